"""A field of kernels with its gamma, as a NumPy archive of `format`, `kernels` and `gamma` (NaN if unknown)."""

import math
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ..atomic import PathLike, whole_file
from ..guards import Refused, check_kernel, opened
from ..picture import Array

SUFFIX, FORMAT = ".npz", 1


def is_field_file(path: Any) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == SUFFIX


def read_field(path: PathLike) -> tuple[Array, float | None]:
    """The kernels, of shape (rows, columns, *kernel), and the gamma."""
    with opened(path) as file:
        if not zipfile.is_zipfile(file):
            raise Refused("it is not a NumPy archive")
        file.seek(0)
        with np.load(file, allow_pickle=False) as archive:
            if not {"format", "kernels", "gamma"} <= set(archive):
                raise Refused("it is not a field of kernels, which holds format, kernels and gamma")
            for name in "format", "gamma", "kernels":
                _check_header(archive.zip, name)
            if archive["format"] > FORMAT:
                raise Refused(f"it has format {archive['format']}, from a newer admmimage")
            kernels, gamma = archive["kernels"], float(archive["gamma"])
        if not 3 <= kernels.ndim <= 5 or not kernels.size or gamma <= 0 or math.isinf(gamma):
            raise Refused(f"it holds kernels of shape {kernels.shape} and a gamma of {gamma:g}")
    return kernels, None if math.isnan(gamma) else gamma


def _check_header(archive: zipfile.ZipFile, name: str) -> None:
    """NumPy would take the memory that an array declares before it reads any of it."""
    with archive.open(f"{name}.npy" if f"{name}.npy" in archive.namelist() else name) as file:
        shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(
            file
        )
    if dtype.kind not in "buif" or (name != "kernels" and math.prod(shape) != 1):
        raise Refused(f"its {name} is {dtype.name} of shape {shape}, which no field of kernels has")
    check_kernel(math.prod(shape), math.prod(shape[:2]) if len(shape) > 2 else 1)


def write_field(path: PathLike, kernels: Array, gamma: float | None) -> None:
    with whole_file(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, format=FORMAT, kernels=kernels, gamma=math.nan if gamma is None else gamma)
