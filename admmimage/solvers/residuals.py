"""Relative residuals of constraints Ax = z, measured so that `tol` means the same at any scale and any penalty."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compute import Array, norm
from ..functions import Problem
from .loop import Residuals

# Floors under the residuals' denominators, for where z or a multiplier tends to 0. They are margins, not fitted.
SIZE_FLOOR = 1e-3  # of the multiplier and of ‖A‖‖x‖
FORCE_FLOOR = 1e-4  # of the largest force so far
MOST_HIDDEN = 0.01  # the share of the forces that rounding may hide
ROUNDINGS = 4  # a difference of this many is no difference
_START_FLOOR, _START_FLOOR_WITHOUT_DATA = 1e-6, 1e-2  # of ‖x0‖


class Norms(NamedTuple):
    """What one iteration did to one constraint."""

    gap: float  # ‖Ax − z‖
    z_move: float
    image: float  # ‖Ax‖
    z: float
    u: float


class Reading(NamedTuple):
    """The norms of a constraint whose penalty is ρ, and where ‖A‖ = `gain`."""

    norms: Norms
    rho: float
    gain: float


def ratio(residual: float, scale: float) -> float:
    """residual / scale, where 0/0 is 0."""
    return 0.0 if residual <= 0 else residual / scale if scale else math.inf


class Meter:
    """The worst constraint's ‖Ax − z‖ over its iterates, and ρAᵀ(z − z_old) over the forces ρAᵀu that act on x.

    `stiffness` is Σ ρ‖A‖² at the penalties that the problem's scale suggests, which no choice of ρ can distort.
    `unsplit` is that sum over the terms that have no constraint.
    """

    def __init__(self, problem: Problem, x0: Array, stiffness: float, unsplit: float = 0.0) -> None:
        has_data = any(
            (data := t.function.compared_data()) is not None and data.any() for t in problem.terms if t.weight
        )
        self._rounding = ROUNDINGS * float(np.finfo(x0.dtype).eps)
        self._least_size = (_START_FLOOR if has_data else _START_FLOOR_WITHOUT_DATA) * norm(x0)
        self._stiffness, self._unsplit, self._largest_force = stiffness, unsplit, 0.0

    def residuals(self, readings: Sequence[Reading], defect: float, x_size: float = 0.0) -> Residuals:
        """`defect` is the gradient that the linear systems left, and `x_size` is ‖x‖, if that is known."""
        x_size = self._size(readings, x_size)
        primal, hidden, jitter, moves, forces = 0.0, 0.0, self._rounding * x_size * self._unsplit, [], []
        for n, rho, gain in readings:
            noise = self._rounding * (gain * x_size + n.u)
            # The floors keep the ratios meaningful where z or the multiplier tends to zero.
            primal = max(primal, ratio(n.gap - noise, max(n.image, n.z, SIZE_FLOOR * (n.u + gain * x_size))))
            moves.append(rho * gain * max(n.z_move - noise, 0.0))
            forces.append(rho * gain * n.u)
            hidden += rho * gain * noise
        move, force = math.hypot(max(defect - hidden - jitter, 0.0), *moves), math.hypot(*forces)
        natural_force = self._stiffness * x_size
        if hidden > MOST_HIDDEN * max(
            force, natural_force
        ):  # so stiff a penalty stops x anywhere, which proves nothing
            move = max(move, hidden)
        self._largest_force = max(self._largest_force, force, move)
        dual = ratio(move, max(force, FORCE_FLOOR * min(self._largest_force, natural_force)))
        return Residuals(primal, dual, sum(n.image + n.z + n.u for n, _, _ in readings))

    def largest_move(self, readings: Sequence[Reading], x_size: float) -> float:
        """The largest relative move of a z."""
        floor = SIZE_FLOOR * self._size(readings, x_size)
        return max(ratio(n.z_move, max(n.z, floor)) for n, _, _ in readings)

    def _size(self, readings: Sequence[Reading], x_size: float) -> float:
        return max(self._least_size, x_size, *(n.image / gain for n, _, gain in readings))
