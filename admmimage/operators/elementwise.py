"""Selections: operators that keep, drop or scale each element alone."""

import math
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, Shape, memory_order, over_slabs, precision
from ..compute.compiled import scale_into
from ..warning_types import SettingWarning, warn
from .base import Operator
from .structure import Diagonal, diagonal_of


class Identity(Operator):
    """Ix = x.

    Args:
        shape: The shape of x.

    >>> Identity(2)([3.0, 4.0])
    array([3., 4.])
    """

    adjoint_is_trusted = True
    is_selection = True

    def __init__(self, shape: Shape | int) -> None:
        super().__init__(shape)

    def forward(self, x: Array) -> Array:
        return x.copy()

    def adjoint(self, y: Array) -> Array:
        return y.copy()

    def gram(self) -> Diagonal:
        return Diagonal(1.0)

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        out[...] = x

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        if (y.strides, y.dtype) != (out.strides, out.dtype) or not memory_order(out).flags.c_contiguous:
            return super().adjoint_to_buffer(y, out, scale, add)
        flat_y, flat_out = memory_order(y).reshape(-1), memory_order(out).reshape(-1)
        over_slabs(scale_into, y.size, y.size, flat_y, np.array([scale], y.dtype), flat_out, add)


class Mask(Operator):
    """Mx = x where `keep` is nonzero, and 0 elsewhere.

    With a `shape` that has one more axis, last, the same mask serves every channel.

    Args:
        keep: An array that is nonzero where x is seen. Values other than 0 and 1 draw a warning: for
            weights, use `Multiply`.
        shape: The shape of x; by default that of `keep`.

    >>> Mask([1, 0, 1])([3.0, 4.0, 5.0])
    array([3., 0., 5.])
    """

    adjoint_is_trusted = True
    is_selection = True

    def __init__(self, keep: ArrayLike, shape: Shape | None = None) -> None:
        values = checks.real_array("the mask", keep)
        kept = values != 0
        if (values != kept).any():
            message = "Mask reads every nonzero value as 1: for weights use Multiply(values), or else give values != 0"
            warn(message, SettingWarning)
        super().__init__(kept.shape if shape is None else shape)
        if kept.shape not in (self.in_shape, self.in_shape[:-1]):
            raise ValueError(f"the mask has shape {kept.shape}, but the image has shape {self.in_shape}")
        self.keep = np.broadcast_to(kept if kept.shape == self.in_shape else kept[..., None], self.in_shape)

    def forward(self, x: Array) -> Array:
        return np.where(self.keep, x, 0)

    def adjoint(self, y: Array) -> Array:
        return self.forward(y)

    def gram(self) -> Diagonal:
        return Diagonal(self.keep.astype(np.float32))

    def as_stored_matrix(self) -> Any:
        from scipy import sparse

        return sparse.diags_array(self.keep.ravel().astype(np.float32), format="csr")

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        np.multiply(x, self.keep, out=out)

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        # A few thousand elements at a time, so that no product is as large as the image.
        access: Any = [["readonly"], ["readonly"], ["readwrite"]]
        with np.nditer((y, self.keep, out), ("external_loop", "buffered"), access) as pieces:
            for values, keep, total in pieces:
                np.add(scale * values * keep, total if add else 0, out=total)

    @property
    def T(self) -> Operator:
        return self


class Multiply(Operator):
    """y = values · x, element by element: weights, a sampling pattern or a coil's sensitivity.

    Args:
        values: An array, real or complex. The transpose multiplies by its conjugate.
        shape: That of x, if it is not that of `values`. The two are broadcast, and the transpose sums.

    >>> Multiply([2.0, 1j])([3.0, 4.0])
    array([6.+0.j, 0.+4.j])
    >>> Multiply([[1.0], [10.0]], shape=2).T([[1.0, 2.0], [3.0, 4.0]])
    array([31., 42.])
    """

    adjoint_is_trusted = True
    is_selection = True

    def __init__(self, values: ArrayLike, shape: Shape | int | None = None) -> None:
        values = checks.finite_array("values", values)
        if not values.ndim:
            raise ValueError("values must be an array of x's shape: for one number, write 2 * Identity(shape)")
        shape = values.shape if shape is None else checks.shape_of("shape", shape)
        try:
            super().__init__(shape, np.broadcast_shapes(values.shape, shape))
        except ValueError:
            raise ValueError(f"values of shape {values.shape} do not broadcast with an x of shape {shape}") from None
        self.makes_complex_values, self.is_selection = values.dtype.kind == "c", self.in_shape == self.out_shape
        self.values = np.array(values, None if self.makes_complex_values else precision(values.dtype))
        self.dtype = precision(values.dtype) if values.dtype.kind in "fc" else None
        self._conjugate = self.values.conj()

    def forward(self, x: Array) -> Array:
        return self.values * x

    def adjoint(self, y: Array) -> Array:
        return self._summed(self._conjugate * y)

    def _summed(self, y: Array) -> Array:
        """Over the axes along which x was repeated."""
        sides = (1,) * (y.ndim - len(self.in_shape)) + self.in_shape
        axes = tuple(axis for axis, side in enumerate(sides) if side != y.shape[axis])
        return (y.sum(axis=axes) if axes else y).reshape(self.in_shape)

    def gram(self) -> Diagonal:
        return diagonal_of(self._summed(np.broadcast_to(np.square(abs(self.values), dtype=np.float64), self.out_shape)))

    def as_stored_matrix(self) -> Any:
        from scipy import sparse

        values = np.broadcast_to(self.values, self.out_shape).ravel()
        columns = np.broadcast_to(np.arange(math.prod(self.in_shape)).reshape(self.in_shape), self.out_shape).ravel()
        return sparse.csr_array((values, (np.arange(len(values)), columns)))


