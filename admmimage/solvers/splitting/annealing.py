"""The penalties of plug-and-play.

A denoiser is not a prox, so at one penalty the iterates may drift without end. If σ falls geometrically, the steps
of a denoiser that changes little at a small σ have a finite sum (Chan, Wang and Elgendy, 2017).
"""

from collections.abc import Sequence

import numpy as np

from ...compute import Array
from ...functions import Denoiser, Term
from .penalties import data_scale, first_penalties, gain, has_holes

# The best of those tried with non-local means, total variation, wavelets and the network, on blur, holes and noise.
_GROWTH = 1.3  # of ρ in an iteration
_FIRST_SIGMA, _LAST_SIGMA = 0.4, 0.03  # shares of the data's spread
_LAST_SIGMA_WITH_GAPS = 0.05  # the best of those tried on tomography, MRI and super-resolution
_SHORT_SIGMAS = 0.8, 0.05  # of a short run; the best for the network in eight steps, under a Gaussian and a streak
_SHORT_SIGMAS_WITH_GAPS = 0.8, 0.09
_SOFTEST = 0.03  # the first ρ is at most this share of the data term's, or the data would never get in
_DOUBLINGS = 10  # of ρ at the end, which bring the iterates to rest
_FIXED_SHARE, _FIXED_STEPS = 0.5, 30  # for a denoiser that ignores σ; working values


def annealed_stiffness(terms: Sequence[Term], x0: Array) -> list[float]:
    """ρ‖A‖² of every split term in each iteration, or nothing if no term is a denoiser."""
    denoisers = [term for term in terms if term.weight and isinstance(term.function, Denoiser)]
    if not denoisers:
        return []
    guesses = zip(terms, first_penalties(terms, x0, None), strict=True)
    stiffness = {term: rho * gain(term) ** 2 for term, rho in guesses}
    # The guess for a denoiser is the penalty at which σ is the spread of the data.
    strong = max(map(stiffness.__getitem__, denoisers))
    data = sum(value for term, value in stiffness.items() if not (term in denoisers or term.function.is_constraint))
    if all(_ignores_sigma(term, x0, data_scale(terms) or 1.0) for term in denoisers):
        return [_FIXED_SHARE * data or strong] * _FIXED_STEPS  # a growing ρ would only shut the data out
    first, last = min(strong / _FIRST_SIGMA**2, _SOFTEST * data or np.inf), strong / _LAST_SIGMA**2
    if has_gaps(terms, x0):  # only a strong denoiser carries the picture across them
        first, last = first * _FIRST_SIGMA**2, strong / _LAST_SIGMA_WITH_GAPS**2
    slow = np.geomspace(first, last, round(np.log(last / first) / np.log(_GROWTH)))
    return [*map(float, slow), *(last * 2.0**k for k in range(1, _DOUBLINGS + 1))]


def shortened(terms: Sequence[Term], x0: Array, schedule: list[float], steps: int) -> list[float]:
    """The same in fewer steps. One that is level stays so."""
    if schedule[0] == schedule[-1]:
        return schedule[:steps]
    pairs = zip(terms, first_penalties(terms, x0, None), strict=True)
    strong = max(rho * gain(term) ** 2 for term, rho in pairs if isinstance(term.function, Denoiser))
    first, last = _SHORT_SIGMAS_WITH_GAPS if has_gaps(terms, x0) else _SHORT_SIGMAS
    return (strong / np.geomspace(last, first, steps)[::-1] ** 2).tolist()


def has_gaps(terms: Sequence[Term], x0: Array) -> bool:
    return any(_leaves_gaps(term, x0) for term in terms)


def _leaves_gaps(term: Term, x0: Array) -> bool:
    """Whether its data are fewer than the unknowns: in holes, between views, or in the spectrum."""
    if term.function.compared_data() is None or has_holes(term) or not term.operator:
        return has_holes(term)
    return int(np.count_nonzero(term.operator.forward(np.random.default_rng(0).random(x0.shape, x0.dtype)))) < x0.size


def _ignores_sigma(term: Term, x0: Array, scale: float) -> bool:
    noise = scale * np.random.default_rng(0).random(term.operator.out_shape if term.operator else x0.shape, x0.dtype)
    weak, strong = (np.array(term.function.prox(noise, (share * scale) ** 2)) for share in (_LAST_SIGMA, 1.0))
    return np.array_equal(weak, strong)
