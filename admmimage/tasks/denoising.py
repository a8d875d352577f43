"""Denoising."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import DTypeLike

from ..operators import ChannelAxis
from ..solvers import Callback
from .inputs import Interval, Settings
from .outputs import Restoration
from .restoring import restore


def denoise(
    image: Any,
    *,
    noise: str | None = "auto",
    noise_level: float | None = None,
    offset: float = 0,
    spacing: Sequence[float] | None = None,
    prior: Any = "auto",
    weight: float | Sequence[float] | None = None,
    boundary: str = "auto",
    mask: Any = None,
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
    temporal: bool | str = "auto",
) -> Restoration:
    """Remove a camera's noise, JPEG's artefacts, Gaussian, impulse or photon noise, or a mixture, of unknown level:

        x = prox of weight · prior at b,

    once impulses have become holes and photon noise has been evened out. For a photo that prox is a small network.
    Otherwise each coefficient of a sliding block DCT is multiplied by p²/(p² + σ²), where p is a first estimate's.

    Args:
        image: A signal, picture or volume: a NumPy or Dask array of any real type, a path, a `Picture`, a Pillow
            image or a DataArray. It is not changed. The path of a video reads all its frames.
        noise: "auto", "gaussian", "camera", "salt-pepper", "impulse" (outliers of any value), "poisson", or None for
            exact data.
        noise_level: The noise's standard deviation in the image's units, or None to estimate it.
        offset: The dark level of photon counts.
        spacing: The size of a pixel or voxel along each axis.
        prior: "auto" is "learned" for a photo and "classic" for a measurement. Or "tv", "tv-half", "hessian",
            "wavelet", "dct", a sum such as "tv+wavelet", an .onnx file, or a denoiser `f(x, sigma)`.
        weight: The prior's weight, or one for each of a sum, for the image on [0, 1]. Alone, it implies "classic".
        strength: A factor on the weight. Below 1 keeps more grain, and above 1 is smoother.
        boundary: "open" if the scene goes on past the frame, "periodic" if it wraps around, or "reflect" if it is
            mirrored about the edge. "auto" is "open".
        mask: Nonzero where a pixel is missing: an array, or a file. NaN is always missing.
        data_range: The values of black and white. By default an integer type's range, or (0, 1) for floats within it.
        bounds: Limits (low, high) on the result. "auto" is `data_range`; None is no limit.
        dtype: The result's type. Values keep their scale.
        channel_axis: The axis of colour, or None. "auto" is the last of three, if it is 1, 3 or 4 long.
        axes: What each axis is, such as "TCZYX". It overrules a file and a DataArray's names. Time points and dyes
            are restored apart; a last C of 3 in a photo is colour.
        temporal: Whether each frame along T is first averaged with up to six around it, where they show the same
            thing. "auto" says yes for video, and no for a measurement.
        solver: The engine's method; see `solve`.
        tol: The relative residual at which a convex model stops. The learned prior has no use for it.
        max_iter: The most iterations.
        callback: Called with the solver's `State` after each iteration. Returning true stops the run.

    Returns:
        A `Restoration`: the image, and what was found.

    >>> import numpy as np
    >>> sharp = np.kron(np.eye(4), np.full((16, 16), 0.6)) + 0.2
    >>> result = denoise(sharp + np.random.default_rng(0).normal(0, 0.05, sharp.shape))
    >>> round(result.noise_level, 2), bool(np.std(result.image - sharp) < 0.015)
    (0.05, True)
    """
    settings = Settings(
        "denoise",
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
        temporal=temporal,
    )
    return restore(image, mask, settings)
