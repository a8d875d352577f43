"""The base of the image operators, which write into arrays that the solver owns."""

from typing import Any

from ..compute import Array, Shape
from .base import Operator, on_each_part
from .grid import Grid


class InPlaceOperator(Operator):
    """Subclasses define `forward_to_buffer` and `adjoint_to_buffer`; the allocating forms follow from those."""

    layout_grid: Grid
    adjoint_is_trusted = True

    def __init__(self, grid: Grid, out_shape: Shape) -> None:
        super().__init__(grid.shape, out_shape)
        self.layout_grid = grid

    @on_each_part
    def forward(self, x: Array) -> Array:
        out = self.zeroed_output(x.dtype)
        self._in_place("forward_to_buffer")(self, x, out)
        return out

    @on_each_part
    def adjoint(self, y: Array) -> Array:
        out = self.layout_grid.zeros(y.dtype)
        self._in_place("adjoint_to_buffer")(self, y, out)
        return out

    def _in_place(self, name: str) -> Any:
        """The method that does the work. In a subclass that overrides `forward`, `name` leads back to `forward`."""
        methods = (vars(base).get(name) for base in type(self).__mro__)
        return next(method for method in methods if method not in (None, getattr(Operator, name)))
