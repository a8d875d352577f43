"""The error of an answer x, in the objective's units.

A convex term lies above its tangents. So with a subgradient λᵢ of each wᵢfᵢ at any point zᵢ, and g = Σ Aᵢᵀλᵢ,

    F(x) − F(x*) ≤ Σ heightᵢ + ⟨g, x − x*⟩,    heightᵢ = wᵢfᵢ(Aᵢx) − wᵢfᵢ(zᵢ) − ⟨λᵢ, Aᵢx − zᵢ⟩

The heights are known exactly. The last part is estimated from a radius rᵢ ≈ ‖Aᵢ(x − x*)‖ for each term.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...compute import Array, norm
from ...functions import Term
from .measured_term import MeasuredTerm, scale_of_x
from .slope import is_slight

# Shares of the objective. The heights get 10·tol within these limits, and with the slope's they stay below 1%.
_SLACK, _LEAST_HEIGHT, _MOST_HEIGHT, _MOST_SLOPE = 10.0, 1e-7, 0.004, 0.005
_ZERO = 1e-11  # an objective is as good as 0 below what this share of the data's spread costs in the lightest term
_CANCELLED = 1e-6  # terms of both signs may sum to 0, so the objective counts as at least this share of their sizes


def is_near_optimal(
    terms: Sequence[tuple[Term, Array | None]], answer: Array, x: Array, tol: float, first_size: float
) -> bool:
    """Whether `answer` is within 1% of the optimum or within rounding of it, judging by x and the multipliers."""
    eps = float(np.finfo(answer.dtype).eps)
    answer, x = np.asarray(answer, np.float64), np.asarray(x, np.float64).reshape(answer.shape)
    scale = scale_of_x([term for term, _ in terms]) or max(first_size, norm(answer) / math.sqrt(answer.size))
    parts = [MeasuredTerm(term, answer, scale, eps) for term, _ in terms]
    if not all(part.is_feasible(_SLACK * tol) for part in parts):
        return False

    costs = [part for part in parts if not part.function.is_constraint]
    zero = min(filter(None, (part.cost_of(_ZERO * part.extent) for part in costs)), default=0.0)
    sizes = [part.size() for part in costs]
    if all(part.is_norm and size <= zero + part.cost_of(part.noise) for part, size in zip(costs, sizes, strict=True)):
        return True
    size = max(sum(sizes), zero / _MOST_SLOPE) or 1.0
    objective = max(min(size, abs(sum(part.value for part in costs))), _CANCELLED * size, zero / _MOST_SLOPE)

    # A constraint's multiplier grows slowly, and until then it does not show what meeting the constraint will cost.
    move = max(part.miss / part.gain for part in parts)
    if sum(part.cost_of(part.gain * move) for part in costs) > _MOST_SLOPE * objective:
        return False

    slopes, height, g = _tangents(parts, [multiplier for _, multiplier in terms], x, size)
    if not height <= zero + objective * min(max(_SLACK * tol, _LEAST_HEIGHT), _MOST_HEIGHT):
        return False

    # Rounding in a smooth term's argument is rounding in its gradient.
    limit = _MOST_SLOPE * objective
    limit += sum(c.term.weight * (c.function.lipschitz or 0) * c.noise * c.radius(size) for c in costs)
    # The ridge forgives a g that is only the rounding of its summands, in directions that no term holds.
    noise = np.finfo(float).eps * sum(part.gain * norm(slope) for part, slope in zip(parts, slopes, strict=True))
    curvatures = [part.curvature(slope, size) for part, slope in zip(parts, slopes, strict=True)]
    return math.isfinite(limit) and is_slight(
        g, curvatures, (100 * noise / limit) ** 2, limit, [np.ones_like(g), answer]
    )


def _tangents(
    parts: Sequence[MeasuredTerm], multipliers: Sequence[Array | None], x: Array, size: float
) -> tuple[list[Array], float, Array]:
    """Each λᵢ, the sum of the heights, and g."""
    slopes, total, g = [x] * len(parts), 0.0, np.zeros(x.shape)
    # A term on x itself that has neither a multiplier nor a gradient comes last, and opposes the others.
    opposes = [m is None and part.function.lipschitz is None for part, m in zip(parts, multipliers, strict=True)]
    for index in np.argsort(opposes, kind="stable"):
        part = parts[index]
        multiplier = -part.operator.forward(g) if opposes[index] else multipliers[index]
        slopes[index], height = part.tangent(multiplier, x, size)
        total += height
        g += part.operator.adjoint(slopes[index])
    return slopes, total, g
