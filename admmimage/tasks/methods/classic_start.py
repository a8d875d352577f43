"""Where the network starts from. It refines a good answer well, but from nothing it loses to the classic priors."""

from dataclasses import replace

from ...blind import keeps_fine_detail
from ...compute import Array
from ...estimate import contrast
from ..inputs import Settings
from ..priors import EDGES_AND_RAMPS, SLIDING_DCT
from .model import Model, solve_model
from .plug_and_play import filled_and_denoised, solve_plug_and_play


def classic_fill(photo: Array, level: float, boundary: str = "open", steps: int | None = None) -> Array:
    """The sliding DCT's answer, for NaN in a photo with white noise of this `level`."""
    return filled_and_denoised(
        photo, level, contrast(photo) or 1.0, boundary, Settings("inpaint", max_iter=steps), None
    ).x


def classic_restoration(values: Array, model: Model, weight: float, settings: Settings) -> Array:
    """What `prior="classic"` makes of a blurred image, with this `weight` for its squares."""
    prior = SLIDING_DCT if keeps_fine_detail(model.psf) else EDGES_AND_RAMPS
    classic = replace(model, fidelity="squares", priors=[prior], weights=[weight * prior.share])
    plain = Settings("deblur", max_iter=settings.max_iter)
    return (
        solve_plug_and_play(values, classic, plain, None) if prior.is_denoiser else solve_model(values, classic, plain)
    ).x
