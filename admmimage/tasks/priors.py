"""The priors by name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compute import Array
from ..functions import L21, Denoiser, Function, Problem, half_threshold
from ..learned import follows_our_contract, is_network, load_prior
from ..operators import BlockDCT, Frame, Gradient, Hessian, StationaryWavelet

Spacing = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Prior:
    """`terms(frame, spacing)` has weight 1, and grows as the image's scale to the power `degree`. `share` turns total
    variation's best weight into this prior's. Whatever `Denoiser` takes as `plug_in`, and the `network` that
    `load_prior` gives for this name, take the place of the terms' prox."""

    terms: Callable[[Frame, Spacing], Problem]
    share: float = 1.0
    degree: float = 1.0
    plug_in: Any = None
    network: Any = None

    @property
    def is_denoiser(self) -> bool:
        return self.network is not None or self.plug_in is not None or self.terms is _pilot_terms

    @property
    def is_foreign(self) -> bool:
        """Whether all that is known of it is that it removes white noise. Its weight is then σ²."""
        return self.degree == 0


class _Coefficients(Function):
    """Σ importance · ‖c‖₂, the length being taken across the channels."""

    def __init__(self, importance: Array, channel_axis: int) -> None:
        self._importance, self._axis = importance.astype(np.float32), channel_axis

    def _lengths(self, c: Array) -> Array:
        return np.sqrt(np.square(c).sum(axis=self._axis, keepdims=True))

    def value(self, x: Array) -> float:
        return float((self._importance * self._lengths(x)).sum(dtype=np.float64))

    def prox(self, v: Array, step: float) -> Array:
        threshold = step * self._importance
        return v * (1 - threshold / np.maximum(self._lengths(v), threshold + 1e-30))


class _RootLengths(Function):
    """Σ √‖c‖₂, the length being taken along the first axis."""

    is_convex = False
    scaling_degree = 0.5

    def value(self, x: Array) -> float:
        return float((np.square(x).sum(axis=0) ** 0.25).sum(dtype=np.float64))

    def prox(self, v: Array, step: float) -> Array:
        lengths = np.sqrt(np.square(v).sum(axis=0))
        return v * (half_threshold(lengths, step) / np.maximum(lengths, 1e-30))


def _tv_half(frame: Frame, spacing: Spacing) -> Problem:
    return _RootLengths() @ Gradient(frame.shape, 0, spacing, frame.boundary)


def _tv(frame: Frame, spacing: Spacing) -> Problem:
    return L21() @ Gradient(frame.shape, 0, spacing, frame.boundary)


def _hessian(frame: Frame, spacing: Spacing) -> Problem:
    return L21() @ Hessian(frame.shape, 0, spacing, frame.boundary)


def _tv_and_hessian(frame: Frame, spacing: Spacing) -> Problem:
    return 0.6 * _tv(frame, spacing) + 0.15 * _hessian(frame, spacing)


def _wavelet(frame: Frame, spacing: Spacing) -> Problem:
    """Shift-invariant Haar details. Coarse ones count less, and the coarsest band not at all."""
    W = StationaryWavelet(frame.shape, "haar", 2, channel_axis=0)
    importance = np.append(np.repeat([1.0, 0.25], 2 ** len(spacing) - 1), 0)
    return _Coefficients(importance.reshape(-1, *[1] * len(spacing)), 0) @ W


def _block_dct(frame: Frame, spacing: Spacing) -> Problem:
    """All coefficients but each block's mean."""
    D = BlockDCT(frame.shape, 8, channel_axis=0)
    return _Coefficients(np.any(np.indices(D.out_shape[2:]) % 8, axis=0), 1) @ D


def _pilot_terms(frame: Frame, spacing: Spacing) -> Problem:
    """The convex model whose answer the sliding DCT starts from."""
    return _tv_and_hessian(frame, spacing)


EDGES_AND_RAMPS = Prior(_tv_and_hessian)
# Alone, this prior is the sliding DCT, with these terms for its pilot. In a sum it is the convex `_block_dct`.
SLIDING_DCT = Prior(_pilot_terms)
LEARNED = Prior(_tv_and_hessian, network="learned")
FLAT_SHAPES = Prior(_tv, 1.6)  # where all edges are steps; on drawn shapes, 1 to 3 did best
TEXTURE = "texture"  # patches, which `methods/texture` puts in large holes; it has no terms
PRIORS = {
    "tv": Prior(_tv),
    "tv-half": Prior(_tv_half, 0.8, degree=0.5),
    "hessian": Prior(_hessian, 0.7),
    "wavelet": Prior(_wavelet, 1.3),
    "dct": Prior(_block_dct, 0.5),
}


def parse_priors(prior: Any) -> list[Prior]:
    if callable(prior) or (is_network(prior) and not follows_our_contract(prior)):
        Denoiser(prior)  # refuses a wrong file now
        return [Prior(_tv_and_hessian, degree=0.0, plug_in=prior)]
    if is_network(prior):
        is_ours = prior == "learned" or load_prior(prior).knows_kinds
        return [Prior(_tv_and_hessian, degree=float(is_ours), network=prior)]
    names = [name.strip() for name in prior.split("+")] if isinstance(prior, str) else [""]
    if not all(name in PRIORS for name in names):
        options = ", ".join(map(repr, ["auto", "learned", "classic", TEXTURE, *PRIORS]))
        others = "a sum such as 'tv+wavelet', an .onnx file or a denoiser"
        raise ValueError(f"prior must be {options}, {others}, not {prior!r}")
    return [SLIDING_DCT] if names == ["dct"] else [PRIORS[name] for name in names]
