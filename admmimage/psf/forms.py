"""The string forms of kernels."""

import os
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..io import PathLike
from ..io.kernels import looks_like_a_path
from .files import load
from .shapes import airy, average, disk, gaussian, moffat, motion

_FORMS = (
    "gaussian:SIGMA[,size=SIDE] (or one sigma for each axis), average:SIDE, disk:RADIUS, motion:LENGTH[,DEGREES],"
    " airy:RADIUS, moffat:FWHM[,BETA], a file, or to deblur, stars, widefield or confocal"
)


def parse(spec: PathLike, ndim: int) -> NDArray[np.float64]:
    """The kernel that a string such as "motion:15,30" or a file's path stands for, for an image of `ndim` axes."""
    kernel = _family_member(spec, ndim) if isinstance(spec, str) else None
    if kernel is None:
        if isinstance(spec, str) and not os.path.exists(spec) and not looks_like_a_path(spec):
            raise ValueError(f"{spec!r} is not a kernel: give {_FORMS}")
        kernel = load(spec)
    while kernel.ndim > ndim and 1 in kernel.shape:
        kernel = kernel.squeeze(kernel.shape.index(1))
    if kernel.ndim > ndim:
        raise ValueError(f"the kernel {os.fspath(spec)} has {kernel.ndim} dimensions, but the image has {ndim}")
    return kernel


def _family_member(spec: str, ndim: int) -> NDArray[np.float64] | None:
    name, _, arguments = spec.partition(":")
    arguments, *cut = re.split(r",\s*size\s*=", arguments.lower(), maxsplit=1)
    try:
        numbers, sides = ([float(number) for number in re.split("[,x]", text)] for text in (arguments, *(cut or "0")))
    except ValueError:
        return None
    name, size = name.strip().lower(), _whole(sides) if cut else None
    if name in ("gaussian", "average") and len(numbers) not in (1, ndim):
        what = "sigmas" if name == "gaussian" else "sides"
        raise ValueError(f"{spec!r} has {len(numbers)} {what}, but the image has {ndim} dimension(s)")
    match name if name == "gaussian" or not cut else "", numbers:
        case "gaussian", sigmas:
            return gaussian(sigmas[0] if len(sigmas) == 1 else sigmas, ndim, size)
        case "average", _:
            return average(_whole(numbers), ndim)
        case "disk", [radius]:
            return disk(radius)
        case "motion", [_] | [_, _]:
            return motion(*numbers)
        case "airy", [radius]:
            return airy(radius)
        case "moffat", [_] | [_, _]:
            return moffat(*numbers)
    raise ValueError(f"{spec!r} is not a kernel: give {_FORMS}")


def _whole(sides: list[float]) -> Any:
    """One side or several."""
    if not all(side.is_integer() for side in sides):
        raise ValueError(f"a kernel's size is a whole number of pixels, not {'×'.join(f'{side:g}' for side in sides)}")
    whole = list(map(int, sides))
    return whole[0] if len(whole) == 1 else whole
