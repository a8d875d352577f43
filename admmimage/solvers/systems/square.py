"""One summand of the x step."""

from functools import cached_property

import numpy as np

from ...compute import Array, zeros_like
from ...operators import Identity, Operator


class Square:
    """ρ/2 ‖Ax − target‖², one summand of the x step. `image` holds Ax, if that is stored."""

    data: Array | None = None  # a copy of the term's centre, if the solver needs one
    is_constant = False  # whether ρ and the target never change

    def __init__(self, operator: Operator | None, x: Array, rho: float) -> None:
        self.operator, self.x, self.rho = operator or Identity(x.shape), x, rho
        self.is_identity = type(self.operator) is Identity
        self.target = self._zeros()

    def _zeros(self) -> Array:
        return zeros_like(self.x) if self.is_identity else self.operator.zeroed_output(self.x.dtype)

    @cached_property
    def image(self) -> Array:
        return self.x if self.is_identity else self._zeros()

    @cached_property
    def _spare(self) -> Array:
        return self._zeros()

    @property
    def needs_image(self) -> bool:
        return not self.is_identity

    def refresh_image(self) -> None:
        if self.needs_image:
            self.operator.forward_to_buffer(self.x, self.image)

    def add_pull(self, out: Array, add: bool) -> None:
        """out = ρAᵀ target, or out += that."""
        self.operator.adjoint_to_buffer(self.target, out, self.rho, add)

    def add_curvature(self, direction: Array, out: Array, add: bool) -> None:
        """out = ρAᵀA direction, or out += that."""
        self.operator.forward_to_buffer(direction, self._spare)
        self.operator.adjoint_to_buffer(self._spare, out, self.rho, add)

    def add_gradient(self, out: Array, add: bool) -> None:
        """out = ρAᵀ(Ax − target), or out += that."""
        if not self.needs_image:
            self.operator.forward_to_buffer(self.x, self._spare)
        np.subtract(self.image if self.needs_image else self._spare, self.target, out=self._spare)
        self.operator.adjoint_to_buffer(self._spare, out, self.rho, add)
