"""The priors by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..compute.arrays import Shape
from ..functions import L21, Problem
from ..operators import Gradient, Hessian

Spacing = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Prior:
    """`terms(shape, spacing)` has weight 1. `share` turns total variation's best weight into this prior's."""

    terms: Callable[[Shape, Spacing], Problem]
    share: float


def _tv(shape: Shape, spacing: Spacing) -> Problem:
    return L21() @ Gradient(shape, 0, spacing)


def _hessian(shape: Shape, spacing: Spacing) -> Problem:
    return L21() @ Hessian(shape, 0, spacing)


def _tv_and_hessian(shape: Shape, spacing: Spacing) -> Problem:
    return 0.6 * _tv(shape, spacing) + 0.3 * _hessian(shape, spacing)


EDGES_AND_RAMPS = Prior(_tv_and_hessian, 1.0)
PRIORS = {"tv": Prior(_tv, 1.0), "hessian": Prior(_hessian, 0.8)}


def parse_priors(prior: Any) -> list[Prior]:
    names = [name.strip() for name in prior.split("+")] if isinstance(prior, str) else [""]
    if not all(name in PRIORS for name in names):
        options = ", ".join(map(repr, PRIORS))
        raise ValueError(f"prior must be 'auto', {options} or a sum such as 'tv+hessian', not {prior!r}")
    return [PRIORS[name] for name in names]
