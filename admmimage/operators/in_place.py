"""The base of the image operators, which write into arrays that the solver owns."""

from ..compute.arrays import Array, Shape
from .base import Operator
from .grid import Grid


class InPlaceOperator(Operator):
    """Subclasses define `_forward_into` and `_adjoint_into`; the allocating forms follow from those."""

    _grid: Grid
    _verified = True

    def __init__(self, grid: Grid, out_shape: Shape) -> None:
        super().__init__(grid.shape, out_shape)
        self._grid = grid

    def forward(self, x: Array) -> Array:
        out = self._zeros_out(x.dtype)
        self._forward_into(x, out)
        return out

    def adjoint(self, y: Array) -> Array:
        out = self._grid.zeros(y.dtype)
        self._adjoint_into(y, out)
        return out
