"""Kernels as users give them."""

import math
import os
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import psf as kernels
from ...blind import FAMILIES, BlurEstimate
from ...compute import Array, Shape
from ...io.kernels import is_field_file

STARS = "stars"
_NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class KernelOfFile:
    """A `psf` that names a file or a microscope, with what the image's own file says."""

    name: str | os.PathLike[str]
    instrument: kernels.Instrument


def is_measured_from_image(psf: Any) -> bool:
    return psf is None or (isinstance(psf, str) and psf in (*FAMILIES, STARS))


def is_kernel_file(psf: Any) -> bool:
    """Whether it names a file that holds one kernel, or one for each channel."""
    is_named = isinstance(psf, str | os.PathLike) and not is_measured_from_image(psf)
    return is_named and os.path.isfile(psf) and not is_field_file(psf) and kernels.optical_values(psf) is None


def channels_with_kernels(psf: Any) -> int:
    return len(kernels.channel_kernels(psf)[0]) if is_kernel_file(psf) else 1


def stated_kernel(psf: Any) -> Array | None:
    """In as many dimensions as it states, before any image is seen. None if it is to be found or computed."""
    if is_measured_from_image(psf) or kernels.optical_values(psf) is not None:
        return None
    if not isinstance(psf, str | os.PathLike):
        return np.asarray(psf.psf if isinstance(psf, BlurEstimate) else psf)
    if channels_with_kernels(psf) > 1:
        return kernels.channel_kernels(psf)[0][0]
    name, _, numbers = os.fspath(psf).partition(":")
    is_flat = all(len(re.split("[,x]", part.strip(", "))) < 3 for part in numbers.lower().split("size"))
    return kernels.parse(psf, 2 if name.strip().lower() in ("gaussian", "average") and is_flat else 3)


def kernel_for(psf: Any, shape: Shape) -> Array:
    """A kernel of sum 1 with as many axes as the image has in space, without its empty margins."""
    psf = psf.psf if isinstance(psf, BlurEstimate) else psf
    if kernels.optical_values(psf) is not None:
        raise ValueError(f"{psf!r} needs a voxel size, which only deblur takes: give the array that ai.psf makes")
    kernel = kernels.parse(psf, len(shape)) if isinstance(psf, str | os.PathLike) else kernels.tidy(psf)
    if kernel.ndim > len(shape):
        kernel = kernel.squeeze()
    if kernel.ndim > len(shape):
        raise ValueError(f"the kernel has {kernel.ndim} dimensions, but the image has {len(shape)} in space")
    kernel = trimmed(np.array(kernel, ndmin=len(shape)))
    if any(side > max(4 * n, 129) for side, n in zip(kernel.shape, shape, strict=True)):
        raise ValueError(f"a kernel of shape {kernel.shape} is far too large for an image of shape {shape}")
    return kernel


def given_blur(psf: Any, shape: Shape, tidy: bool | str, spacing: Any) -> tuple[BlurEstimate, str]:
    """The user's kernel, and what was done to tidy it."""
    psf, instrument = (psf.name, psf.instrument) if isinstance(psf, KernelOfFile) else (psf, kernels.Instrument())
    if kernels.optical_values(psf) is not None:
        kernel, form = kernels.optical_kernel(psf, len(shape), spacing, instrument)
        # Light from farther away than the image is wide joins no two of its pixels.
        near = (slice(max(side // 2 - n + 1, 0), side // 2 + n) for side, n in zip(kernel.shape, shape, strict=False))
        return replace(_as_given(kernel[tuple(near)], shape), description=form), ""
    if isinstance(psf, str | os.PathLike | BlurEstimate) and not is_kernel_file(psf):
        return _as_given(psf, shape), ""
    kernel, done = kernels.from_file(psf, tidy, instrument) if is_kernel_file(psf) else kernels.from_array(psf, tidy)
    while is_kernel_file(psf) and kernel.ndim > len(shape) and 1 in kernel.shape:
        kernel = kernel.squeeze(kernel.shape.index(1))
    blur = _as_given(kernel, shape)
    return replace(blur, description=psf) if isinstance(psf, str) else blur, ", ".join(done)


def _as_given(psf: Any, shape: Shape) -> BlurEstimate:
    """With the field and the gamma that an estimate or a saved field carries."""
    kernel = kernel_for(psf, shape)
    description = psf if isinstance(psf, str) else f"{'×'.join(map(str, kernel.shape[::-1]))} kernel"
    if isinstance(psf, BlurEstimate):
        field, gamma = psf.kernels, psf.gamma
    else:
        field, gamma = kernels.load_field(psf) if is_field_file(psf) else (None, None)
    if field is not None and len(shape) != 2:
        raise ValueError(f"a blur that varies needs an image with 2 dimensions in space, not {len(shape)}")
    if field is not None and math.prod(field.shape[:2]) > math.prod(shape):
        raise ValueError(f"a grid of {field.shape[0]} × {field.shape[1]} kernels has more than the image has pixels")
    family = psf.family if isinstance(psf, BlurEstimate) and psf.family in (*FAMILIES, "average", STARS) else "given"
    return BlurEstimate(kernel, family, 1.0 if family == "given" else psf.confidence, description, gamma, field)


def trimmed(kernel: Array) -> Array:
    """The smallest part about the same centre that holds all of the kernel."""
    for axis, side in enumerate(kernel.shape):
        mass = abs(np.moveaxis(kernel, axis, 0)).reshape(side, -1).sum(axis=1)
        reach = int(abs(np.flatnonzero(mass > _NEGLIGIBLE * mass.max()) - side // 2).max())
        if 2 * reach + 1 < side:
            kernel = kernel.take(range(side // 2 - reach, side // 2 + reach + 1), axis)
    return kernel / kernel.sum()
