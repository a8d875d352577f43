"""Inpainting."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import DTypeLike

from ..operators import ChannelAxis
from ..solvers import Callback
from .inputs import Interval, Settings
from .outputs import Restoration
from .restoring import restore


def inpaint(
    image: Any,
    mask: Any = None,
    *,
    noise: str | None = None,
    noise_level: float | None = None,
    offset: float = 0,
    spacing: Sequence[float] | None = None,
    prior: Any = "auto",
    weight: float | Sequence[float] | None = None,
    boundary: str = "auto",
    data_range: Interval | None = None,
    bounds: Interval | str | None = "auto",
    dtype: DTypeLike | None = None,
    channel_axis: ChannelAxis = "auto",
    solver: str = "admm",
    tol: float | None = None,
    max_iter: int | None = None,
    callback: Callback | None = None,
    strength: float = 1,
    axes: str | None = None,
    grow: int = 0,
) -> Restoration:
    """Fill the pixels where `mask` is nonzero or the image is NaN. The others come back bit for bit, unless
    `noise` or `noise_level` is set.

        minimise prior(x) subject to x = b where b is known

    The engine alternates between the known pixels and the prior: a small network for a photo, and otherwise a
    sliding block DCT whose threshold falls. A photo's large holes are filled with patches of their surroundings, so
    that grass stays grass (Wexler and others, 2007; Newson and others, 2017), and its thin ones get the grain of a
    place nearby. That texture is invented; `prior="learned"` adds none.

    Args:
        image: A signal, picture or volume: a NumPy or Dask array of any real type, a path, a `Picture`, a Pillow
            image or a DataArray. It is not changed.
        mask: Nonzero where a pixel is missing: an array, or a file. Or a copy of the image with the damage painted
            over or erased. Or "dust", to find specks, hairs, scratches and cracks: "dust:2" is bolder, and "dust:0.5"
            more careful. NaN is always missing.
        grow: Widens the mask by this many pixels.
        noise: None keeps the known pixels exactly. Any kind that `denoise` takes cleans them too.
        noise_level: The noise's standard deviation in the image's units, or None to estimate it.
        offset: The dark level of photon counts.
        spacing: The size of a pixel or voxel along each axis.
        prior: "auto" is "learned" for a photo, with "texture" for its large holes, and "classic" for a measurement.
            "texture" puts patches in any hole from 9 pixels wide, and is "classic" for the rest. Or "tv", "tv-half",
            "hessian", "wavelet", "dct", a sum such as "tv+wavelet", an .onnx file, or a denoiser `f(x, sigma)`.
        weight: The prior's weight, or one for each of a sum, for the image on [0, 1]. Alone, it implies "classic".
        strength: A factor on the weight. Below 1 keeps more grain, and above 1 is smoother.
        boundary: "open" if the scene goes on past the frame, "periodic" if it wraps around, or "reflect" if it is
            mirrored about the edge. "auto" is "open".
        data_range: The values of black and white. By default an integer type's range, or (0, 1) for floats within it.
        bounds: Limits (low, high) on the result. "auto" is `data_range`; None is no limit.
        dtype: The result's type. Values keep their scale.
        channel_axis: The axis of colour, or None. "auto" is the last of three, if it is 1, 3 or 4 long.
        axes: What each axis is, such as "TCZYX". It overrules a file and a DataArray's names. Time points and dyes
            are restored apart; a last C of 3 in a photo is colour.
        solver: The engine's method; see `solve`.
        tol: The relative residual at which a convex model stops. The learned prior has no use for it.
        max_iter: The most iterations.
        callback: Called with the solver's `State` after each iteration. Returning true stops the run.

    Returns:
        A `Restoration`: the image, the `mask` that was repaired, and what was found.

    >>> import numpy as np
    >>> stripes = np.sin(np.arange(64) / 2) * np.ones((64, 1))
    >>> missing = np.random.default_rng(0).random(stripes.shape) < 0.6
    >>> bool(abs(inpaint(stripes * ~missing, missing).image - stripes).mean() < 0.01)
    True
    """
    settings = Settings(
        "inpaint",
        noise=noise,
        noise_level=noise_level,
        offset=offset,
        spacing=spacing,
        prior=prior,
        weight=weight,
        strength=strength,
        boundary=boundary,
        data_range=data_range,
        bounds=bounds,
        dtype=dtype,
        channel_axis=channel_axis,
        solver=solver,
        tol=tol,
        max_iter=max_iter,
        callback=callback,
        axes=axes,
        grow=grow,
    )
    return restore(image, mask, settings)
