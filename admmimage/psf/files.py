"""Kernels read from files and written to them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..io import PathLike, file_error
from ..io.kernels import is_field_file, read_field, read_kernel, write_field, write_kernel
from .tidying import tidy


def load(path: PathLike) -> NDArray[np.float64]:
    """Read a kernel from an image, a TIFF stack, a `.npy` or `.mat` file, or a table of numbers in text.

    Colours are averaged and weighted by alpha. A file that gives no usable kernel raises `io.FileError`.

    Args:
        path: The file. A `.npz` field of kernels gives the one at its centre; `deblur` takes the whole field.

    Returns:
        The kernel, which sums to 1.

    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "kernel.csv").write_text("0,5;1;0,5")
    ...     load(Path(folder, "kernel.csv"))
    array([[0.25, 0.5 , 0.25]])
    """
    if is_field_file(path):
        kernels = _tidied_field(path)[0]
        rows, columns = (slice((count - 1) // 2, count // 2 + 1) for count in kernels.shape[:2])
        return kernels[rows, columns].mean(axis=(0, 1))
    return _tidied(read_kernel(path), path)


def load_field(path: PathLike) -> tuple[NDArray[np.float64] | None, float | None]:
    """The kernels of a `.npz` file if they vary, and its gamma if it has one."""
    kernels, gamma = _tidied_field(path)
    return kernels if kernels.shape[:2] != (1, 1) else None, gamma


def _tidied_field(path: PathLike) -> tuple[NDArray[np.float64], float | None]:
    kernels, gamma = read_field(path)
    return np.array([[_tidied(kernel, path) for kernel in row] for row in kernels]), gamma


def _tidied(values: ArrayLike, path: PathLike) -> NDArray[np.float64]:
    try:
        return tidy(values)
    except ValueError as error:
        raise file_error("use", path, error) from None


def save(path: PathLike, kernel: Any) -> None:
    """Write a kernel, normalised: exactly to `.txt`, `.csv`, `.npy` or `.tif`, or in 16 bits to `.png`.

    Args:
        path: The file, whose extension gives the format.
        kernel: An array, a `BlurEstimate` or a `Restoration`. Of those two, `.npz` keeps the gamma and the whole
            field of kernels, and the other formats the kernel at the centre.

    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(Path(folder, "kernel.csv"), [[1, 2, 1]])
    ...     Path(folder, "kernel.csv").read_text().strip()
    '0.25,0.5,0.25'
    """
    centre, field = tidy(getattr(kernel, "psf", kernel)), getattr(kernel, "kernels", None)
    if is_field_file(path):
        write_field(path, centre[None, None] if field is None else field, getattr(kernel, "gamma", None))
    else:
        write_kernel(path, centre)
