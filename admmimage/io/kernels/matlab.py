"""Kernels that MATLAB's `save` stored."""

import math
from typing import BinaryIO

import numpy as np

from ..guards import Refused, check_kernel
from ..picture import Array

_NUMERIC = (
    "double",
    "single",
    "logical",
    "sparse",
    *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)),
)
_TOO_NEW = "it is in MATLAB's version 7.3, which SciPy cannot read: save it with save(name, 'h', '-v7')"


def read_matlab(file: BinaryIO) -> Array:
    """The one numeric array that is no scalar. A 3-D one has its pages last in MATLAB, and first here."""
    from scipy import io, sparse

    try:
        listed = io.whosmat(file)
    except NotImplementedError:
        raise Refused(_TOO_NEW) from None
    arrays = {name: shape for name, shape, kind in listed if kind in _NUMERIC and math.prod(shape) > 0}
    arrays = {name: shape for name, shape in arrays.items() if math.prod(shape) > 1} or arrays
    if not arrays:
        raise Refused("it holds no array of numbers outside of structs and cells: save the kernel by itself")
    if len(arrays) > 1:
        names = ", ".join(f"{name} ({'×'.join(map(str, shape))})" for name, shape in arrays.items())
        raise Refused(f"it holds several arrays, {names}: save the kernel alone, with save(name, 'h')")
    ((name, shape),) = arrays.items()
    check_kernel(math.prod(shape))
    file.seek(0)
    values = io.loadmat(file, variable_names=[name])[name]
    values = values.toarray() if sparse.issparse(values) else values
    return np.moveaxis(values, -1, 0) if values.ndim == 3 else values
