"""One picture from several shots."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..blind import BlurEstimate
from ..compute import CAMERA_GAMMA, Array, precision, serial_blas, stage
from ..warning_types import warn
from .assembly import Assembly
from .burst import Burst, averaged, fused, is_shaken, shots_of
from .inputs import Given, Settings, converted
from .methods import Tones
from .one_part import restored_part
from .outputs import Choice, Restoration
from .plan import Cleaning, Layout, Plan, Planned, choose_layout, make_plan, stated_layout
from .restoring import restore

_WORTH_MERGING = 0.25  # the other shots' weights together, where the reference has 1
_MOST_SHAKEN = 15  # other shots. More take long, and add little


def merge(
    frames: Any,
    *,
    reference: Any = "auto",
    noise: str | None = "auto",
    prior: Any = "auto",
    strength: float = 1,
    dtype: DTypeLike | None = None,
) -> Restoration:
    """Make one sharper and cleaner picture of several shots of one scene:

        x = argmin Σⱼ ‖wⱼ (kⱼ ∗ x − gⱼ Wⱼ yⱼ)‖² + weight · prior(x)

    Wⱼ warps shot j into the pose of the reference, and gⱼ matches its exposure. The kernels kⱼ are found from one
    another, and differ over the frame. wⱼ falls to 0 where a shot shows something else, so that what moves leaves no
    ghost. A frame that cannot be read, has another size or shows another scene is left out, with a warning.

    Args:
        frames: A folder, a stack, a short video, an array (count, height, width[, channels]), or a list of anything
            that `denoise` takes.
        reference: The shot whose pose, exposure and metadata the result has: its index, or its file. "auto" is the
            sharpest.
        noise: As for `denoise`. None gives the mean of equally sharp frames as it is, with no prior.
        prior: As for `denoise`: "auto" is "learned" for photos and "classic" for measurements.
        strength: A factor on the prior's weight. Below 1 keeps more grain, and above 1 is smoother.
        dtype: The result's type. By default a photo keeps its own, and a measurement gives floats in its own units.

    Returns:
        A `Restoration`. Its `choices` name the "reference", the "frames" that were used and the kind of "merging".

    >>> import numpy as np
    >>> scene = np.kron(np.random.default_rng(0).uniform(50, 200, (8, 8)), np.ones((8, 8)))
    >>> result = merge(scene + np.random.default_rng(1).normal(0, 10, (6, 64, 64)), reference=0)
    >>> result.choices["frames"].value, bool(np.std(result.image - scene) < 10 / np.sqrt(6))
    (6, True)
    """
    return merged_shots(
        frames, reference, Settings("denoise", noise=noise, prior=prior, strength=strength, dtype=dtype)
    )


@serial_blas()
def merged_shots(frames: Any, reference: Any, settings: Settings, max_pixels: int = 10**9) -> Restoration:
    stage("aligning")
    burst = Burst.of(*shots_of(frames, reference, max_pixels))
    given, name = burst.reference.given, burst.reference.name
    layout, planned = _planned(given, replace(settings, noise=settings.noise or "auto"))
    plan, is_open = planned.plan, isinstance(reference, str) and reference == "auto"
    tones = Tones(*plan.units.shown, CAMERA_GAMMA if plan.is_photo else 1.0)
    if is_blurred := bool(burst.others) and settings.noise is not None and is_shaken(burst, tones):
        burst = replace(burst, others=burst.sharpest_others(_MOST_SHAKEN))
        values, kernel, weights = fused(burst, tones)
        merging = Choice("shaken", "pixels", "the shots differ in their blur, so each gets kernels of its own")
    else:
        values, left, weights = averaged(burst, plan)
        merging = Choice("steady", "pixels", "the shots are equally sharp, so they are averaged")
    count = len(burst.shots)
    del burst
    if sum(weights) < _WORTH_MERGING:
        warn(f"the other frames differ too much from {name} to improve it, so it was restored by itself")
        result, count = restore(given, None, replace(settings, task="deblur" if is_blurred else "denoise")), 1
        merging = Choice(None, "pixels", "the shots agree in too few places")
    elif is_blurred:
        result = _deblurred(given, values.reshape(given.pixels.shape), kernel, plan, settings, tones.gamma)
    else:
        result = _denoised(layout, planned, values.reshape(given.pixels.shape), left, settings)
    choices = {
        "reference": Choice(name, "pixels" if is_open else "user", "the sharpest shot" if is_open else "as given"),
        "frames": Choice(count, "pixels", "those that show the reference's scene"),
        "merging": merging,
    } | result.choices
    origin = result.provenance and replace(
        result.provenance, task="merge", given=given, is_type_given=settings.dtype is not None
    )
    result = replace(result, choices=choices, before=given.pixels, provenance=origin)
    return replace(result, pages=(replace(result, pages=()),))


def _planned(given: Given, settings: Settings) -> tuple[Layout, Planned]:
    """The channels of a shot are merged together, whatever they hold."""
    settings = replace(settings, channel_axis=-1 if given.pixels.ndim == 3 else None)
    if given.pixels.ndim == 2 and choose_layout(given, settings).series[0][0].within:
        raise ValueError("the frames are raw colour mosaics, whose colours a warp would mix: develop them first")
    layout = stated_layout(given, settings)
    return layout, next(make_plan(layout, settings))


def _result_type(plan: Plan) -> np.dtype[Any]:
    return plan.dtype if plan.is_photo or plan.settings.dtype is not None else precision(plan.stored_type)


def _denoised(layout: Layout, planned: Planned, mean: Array, noise: Array, settings: Settings) -> Restoration:
    """By the reference's plan, for the noise that is left."""
    plan, subject = planned.plan.after_averaging(noise), planned.subject
    model = replace(plan.model, fidelity="exact") if settings.noise is None else plan.model
    plan = replace(plan, model=model, cleaning=Cleaning(), settings=replace(plan.settings, dtype=_result_type(plan)))
    source, assembly = (
        replace(subject.source, pixels=mean.clip(*plan.units.bounds, out=mean)),
        Assembly(layout, settings),
    )
    assembly.add(subject.first, subject.source, plan, restored_part(plan, source, subject.survey))
    return assembly.result()


def _deblurred(given: Given, values: Array, kernel: Array, plan: Plan, settings: Settings, gamma: float) -> Restoration:
    pixels = converted(values.clip(*plan.units.bounds), plan.stored_type) if plan.is_photo else values
    blur = BlurEstimate(kernel, "given", 1.0, "the blur that the shots share", gamma)
    prior = (
        "classic"
        if not plan.is_photo and isinstance(settings.prior, str) and settings.prior == "auto"
        else settings.prior
    )
    own = replace(plan.settings, task="deblur", psf=blur, prior=prior, boundary="open", dtype=_result_type(plan))
    return restore(replace(given, pixels=pixels), None, own)
