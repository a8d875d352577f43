"""Systems with no structure to invert, approached through an easy D that is like Σ ρAᵀA."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...compute import Array, inner, norm, zeros_like
from ...operators import Blur, Circulant, Diagonal, Stencil, VaryingBlur
from .base import System
from .preconditioners import DeclaredInverse, measured_inverse
from .square import Square

# The fall of the gradient in one call. A declared D is so near that a close solve takes few steps. With a measured
# one, benchmarks/research.py finished soonest with a rough solve, and more iterations of the solver.
_CLOSE, _ROUGH = 0.03, 0.5
_MOST_STEPS = 50
_CALLS_BETWEEN_REFRESHES = 20  # of a gradient that is carried along, before its rounding adds up


class Majorised(System):
    """Optimisation transfer: adding ½‖x − x_old‖² in the metric D − Σ ρAᵀA ⪰ 0 gives x = x_old − D⁻¹ gradient."""

    name = "transfer"
    is_exact = False

    def __init__(self, x: Array, squares: list[Square]) -> None:
        super().__init__(x, squares)
        self._divide = DeclaredInverse(x, squares, [square.operator.gram_upper_bound() for square in squares])
        self._gradient = zeros_like(x)

    def solve(self) -> float:
        self.gradient(self._gradient)
        self.x -= self._divide(self._gradient)
        self.refresh_images()
        return norm(self._gradient)


class ConjugateGradients(System):
    """Starts from the last x and is preconditioned by D. Each call cuts the gradient by a fixed factor,
    so the errors shrink with the solver's own steps.

    The gradient of the squares that never change is carried along. So a least-squares fit costs one product with A
    and one with Aᵀ for each step, and none besides.
    """

    name = "conjugate-gradients"
    is_exact = False

    def __init__(self, x: Array, squares: list[Square]) -> None:
        super().__init__(x, squares)
        structures = list(filter(None, map(_stated_likeness, squares)))
        is_declared = len(structures) == len(squares)
        self._divide: Callable[[Array], Array]
        self._divide = DeclaredInverse(x, squares, structures) if is_declared else measured_inverse(x, squares)
        self.is_dear = not is_declared
        self._reduction = _CLOSE if is_declared else _ROUGH
        self._constant = System(x, [square for square in squares if square.is_constant])
        self._changing = [square for square in squares if not square.is_constant]
        self._gradient, self._direction, self._product, self._spare = (zeros_like(x) for _ in range(4))
        self._carried, self._carried_product, self._last_x = (zeros_like(x) for _ in range(3))
        self._calls = 0

    def _measure_gradient(self) -> None:
        if self._calls % _CALLS_BETWEEN_REFRESHES == 0 or not np.array_equal(self.x, self._last_x):
            self._constant.gradient(self._carried)
        self._calls += 1
        np.copyto(self._gradient, self._carried)
        for square in self._changing:
            square.add_gradient(self._gradient, add=True)

    def _measure_curvature(self) -> float:
        for index, square in enumerate(self._constant.squares):
            square.add_curvature(self._direction, self._carried_product, add=index > 0)
        np.copyto(self._product, self._carried_product)
        for square in self._changing:
            square.add_curvature(self._direction, self._product, add=True)
        return inner(self._direction, self._product)

    def solve(self) -> float:
        gradient, direction = self._gradient, self._direction
        self._measure_gradient()
        goal, previous = self._reduction * norm(gradient), np.inf
        for _ in range(_MOST_STEPS):
            preconditioned = self._divide(gradient)
            slope = inner(gradient, preconditioned)
            direction *= slope / previous
            direction += preconditioned
            curvature = self._measure_curvature()
            if not (slope > 0 and curvature > 0):
                break
            for total, change in (
                (self.x, direction),
                (gradient, self._product),
                (self._carried, self._carried_product),
            ):
                total -= np.multiply(change, slope / curvature, out=self._spare)
            previous = slope
            if norm(gradient) <= goal:
                break
        np.copyto(self._last_x, self.x)
        self.refresh_images()
        return norm(gradient)


def _stated_likeness(square: Square) -> Diagonal | Circulant | None:
    operator: Any = square.operator
    is_mirrored = isinstance(operator, Blur | Stencil) and operator.boundary == "reflect"
    if isinstance(operator, VaryingBlur) or (is_mirrored and operator.adjoint_is_trusted):
        return operator.gram_likeness()
    gram = square.operator.checked_gram()
    return gram if isinstance(gram, Diagonal | Circulant) else None
