"""A Gaussian blur. It has no edge and no gaps for a search to hold on to, but it bends the whole spectrum."""

import itertools

from ... import psf as kernels
from ...compute import Array, to_light
from ...lazy import cached_property
from ..estimate import BlurEstimate
from .sharpness import sharpness
from .spectrum import RadialSpectrum, ends_flat

# Chosen on simulated shots.
_SLIGHTEST = 1.1  # pixels: a smaller σ is a lens's own
_SOFT = 1.85  # see `sharpness`
_LEAD = 1.5  # times by which it must fit better than any thin path
_CORNER, _LEAST_CORNER = 0.6, 100  # of each side; and in pixels
_CONFIDENCE = 0.85


class SoftFocus:
    """Programs make this blur, not lenses, so the `gamma` is 1 unless the user gave another."""

    def __init__(self, photo: Array, gamma: float, spacing: tuple[float, ...]) -> None:
        self._photo, self._light, self._side = photo, to_light(photo, gamma), min(photo.shape)
        self._gamma, self._spacing = gamma, spacing

    @cached_property
    def _spectrum(self) -> RadialSpectrum:
        return RadialSpectrum(self._light[None], self._spacing)

    @cached_property
    def _fit(self) -> tuple[float, float]:
        return self._spectrum.best_gaussian(self._side / 20)

    @property
    def is_plain(self) -> bool:
        """Whether it fits a soft photo with white noise. Under a camera's, a soft scene or a short path fits too."""
        return ends_flat(self._photo[None]) and self._fits and self._is_soft

    @property
    def is_possible(self) -> bool:
        """Print passes for sharp however blurred it is."""
        return self._fits and (ends_flat(self._photo[None]) or self._is_soft)

    @property
    def _is_soft(self) -> bool:
        return sharpness(self._photo[None]) < _SOFT

    @cached_property
    def _fits(self) -> bool:
        """Better than a disk or any thin path does."""
        misfit, sigma = self._fit
        return (
            _SLIGHTEST < sigma < self._side / 30
            and _LEAD * misfit < self._spectrum.best_path(self._side / 4)[0]
            and misfit < self._spectrum.best_disk(self._side / 10)[0]
        )

    def estimate(self) -> BlurEstimate:
        sigma = self._sigma()
        psf = kernels.gaussian([sigma / step for step in self._spacing])
        return BlurEstimate(psf, "gaussian", _CONFIDENCE, f"gaussian:{sigma:g}", self._gamma)

    def _sigma(self) -> float:
        """Of the two sharpest corners. A soft subject widens the whole frame's fit, and too wide a kernel rings."""
        whole, light = self._fit[1], self._light
        if _CORNER * self._side < _LEAST_CORNER:
            return whole
        ends = [(slice(part), slice(-part, None)) for part in (int(_CORNER * side) for side in light.shape)]
        corners = (RadialSpectrum(light[window][None], self._spacing) for window in itertools.product(*ends))
        sigmas = sorted(corner.best_gaussian(1.1 * whole, 0.75 * whole, 4)[1] for corner in corners)
        return float(f"{(sigmas[0] + sigmas[1]) / 2:.3g}")
