"""Whether the picture is a star field, whose stars are no impulses and need a model of their own."""

from ...compute import Array
from ...estimate import Stars
from ..inputs import Settings
from ..outputs import Choice


def find_stars(sample: Array, settings: Settings, is_photo: bool) -> Stars | None:
    """Those of a star field, or whichever point sources there are if the kernel is to come from them."""
    if not settings.measures_stars:
        return None if is_photo or settings.task == "inpaint" else Stars.found(sample)
    if (stars := Stars.found(sample, only_field=False)) is None:
        raise ValueError("no unsaturated star or other point source stands out, so psf='stars' has nothing to measure")
    return stars


def choose_star_field(stars: Stars | None, settings: Settings, dimensions: int) -> Choice:
    if stars is None:
        return Choice(False, "pixels", "it is no field of point sources on an even sky")
    if settings.priors is not None or settings.weight is not None or settings.noise in ("impulse", None):
        return Choice(False, "user", "a prior, a weight or a kind of noise asks for the usual model")
    if dimensions != 2:
        return Choice(False, "pixels", "only a plane can be a star field")
    return Choice(True, "pixels", f"{stars.count} like point sources stand on an even sky, and each keeps its flux")
