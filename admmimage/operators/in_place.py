"""The base of the image operators, which write into arrays that the solver owns."""

from typing import Any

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
        self._in_place("_forward_into")(self, x, out)
        return out

    def adjoint(self, y: Array) -> Array:
        out = self._grid.zeros(y.dtype)
        self._in_place("_adjoint_into")(self, y, out)
        return out

    def _in_place(self, name: str) -> Any:
        """The method that does the work. In a subclass that overrides `forward`, `name` leads back to `forward`."""
        methods = (vars(base).get(name) for base in type(self).__mro__)
        return next(method for method in methods if method not in (None, vars(Operator)[name]))
