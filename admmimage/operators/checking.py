"""Tests of what a user's operator claims: its adjoint, and the structure of its AᵀA."""

import math

import numpy as np

from ..compute import Array, Shape, inner, norm
from .base import Operator
from .pairs import OnPairs
from .structure import Circulant


def check_gram(operator: Operator, tol: float) -> None:
    """Raise ValueError if `gram()` gives a `Circulant` that AᵀA is not."""
    if not isinstance(gram := operator.checked_gram(), Circulant):
        return
    x = np.random.default_rng(0).standard_normal(operator.in_shape)
    planes, axes = gram.grid.channels_first(x), range(1, 1 + len(gram.grid.spatial))
    claimed = np.fft.irfftn(gram.values * np.fft.rfftn(planes, axes=axes), gram.grid.spatial, axes)
    found = gram.grid.channels_first(np.asarray(operator.adjoint(operator.forward(x))))
    if not norm(claimed - found) <= tol * norm(found):
        raise ValueError(f"the gram() of {operator!r} is wrong: A.T @ A does not multiply the spectrum by its values")


def _probes(shape: Shape, random: np.random.Generator) -> list[Array]:
    """Two arrays of noise, and one with noise only in its corners: a fault at the border is lost in a large array."""
    corners, where = np.zeros(shape), np.ix_(*([0, side - 1] for side in shape))
    corners[where] = random.standard_normal(corners[where].shape)
    return [random.standard_normal(shape), random.standard_normal(shape), corners]


def _probed(operator: Operator, name: str, probe: Array) -> tuple[Array, Array]:
    result = np.array(getattr(operator, name)(probe.copy()))
    shape = operator.out_shape if name == "forward" else operator.in_shape
    if result.shape != shape:
        raise ValueError(f"the {name} of {operator!r} returned shape {result.shape}, not {shape}")
    return probe, result


def check_adjoint(operator: Operator, tol: float = 1e-5, seed: int = 0) -> float:
    """Test ⟨Ax, y⟩ = ⟨x, Aᵀy⟩ on random arrays, on their corners alone, and with y = Ax.

    For a complex operator Aᵀ is the conjugate transpose, and the real parts of the two products are compared.

    Args:
        operator: The operator A.
        tol: The largest relative error that passes.
        seed: Decides the arrays.

    Returns:
        The largest relative error.

    Raises:
        ValueError: If that is above `tol`, or an output has the wrong shape.

    >>> from admmimage.operators import Gradient
    >>> check_adjoint(Gradient((5, 7))) < 1e-12
    True
    """
    if operator.makes_complex_values:
        takes_pairs = np.iscomplexobj(_probed(operator, "adjoint", np.zeros(operator.out_shape, complex))[1])
        gives_pairs = np.iscomplexobj(operator.forward(np.zeros(operator.in_shape, complex if takes_pairs else float)))
        operator = OnPairs(operator, takes_pairs, gives_pairs)
    random = np.random.default_rng(seed)
    forward = [_probed(operator, "forward", x) for x in _probes(operator.in_shape, random)]
    errors = []
    for index, probe in enumerate(_probes(operator.out_shape, random)):
        y, ATy = _probed(operator, "adjoint", probe)
        for x, Ax in forward if index < 2 else forward[:2]:  # corner against corner has no typical size
            # Either inner product is typically as large as this.
            usual = max(norm(Ax) * norm(y) / math.sqrt(y.size), norm(ATy) * norm(x) / math.sqrt(x.size))
            errors.append(abs(inner(Ax, y) - inner(x, ATy)) / max(usual, np.finfo(float).tiny))
    # With y = Ax nothing cancels, so a wrong factor cannot pass by luck.
    x, Ax = forward[0]
    ATAx = _probed(operator, "adjoint", Ax)[1]
    errors.append(abs(inner(Ax, Ax) - inner(x, ATAx)) / max(inner(Ax, Ax), np.finfo(float).tiny))
    error = float(np.max(errors))
    if not error <= tol:
        raise ValueError(
            f"the adjoint of {operator!r} is wrong: <Ax, y> and <x, A.T y> differ by a relative {error:.2g}"
        )
    return error
