"""How much a slope g can lower the objective: the largest ⟨g, d⟩ over the moves d with dᵀMd ≤ 1.

With M = Σ AᵢᵀAᵢ / rᵢ² for the terms' radii rᵢ, that is √(gᵀM⁻¹g).
Unlike ‖g‖, it does not depend on the units of x or of any term.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...compute import Array, inner
from ...operators import Identity, Operator

_MOST_STEPS = 60  # each costs about one iteration of a solver; enough to be exact on a few dozen unknowns
_PROBES = 4  # for M's diagonal, which need only be right to within a small factor
_SOLVED = 1e-20  # the fall of the squared residual at which nothing is left to find


class Curvature(NamedTuple):
    """One summand Aᵀ·weights·A of M. The weights are a number, or an array like Ax."""

    operator: Operator
    weights: Array | float


def is_slight(
    g: Array, curvatures: Sequence[Curvature], ridge: float, limit: float, candidates: Sequence[Array]
) -> bool:
    """Whether √(gᵀM⁻¹g) ≤ limit, with `ridge` added to M's diagonal.

    Conjugate gradients approach that from below, so they stop as soon as it is too large. They are slow to find a
    direction in which a heavy term is flat, so likely ones are tried first: the `candidates`.
    """
    direct = sum((s.weights for s in curvatures if type(s.operator) is Identity), np.full(g.shape, ridge))
    others = [curvature for curvature in curvatures if type(curvature.operator) is not Identity]
    if not g.any() or inner(g, g / direct) <= limit**2:
        return True

    def times_M(d: Array) -> tuple[Array, float]:
        """Md, and dᵀMd as a sum of squares, in which a light term is not lost beside a heavy one."""
        Md = direct * d
        energy = inner(Md, d)
        for A, weights in others:
            image = np.asarray(A.forward(d))
            energy += inner(image, weights * image)
            Md += A.adjoint(weights * image)
        return Md, energy

    if any(inner(g, d) ** 2 > limit**2 * times_M(d)[1] for d in candidates):
        return False
    diagonal = direct + _diagonal(others)
    diagonal = np.where(diagonal > 0, diagonal, np.inf)
    residual, direction = g, g / diagonal
    first = length = inner(residual, direction)
    total = 0.0
    for _ in range(min(_MOST_STEPS, 3 * g.size)):
        Md, energy = times_M(direction)
        if not energy > 0 or not (total := total + length**2 / energy) <= limit**2:
            return False
        residual = residual - length / energy * Md
        previous, length = length, inner(residual, residual / diagonal)
        if length <= _SOLVED * first:
            break
        direction = residual / diagonal + length / previous * direction
    return True


def _diagonal(curvatures: Sequence[Curvature]) -> Array | float:
    """An estimate of that of Σ Aᵀ·weights·A, from the adjoints of white noise."""
    random = np.random.default_rng(0)
    squares = (
        np.square(A.adjoint(np.sqrt(weights) * random.standard_normal(A.out_shape)))
        for A, weights in curvatures
        for _ in range(_PROBES)
    )
    return sum(squares) / _PROBES
