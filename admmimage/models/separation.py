"""A matrix as a low-rank part plus a sparse one."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array, as_float, norm, thinned
from ..functions import L1, Box, Equal, Function, L2Ball, Nuclear, as_matrix
from ..solvers import Solution, solve

_MOST_MEDIANS = 100  # a margin: outliers of 1e7 would otherwise set the scale
# Chosen by hand.
_PENALTY, _RELAXATION = 0.5, 1.3  # the first is in units of the default weight over a typical entry


@dataclass(eq=False)
class Separation(Solution):
    """A solution whose `x` is `low_rank`. `sparse` is 0 where the matrix was missing."""

    sparse: Array = field(kw_only=True, repr=False)

    @property
    def low_rank(self) -> Array:
        return self.x


class _NoisyL1(Function):
    """The least ‖S‖₁ with ‖L + S − M‖ ≤ radius, as a function of L. Taking S out leaves ADMM its two blocks."""

    def __init__(self, matrix: Array, radius: float) -> None:
        self._matrix, self._radius = matrix, radius

    def compared_data(self) -> Array:
        return self._matrix

    def _gap_and_noise(self, L: Array, step: float) -> tuple[Array, float]:
        """M − L, and the size θ at which its entries are clipped to give the prox's move and the noise together."""
        from scipy.optimize import brentq

        gap = np.nan_to_num(self._matrix - L)
        sizes = abs(gap)
        if norm(gap) <= self._radius:
            return gap, math.inf

        def excess(theta: float) -> float:
            return (1 - step / theta) * norm(np.minimum(sizes, theta)) - self._radius

        low = step + 0.5 * self._radius / math.sqrt(gap.size)
        high = 2 * max(float(sizes.max()), step / (1 - self._radius / norm(gap)))
        return gap, brentq(excess, low, high, xtol=1e-30, rtol=1e-9)

    def sparse(self, L: Array) -> Array:
        gap, theta = self._gap_and_noise(L, 0.0)
        return gap - gap.clip(-theta, theta)

    def value(self, x: Array) -> float:
        return L1()(self.sparse(x))

    def prox(self, v: Array, step: float) -> Array:
        gap, theta = self._gap_and_noise(v, step)
        return v + step / theta * gap.clip(-theta, theta)


def partly_known(M: ArrayLike) -> Array:
    """M checked, with NaN for its missing entries."""
    matrix = checks.real_array("M", checks.dense(M), allow_nan=True)
    if np.isnan(matrix).all():
        raise ValueError("M has no known entries: all of it is NaN")
    return matrix


def _typical_size(matrix: Array) -> float:
    """The mean size of an entry, unless huge outliers make that mean: their size says nothing of the low-rank part."""
    sample = abs(thinned(matrix))
    sample = sample[sample > 0]
    return min(float(np.nanmean(abs(matrix))), _MOST_MEDIANS * float(np.median(sample)) if sample.size else math.inf)


def separate(
    M: ArrayLike, weight: float | None = None, *, radius: float = 0, nonnegative: bool = False, **options: Any
) -> Separation:
    """Minimise ‖L‖* + weight·‖S‖₁ subject to ‖L + S − M‖ ≤ radius.

    Args:
        M: A matrix. NaN is missing, and L fills it in.
        weight: By default the theory's, 1/√max(m, n). With `math.inf` there is no S, and this is matrix completion.
        radius: The Frobenius norm of the noise in M.
        nonnegative: Whether to require L ≥ 0.
        **options: For `solve`. `solver` is "linearized", and `tol` 1e-6, or 1e-4 in single precision.

    Returns:
        A solution with `low_rank`, which is also its `x`, and `sparse`.

    >>> M = np.outer(np.arange(1.0, 9), np.ones(8))
    >>> M[2, 5] += 10
    >>> float(separate(M).sparse[2, 5].round(3))
    10.0
    """
    matrix = as_float(partly_known(M))
    if weight is None:
        weight = 1 / math.sqrt(max(as_matrix(matrix).shape))
    noisy = _NoisyL1(matrix, radius) if checks.number("radius", radius, 0) else None
    if weight == math.inf:
        fit: Function = L2Ball(radius, matrix) if radius else Equal(matrix)
    else:
        fit = checks.positive("weight", weight) * (noisy or L1(matrix))
    problem = Nuclear() + fit + Box(0) if nonnegative else Nuclear() + fit

    # No operator is involved, so linearising is exact: the steps alternate between L and S.
    size = _typical_size(matrix)
    rho = _PENALTY / (math.sqrt(max(as_matrix(matrix).shape)) * (size or 1.0))
    tol = options.pop("tol", None) or (1e-6 if matrix.dtype == np.float64 else 1e-4)
    defaults: dict[str, Any] = {"solver": "linearized", "rho": rho, "relaxation": _RELAXATION}
    solution = solve(problem, tol=tol, **defaults | options)
    sparse = noisy.sparse(solution.x) if noisy else np.nan_to_num(matrix - solution.x, copy=False)
    sparse[(abs(sparse) < 10 * min(tol, 1e-4) * size) | (weight == math.inf)] = 0  # what is left of the residual
    return Separation(**vars(solution), sparse=sparse)