class Reshape(Operator):
    """y = x.reshape(out_shape). Its transpose is its inverse.

    Args:
        in_shape: The shape of x.
        out_shape: The new shape, of which one side may be −1.

    >>> Reshape((2, 2), -1)([[1.0, 2.0], [3.0, 4.0]])
    array([1., 2., 3., 4.])
    """

    adjoint_is_trusted = True

    def __init__(self, in_shape: Shape | int, out_shape: Shape | int) -> None:
        whole = np.broadcast_to(False, checks.shape_of("in_shape", in_shape))
        super().__init__(whole.shape, whole.reshape(out_shape).shape)

    def forward(self, x: Array) -> Array:
        return x.reshape(self.out_shape).copy()

    def adjoint(self, y: Array) -> Array:
        return y.reshape(self.in_shape).copy()

    def gram(self) -> Diagonal:
        return Diagonal(1.0)

    def as_stored_matrix(self) -> Any:
        from scipy import sparse

        return sparse.eye_array(math.prod(self.in_shape), format="csr")


class Slice(Operator):
    """y = x[index]: it crops, decimates, or picks one variable of several. Its transpose pads with zeros.

    Args:
        shape: The shape of x.
        index: Any index of NumPy's, such as `numpy.s_[::2, ::2]`, 0, or an array of booleans.

    >>> S = Slice(5, np.s_[1::2])
    >>> S([0.0, 1.0, 2.0, 3.0, 4.0]), S.T([7.0, 8.0])
    (array([1., 3.]), array([0., 7., 0., 8., 0.]))
    """

    adjoint_is_trusted = True

    def __init__(self, shape: Shape | int, index: Any) -> None:
        shape, self.index = checks.shape_of("shape", shape), deepcopy(index)
        whole = np.broadcast_to(np.zeros(1, bool), shape)
        try:
            part = whole[index]
        except (IndexError, TypeError, ValueError) as error:
            raise ValueError(f"the index does not fit shape {shape}: {error}") from None
        if not part.ndim or not part.size:
            raise ValueError(f"the index must select an array with elements, not one of shape {part.shape}")
        super().__init__(shape, part.shape)
        self._repeats = not np.may_share_memory(part, whole) and np.bincount(self._places()).max() > 1
        self.is_selection = not self._repeats

    def _places(self) -> Array:
        return np.arange(math.prod(self.in_shape)).reshape(self.in_shape)[self.index].ravel()

    def forward(self, x: Array) -> Array:
        return np.array(x[self.index])

    def adjoint(self, y: Array) -> Array:
        x = np.zeros(self.in_shape, y.dtype)
        self._add(y, x)
        return x

    def _add(self, y: Array, x: Array) -> None:
        if self._repeats:
            np.add.at(x, self.index, y)
        else:
            x[self.index] += y

    def forward_to_buffer(self, x: Array, out: Array) -> None:
        out[...] = x[self.index]

    def adjoint_to_buffer(self, y: Array, out: Array, scale: float = 1.0, add: bool = False) -> None:
        if not add:
            out.fill(0)
        self._add(scale * y, out)

    def gram(self) -> Diagonal:
        counts = np.zeros(self.in_shape, np.float32)
        self._add(np.ones(self.out_shape, np.float32), counts)
        return diagonal_of(counts)

    def as_stored_matrix(self) -> Any:
        from scipy import sparse

        places = self._places()
        rows = np.ones(places.size, np.float32), places, np.arange(places.size + 1)
        return sparse.csr_array(rows, (places.size, math.prod(self.in_shape)))
