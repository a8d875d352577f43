"""The primal-dual hybrid gradient method."""

from functools import cached_property
from typing import Any

import numpy as np

from ...compute import Array
from ...functions import Problem, Term
from ..loop import Residuals
from ..splitting import Ax, Linearized, ProximalGradient, Split, Tangent, u, z_new
from ..systems import Square


class PDHG(Linearized):
    """The solver "pdhg": minimise g(x) + Σ wᵢfᵢ(Aᵢx), where g is the first term on x itself, if there is one.

    Each other term has a dual variable y and a step σ, which is its `rho`:

        x⁺ = prox_τg(x − τ Σ Aᵀy),    τ = 0.99 / Σ σ‖A‖²
        y  = prox_σ(wf)*(y + σA(2x⁺ − x))

    The steps adapt: σ follows the distance that y has lately travelled over that of its argument, and τ follows σ.
    `step_size` fixes τ and `dual_step` σ. Whichever is left out is then the largest that is safe.
    A term with only a gradient adds that to the x step, and its wL takes the place of a σ.

    References:
        Chambolle and Pock (2011), A first-order primal-dual algorithm for convex problems with applications to imaging.
    """

    def __init__(
        self,
        problem: Problem,
        x0: Any = None,
        rho: Any = None,
        adapt: bool = True,
        step_size: float | None = None,
        dual_step: Any = None,
    ) -> None:
        if rho is not None and dual_step is not None:
            raise ValueError("give rho or dual_step, not both: each is the step σ")
        sigma, adapt = (rho, adapt) if dual_step is None else (dual_step, False)
        super().__init__(problem, x0=x0, rho=sigma, adapt=adapt, step_size=step_size)

    @cached_property
    def _extrapolated(self) -> Array:
        return self.x.copy("K")

    def _split(self, term: Term, rho: float) -> Square:
        return Split(term, self._extrapolated, rho) if term.function.defines_prox else Tangent(term, self.x)

    def _x_step(self, squares: list[Square]) -> ProximalGradient:
        return _PrimalStep(self.x, squares, self._direct, self._extrapolated)

    def step(self) -> Residuals:
        self.minimise_over_x()
        # With y = σu, Moreau's identity turns the prox of the conjugate into that of f. Here Ax is A(2x⁺ − x).
        return self.update(prox_of=Ax + u, u_new=u + Ax - z_new)


class _PrimalStep(ProximalGradient):
    step_share = 0.99  # the proof of convergence needs less than 1

    def __init__(self, x: Array, squares: list[Square], direct: Term | None, extrapolated: Array) -> None:
        super().__init__(x, squares, direct)
        self._extrapolated = extrapolated

    def gradient(self, out: Array) -> None:
        for index, square in enumerate(self.squares):
            if isinstance(square, Split):
                square.operator.adjoint_to_buffer(square.u, out, square.rho, add=index > 0)
            else:
                square.add_gradient(out, add=index > 0)

    def move_to(self, x: Array) -> float:
        np.subtract(x, self.x, out=self._extrapolated)
        self._extrapolated += x
        return super().move_to(x)
