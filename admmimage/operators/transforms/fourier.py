"""An image's spectrum and samples of it, as in magnetic resonance imaging."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...compute import Array, Shape, thread_count
from ..base import Operator
from ..grid import Grid
from ..structure import Circulant, Diagonal


class Fourier(Operator):
    """y = `numpy.fft.fftn(x, axes=axes, norm="ortho")`. It is unitary, and it makes a problem's x complex.

    `Multiply(keep) @ Fourier(shape)` samples the spectrum. For an x that is real, there is `FourierSampling`.

    Args:
        shape: The shape of x. Frequency zero is at index 0 of the output.
        axes: The axis or axes to transform; by default all.

    >>> Fourier(4)([1.0, 2.0, 3.0, 4.0]) + 0
    array([ 5.+0.j, -1.+1.j, -1.+0.j, -1.-1.j])
    """

    adjoint_is_trusted = True
    makes_complex_values = True
    is_fourier_transform = True

    def __init__(self, shape: Shape | int, axes: int | Sequence[int] | None = None) -> None:
        super().__init__(shape)
        self._axes = None if axes is None else checks.axes_of(axes, len(self.in_shape))
        self.is_fourier_transform = len(self._axes or self.in_shape) == len(self.in_shape)

    def forward(self, x: Array) -> Array:
        from scipy import fft

        return fft.fftn(x, axes=self._axes, norm="ortho", workers=thread_count())

    def adjoint(self, y: Array) -> Array:
        from scipy import fft

        return fft.ifftn(y, axes=self._axes, norm="ortho", workers=thread_count())

    def gram(self) -> Diagonal:
        return Diagonal(1.0)


class FourierSampling(Operator):
    """y = (Re, Im) of `numpy.fft.fftn(x, norm="ortho")[keep]`, of shape (2, samples).

    Args:
        keep: Nonzero at the frequencies that are measured. It has the image's shape, with frequency zero at index 0,
            and need not be symmetric.

    >>> FourierSampling([1, 1, 0, 0])([1.0, 2.0, 3.0, 4.0])
    array([[ 5., -1.],
           [ 0.,  1.]])
    """

    layout_grid: Grid
    adjoint_is_trusted = True

    def __init__(self, keep: ArrayLike) -> None:
        self.keep = checks.real_array("keep", keep) != 0
        if not self.keep.any():
            raise ValueError("keep selects no frequency")
        self.layout_grid = Grid.of(self.keep.shape, None)
        super().__init__(self.keep.shape, (2, int(np.count_nonzero(self.keep))))

    def forward(self, x: Array) -> Array:
        if np.iscomplexobj(x):
            raise TypeError("FourierSampling takes real images: for complex ones, use Multiply(keep) @ Fourier(shape)")
        samples = np.fft.fftn(x, norm="ortho")[self.keep]
        return np.stack([samples.real, samples.imag])

    def adjoint(self, y: Array) -> Array:
        spectrum = np.zeros(self.in_shape, np.result_type(y, np.complex64))
        spectrum[self.keep] = y[0] + 1j * y[1]
        return np.fft.ifftn(spectrum, norm="ortho").real

    def gram(self) -> Circulant:
        """A real image's spectrum at −f is the conjugate of that at f, so each sample tells half of both."""
        mirrored = np.roll(np.flip(self.keep), 1, tuple(range(self.keep.ndim)))
        return Circulant((0.5 * self.keep + 0.5 * mirrored)[..., : self.in_shape[-1] // 2 + 1], self.layout_grid)
