"""Deblurring."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import DTypeLike

from .. import checks
from ..blind import FAMILIES, BlurEstimate
from ..compute import serial_blas
from ..operators import ChannelAxis
from ..solvers import Callback
from .inputs import STARS, Interval, Settings
from .outputs import Restoration
from .restoring import plans, restore


def deblur(
    image: Any,
    psf: Any = None,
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
    gamma: float | str = "auto",
    strength: float = 1,
    tidy: bool | str = "auto",
    axes: str | None = None,
    region: Any = None,
) -> Restoration:
    """Undo a blur, and the noise and holes that came with it. The model is

        ½‖M(k ∗ g(x) − g(b))‖² + weight · prior(x),

    where g turns stored values into light, and M drops impulses, holes, what was never blurred and all that lies
    past the border. A convex prior's model is minimised. The learned prior has no value to minimise: it takes turns
    with the data term for 2 to 6 steps. Whatever is not given is found from the image, as `result.choices` tells.

    Args:
        image: A signal, picture or volume: a NumPy or Dask array of any real type, a path, a `Picture`, a Pillow
            image or a DataArray. It is not changed.
        psf: The kernel k: an array, a file, an estimate or a string such as "gaussian:2". None finds it. A family
            ("gaussian", "disk", "motion", "shake" or "turning") finds the best of that kind, and always applies it.
            "stars" measures it from point sources. "widefield:…" and "confocal:…" compute it from optics. A file may
            hold a kernel for each channel.
        noise: "auto", "gaussian", "camera", "salt-pepper", "impulse" (outliers of any value), "poisson", or None for
            exact data.
        noise_level: The noise's standard deviation in the image's units, or None to estimate it.
        offset: The dark level of photon counts.
        spacing: The size of a pixel or voxel along each axis, in micrometres for a kernel from optics.
        prior: "auto" is "learned" for a photo and "classic" for a measurement. Or "tv", "tv-half", "hessian",
            "wavelet", "dct", a sum such as "tv+wavelet", an .onnx file, or a denoiser `f(x, sigma)`.
        weight: The prior's weight, or one for each of a sum, for the image on [0, 1]. Alone, it implies "classic".
        strength: A factor on the weight. Below 1 keeps more grain, and above 1 is smoother.
        boundary: "open" if the scene goes on past the frame, "periodic" if it wraps around, or "reflect" if it is
            mirrored about the edge. "auto" is "open" unless the blur is seen to wrap around.
        mask: Nonzero where a pixel is missing: an array, or a file. NaN is always missing.
        region: (x, y, width, height) in pixels from the top left, or a mask that is nonzero there. The blur is found
            and undone only there, with a soft edge.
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
        gamma: The exponent of g. "auto" chooses between 1 and 2.2 for the learned prior, and is 1 otherwise.
        tidy: Whether to take a measured kernel's dark level and noise away, average its beads and centre it. "auto"
            does so for an image file that needs it, and warns of an array or a table that does.

    Returns:
        A `Restoration`: the image, and what was found.

    >>> import numpy as np
    >>> from admmimage import degrade
    >>> sharp = np.kron(np.eye(4), np.full((16, 16), 0.6)) + 0.2
    >>> photo = degrade(sharp, "gaussian:2", salt_pepper=0.5)
    >>> result = deblur(photo, "gaussian:2")
    >>> round(result.impulses, 1), bool(abs(result.image - sharp).mean() < 0.03)
    (0.5, True)
    """
    settings = Settings(
        "deblur",
        psf=psf,
        gamma=gamma,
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
        tidy=tidy,
        axes=axes,
        region=region,
    )
    return restore(image, mask, settings)


@serial_blas()
def estimate_psf(
    image: Any,
    family: str | None = None,
    *,
    noise: str | None = "auto",
    mask: Any = None,
    spacing: Sequence[float] | None = None,
    channel_axis: ChannelAxis = "auto",
    gamma: float | str = "auto",
) -> BlurEstimate:
    """The kernel k that `deblur` would use for b = k ∗ x + noise, with its family and a confidence from 0 to 1.

    Several searches propose kernels, and a gain predictor compares trial restorations by those with doing nothing.

    Args:
        image: The blurred signal, picture or volume.
        family: "gaussian", "disk", "motion", "shake", "turning" or "stars" limits the search, and always gives a
            kernel.
        noise: The kind of noise, as for `deblur`. Impulses are left out of the search.
        mask: Nonzero where a pixel is missing.
        spacing: The size of a pixel or voxel along each axis.
        channel_axis: The axis of colour, "auto" or None.
        gamma: The transfer curve under which the blur was made, or "auto".

    Returns:
        A `BlurEstimate`, which `deblur` takes as its `psf`. Its family is "none" if doing nothing is best.

    >>> import numpy as np
    >>> from admmimage import degrade
    >>> sharp = np.kron(np.random.default_rng(0).random((12, 12)), np.ones((11, 11)))
    >>> estimate_psf(sharp).family, estimate_psf(degrade(sharp, "disk:3", noise_level=0.002)).family
    ('none', 'disk')
    """
    checks.choice("family", family, (None, *FAMILIES, STARS))
    settings = Settings("deblur", family, noise=noise, spacing=spacing, channel_axis=channel_axis, gamma=gamma)
    return next(plans(image, mask, settings)).blur
