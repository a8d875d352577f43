"""A small matrix times a vector at every frequency. Complex arrays come as pairs of reals, which vectorise better."""

from ..arrays import Array
from ..compiler import jit, jit_helper


@jit_helper
def _add_product(out: Array, m: Array, v: Array) -> None:
    for i in range(out.size // 2):
        a, b, c, d = m[2 * i], m[2 * i + 1], v[2 * i], v[2 * i + 1]
        out[2 * i], out[2 * i + 1] = out[2 * i] + (a * c - b * d), out[2 * i + 1] + (a * d + b * c)


@jit
def multiply_blocks(matrices: Array, spectra: Array, out: Array, first: int, last: int) -> None:
    """out[i] = Σⱼ matrices[i, j] · spectra[j] in columns `first` to `last`. Spectra are (size, rows, padded width)."""
    size, _, rows, width = matrices.shape
    start, end = 2 * first, min(2 * last, width)
    for row in range(rows):
        for i in range(size):
            total = out[i, row, start:end]
            total.fill(0)
            for j in range(size):
                _add_product(total, matrices[i, j, row, start:], spectra[j, row, start:])
