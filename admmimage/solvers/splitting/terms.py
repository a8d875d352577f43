"""How a term enters the x step, and how it is advanced after it."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from ...compute import Array, memory_order, norm, over_slabs, run_all, slabs, thinned, zeros_like
from ...compute.compiled import HAND_OUT, IDENTITY_TAPS, TAKE_IN, advance_rows, rescale_multiplier
from ...functions import Pointwise, Term, as_rows, checked_prox
from ...operators import Stencil
from ..residuals import Norms
from ..systems import Square

# A solver writes its updates as formulas in these symbols. The result is four coefficients, which one compiled
# pass then applies to every pixel.
Ax, z, u, z_new = np.eye(4)

Pass = Callable[[], Array]

_SAMPLE_SIZE = 50_000  # elements from which a penalty is balanced, so that this costs little on a large image


class Quadratic(Square):
    """A term w/2 ‖Ax − b‖², which the x step minimises exactly and so needs no splitting."""

    needs_image = False
    is_constant = True

    def __init__(self, term: Term, x: Array) -> None:
        super().__init__(term.operator, x, term.weight)
        if (center := term.function.compared_data()) is not None:
            self.target[...] = center
            self.data = self.target
        self._pull = zeros_like(x)
        super().add_pull(self._pull, add=False)

    def add_pull(self, out: Array, add: bool) -> None:
        np.add(self._pull, out if add else 0, out=out)


class Tangent(Square):
    """A smooth term's majoriser at the last iterate: its tangent plus wL/2 ‖Ax − Ax_old‖²."""

    def __init__(self, term: Term, x: Array) -> None:
        if not term.function.lipschitz:
            raise ValueError(f"{term.function!r} needs a prox, or a gradient and its `lipschitz` constant")
        super().__init__(term.operator, x, term.weight * term.function.lipschitz)
        self.term = term

    def start(self) -> None:
        self.advance(np.empty(0))

    def advance(self, rule: Array) -> Norms:
        step = self.term.function.gradient(self.image) * (self.term.weight / self.rho)
        if np.shape(step) != self.image.shape:
            raise ValueError(
                f"the gradient of {self.term.function!r} has shape {np.shape(step)}, not {self.image.shape}"
            )
        move = norm(self.image - step - self.target)
        np.subtract(self.image, step, out=self.target)
        size = norm(self.image)
        return Norms(0.0, move, size, size, norm(step))


class Split(Square):
    """A term w·f(z) with the constraint z = Ax, its penalty ρ and its scaled multiplier u.

    z is kept as `target` = z − u, the only form that the x step reads.
    """

    def __init__(self, term: Term, x: Array, rho: float) -> None:
        super().__init__(term.operator, x, rho)
        self.term, self.u = term, self._zeros()
        function, operator = term.function, self.operator
        compiled = isinstance(function, Pointwise) and function.is_compiled and type(function).prox is Pointwise.prox
        self._compiled = function if compiled and isinstance(function, Pointwise) else None
        grouped = self._compiled.grouped_axes if self._compiled else 0
        if grouped and not self.u.flags.c_contiguous:
            self._compiled, grouped = None, 0

        # A stencil is cheaper to apply inside the pass than to store.
        stencil = operator if isinstance(operator, Stencil) and operator.adjoint_is_trusted else None
        is_periodic = stencil is not None and stencil.boundary == "periodic"
        self._is_fused = bool(stencil and is_periodic and stencil.layout_grid.planes(x).flags.c_contiguous)
        if stencil and self._is_fused:
            self._rows = stencil.as_stencil_rows
            self._source = stencil.layout_grid.planes(x), stencil.stencil_taps, stencil.stencil_weights.astype(x.dtype)
        else:
            self._rows = lambda y: as_rows(memory_order(y), grouped)
            self._source = self._rows(self.image)[:, None], IDENTITY_TAPS, np.ones(1, x.dtype)

        self._center = np.empty((0, 0, 0), x.dtype)
        if self._compiled and (data := function.compared_data()) is not None:
            self.data = self._zeros()
            self.data[...] = data
            self._center = self._rows(self.data)

    @property
    def needs_image(self) -> bool:
        return not (self.is_identity or self._is_fused)

    @property
    def z(self) -> Array:
        return self.target + self.u

    @property
    def prox_step(self) -> float:
        return self.term.weight / self.rho

    def start(self) -> None:
        """z = Ax and u = 0."""
        if self.needs_image:
            self.target[...] = self.image
        else:
            self.operator.forward_to_buffer(self.x, self.target)

    def advance(self, rule: Array) -> Norms:
        """z = prox(rule[0] · (Ax, z, u)), then u = rule[1] · (Ax, z, u, z_new)."""
        return _norms(run_all(self.compiled_passes(rule) or self._passes_around_prox(rule)))

    def compiled_passes(self, rule: Array) -> list[Pass]:
        """`advance` as a task for each slab; none if the prox is not compiled."""
        if not self._compiled:
            return []
        settings = self._compiled.compiled_prox_settings(self.prox_step, self.x.dtype)
        return self._passes(self._compiled.prox_kind, self._center, settings, rule)

    def _passes_around_prox(self, rule: Array) -> list[Pass]:
        """Runs the first pass and the prox, and returns the second pass."""
        arguments = self._rows(self._spare), np.zeros(3, self.x.dtype), rule
        run_all(self._passes(HAND_OUT, *arguments))
        self._spare[...] = checked_prox(self.term.function, self._spare, self.prox_step)
        return self._passes(TAKE_IN, *arguments)

    def _passes(self, kind: int, center: Array, settings: Array, rule: Array) -> list[Pass]:
        target, multiplier = self._rows(self.target), self._rows(self.u)
        arguments = *self._source, target, multiplier, kind, center, settings, rule
        return [partial(advance_rows, *arguments, *slab) for slab in slabs(target.shape[1], target.size)]

    def sample(self) -> tuple[Array, Array]:
        """z and the multiplier ρu, at a fixed subset of their elements."""
        target, multiplier = thinned(self.target, _SAMPLE_SIZE), thinned(self.u, _SAMPLE_SIZE)
        return target + multiplier, self.rho * multiplier

    def sample_reach(self) -> Array:
        """‖A‖x at a fixed subset of its elements, scaled so that its norms compare with those of `sample`."""
        x = thinned(self.x, _SAMPLE_SIZE)
        shares = thinned(self.u, _SAMPLE_SIZE).size / self.u.size, x.size / self.x.size
        return self.operator.rough_norm * math.sqrt(shares[0] / shares[1]) * x

    def set_penalty(self, rho: float) -> None:
        """Change ρ, and keep z and the multiplier ρu."""
        if rho == self.rho:
            return
        target, multiplier = memory_order(self.target).reshape(-1), memory_order(self.u).reshape(-1)
        factor = np.array([self.rho / rho], self.x.dtype)
        over_slabs(rescale_multiplier, target.size, target.size, target, multiplier, factor)
        self.rho = rho


def advance_all(parts: Sequence[Split | Tangent], rule: Array) -> list[Norms]:
    """The compiled passes of a large problem share one meeting of the threads."""
    passes = [part.compiled_passes(rule) if isinstance(part, Split) else [] for part in parts]
    tasks = [task for own in passes for task in own]
    is_large = any(len(own) > 1 for own in passes)
    squares = iter(run_all(tasks) if is_large else [task() for task in tasks])
    return [
        _norms(list(islice(squares, len(own)))) if own else part.advance(rule)
        for part, own in zip(parts, passes, strict=True)
    ]


def _norms(squares: list[Array]) -> Norms:
    return Norms(*map(math.sqrt, sum(squares[1:], squares[0])))
