"""One variable's step in a method of blocks: x = argmin f(x) + Σ ρ/2 ‖Ax − target‖²."""

import numpy as np

from ...compute import Array, inner, norm, squared_norm, zeros_like
from ...functions import Term, checked_prox
from ...operators import Identity, Operator, multiple_of_identity
from ..systems import Square, System, system_for

_NORM_MARGIN = 1.01  # an estimated norm may be a little low, and the step needs a bound


class Slope(Square):
    """A linear cost ⟨p, x⟩, as a summand that pulls and has no curvature."""

    needs_image = False

    def __init__(self, p: Array, x: Array) -> None:
        super().__init__(0 * Identity(x.shape), x, 1.0)
        self.p = p

    def add_pull(self, out: Array, add: bool) -> None:
        np.subtract(out if add else 0, self.p, out=out)

    def add_gradient(self, out: Array, add: bool) -> None:
        np.add(out if add else 0, self.p, out=out)


class Variable:
    """Its cost is the sum of `squares` and of one `term` on x itself, if there is one."""

    is_linearized = False
    system_name: str | None = None
    dead_band = 1.0

    def __init__(self, x: Array, squares: list[Square], term: Term | None) -> None:
        self.x, self.squares, self.term = x, squares, term
        self.defect = 0.0  # the norm of the gradient that an inexact step leaves

    def minimise(self) -> None:
        raise NotImplementedError

    def correct(self, length: float) -> None:
        """Take `length` times the last step, as the point that the next one starts from."""

    def proximal_terms(self) -> tuple[float, float]:
        """The last move's squared length in the metric that linearising adds, and how much of that is no progress."""
        return 0.0, 0.0


class BySystem(Variable):
    """Only squares: a linear system."""

    def __init__(self, x: Array, squares: list[Square]) -> None:
        super().__init__(x, squares, None)
        self._system = system_for(x, squares)
        self.system_name, self.dead_band = self._system.name, self._system.dead_band
        # A slope along which nothing curves has no least point, and a singular system would not say so.
        self._gradient = zeros_like(x) if any(isinstance(square, Slope) for square in squares) else None

    def minimise(self) -> None:
        self.defect = self._system.solve()
        if self._gradient is not None:
            self._system.gradient(self._gradient)
            self.defect = norm(self._gradient)


class ByProx(Variable):
    """Every AᵀA is cI, so the squares add up to one: x = prox(Σ ρAᵀtarget / Σ ρc)."""

    term: Term

    def __init__(self, x: Array, squares: list[Square], term: Term, bounds: list[float]) -> None:
        super().__init__(x, squares, term)
        self._bounds, self._sums, self._spare = bounds, System(x, squares), zeros_like(x)

    def _curvature(self) -> float:
        return sum(square.rho * bound for square, bound in zip(self.squares, self._bounds, strict=True)) or 1.0

    def minimise(self) -> None:
        curvature = self._curvature()
        self._sums.right_side(self._spare)
        self._spare /= curvature
        self.x[...] = checked_prox(self.term.function, self._spare, self.term.weight / curvature)
        self._sums.refresh_images()


class Linearized(ByProx):
    """x = prox(x_old − gradient / L), with L ≥ Σ ρ‖A‖². A term without a prox joins the gradient."""

    is_linearized = True

    def __init__(self, x: Array, squares: list[Square], term: Term, bounds: list[float]) -> None:
        super().__init__(x, squares, term, bounds)
        function = term.function
        if not (function.defines_prox or function.lipschitz):
            raise ValueError(f"{function!r} needs a prox, or a gradient and its `lipschitz` constant")
        self._lipschitz = 0.0 if function.defines_prox else term.weight * (function.lipschitz or 0.0)
        self._start, self._move = x.copy("K"), zeros_like(x)

    def _curvature(self) -> float:
        return super()._curvature() + self._lipschitz

    def minimise(self) -> None:
        curvature = self._curvature()
        self.x[...] = self._start
        self._sums.refresh_images()
        self._sums.gradient(self._spare)
        self.x -= self._spare / curvature
        if self._lipschitz:
            self.x -= self.term.gradient(self._start) / curvature
        else:
            self.x[...] = checked_prox(self.term.function, self.x, self.term.weight / curvature)
        self._sums.refresh_images()
        np.subtract(self.x, self._start, out=self._move)
        self._start[...] = self.x
        self.defect = curvature * norm(self._move)

    def correct(self, length: float) -> None:
        self._start += (length - 1) * self._move

    def proximal_terms(self) -> tuple[float, float]:
        for index, square in enumerate(self.squares):
            square.add_curvature(self._move, self._spare, add=index > 0)
        length = squared_norm(self._move)
        return self._curvature() * length - inner(self._move, self._spare), self._lipschitz * length / 4


def _uniform_gram(operator: Operator) -> float | None:
    """c if AᵀA = cI. A matrix does not state that, but a random vector shows it."""
    if (stated := multiple_of_identity(operator.checked_gram())) is not None:
        return stated
    v = np.random.default_rng(0).standard_normal(operator.in_shape)
    product = np.asarray(operator.adjoint(operator.forward(v)))
    factor = inner(v, product) / squared_norm(v)
    return factor if norm(product - factor * v) <= 1e-13 * norm(product) else None


def variable_for(x: Array, squares: list[Square], term: Term | None) -> Variable:
    """The exact step where there is one, and otherwise the linearised."""
    if term is None:
        return BySystem(x, squares)
    factors = [_uniform_gram(square.operator) for square in squares]
    bounds = [_NORM_MARGIN * s.operator.norm() ** 2 if c is None else c for s, c in zip(squares, factors, strict=True)]
    is_exact = term.function.defines_prox and None not in factors and any(factors)
    return (ByProx if is_exact else Linearized)(x, squares, term, bounds)
