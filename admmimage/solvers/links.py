"""The constraints that tie a worker's copy to a shared variable, and the residuals of them all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compute.arrays import Array, norm, thinned
from .loop import Residuals
from .penalties import Balance
from .splits import Norms
from .splitting import ratio
from .systems import System

_DEAD_BAND = 1.5  # a new penalty may cost the worker a factorisation


class Reading(NamedTuple):
    """What one iteration did to one constraint Ax = z, whose penalty is ρ and where ‖A‖ = `gain`."""

    norms: Norms
    rho: float
    gain: float


class Link:
    """The constraint copy = z, with its penalty ρ and its scaled multiplier u."""

    def __init__(self, z: Array, rho: float, guess: float, relaxation: float, adapt: bool, gain: float = 1.0) -> None:
        self.z, self.u, self.rho = z, np.zeros_like(z), rho
        self._relaxation, self._gain = relaxation, gain
        self._balance = Balance(rho, _DEAD_BAND, guess) if adapt else None

    @property
    def target(self) -> Array:
        return self.z - self.u

    def propose(self, copy: Array) -> Array:
        """h + u, where h = α·copy + (1 − α)z."""
        self._copy = copy
        self._proposal = self._relaxation * copy + (1 - self._relaxation) * self.z + self.u
        return self._proposal

    def settle(self, z: Array) -> Reading:
        """u = u + h − z for the new z, and then perhaps a new penalty."""
        u = self._proposal - z
        norms = Norms(norm(self._copy - z), norm(z - self.z), norm(self._copy), norm(z), norm(u))
        reading = Reading(norms, self.rho, self._gain)
        self.z, self.u = z, u
        if self._balance and self._balance.is_due():
            reach = System.inertia * thinned(self._copy)
            rho = self._balance.next_penalty(self.rho, thinned(z), self.rho * thinned(u), reach)
            self.u, self.rho = u * (self.rho / rho), rho
        return reading


def weighted_mean(links: Sequence[Link], values: Sequence[Array]) -> tuple[Array, float]:
    """Σ ρᵢvᵢ / Σ ρᵢ, and Σ ρᵢ."""
    total = sum(link.rho for link in links)
    return np.asarray(sum(link.rho / total * value for link, value in zip(links, values, strict=True))), total


class Meter:
    """Turns readings into the relative residuals that `Splitting` defines, so that `tol` means the same."""

    def __init__(self, x0: Array, stiffness: float, has_data: bool) -> None:
        self._rounding = 4 * float(np.finfo(x0.dtype).eps)
        self._least_size = (1e-6 if has_data else 1e-2) * norm(x0)
        self._stiffness, self._largest_force = stiffness, 0.0

    def residuals(self, readings: Sequence[Reading], defect: float) -> Residuals:
        """`defect` is the gradient that the workers' linear systems left."""
        gap, z_move, _, image, z, u = np.array([reading.norms for reading in readings]).T
        rho, gain = np.array([(reading.rho, reading.gain) for reading in readings]).T
        x_size = max(self._least_size, np.max(image / gain))
        noise = self._rounding * (gain * x_size + u)
        scales = np.maximum.reduce([image, z, 1e-3 * (u + gain * x_size)])
        primal = max(map(ratio, gap - noise, scales))

        hidden, natural_force = np.sum(rho * gain * noise), self._stiffness * x_size
        force = math.hypot(*(rho * gain * u))
        move = math.hypot(max(defect - hidden, 0), *(rho * gain * np.maximum(z_move - noise, 0)))
        if hidden > 0.01 * max(force, natural_force):  # a penalty this stiff holds x still wherever it is
            move = max(move, hidden)
        self._largest_force = max(self._largest_force, force, move)
        dual = ratio(move, max(force, 1e-4 * min(self._largest_force, natural_force)))
        return Residuals(float(primal), float(dual), float(np.sum(image + z)))
