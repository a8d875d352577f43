"""The Gaussian and the disk that fit a photo's spectrum, and whether it is round at all."""

import itertools

from ...compute import Array, to_light
from ...lazy import cached_property
from .sharpness import sharpness
from .spectrum import RadialSpectrum

_SLIGHTEST, _SOFT = 2.2, 1.85  # a smaller radius, or twice a smaller σ, is a lens's own; and see `sharpness`
_CORNER, _LEAST_CORNER = 0.6, 100  # of each side; and in pixels


class RoundFits:
    """Each fit is a misfit and a size. The last of the `gammas` is the one nearest to the stored values."""

    def __init__(self, photo: Array, gammas: tuple[float, ...], spacing: tuple[float, ...]) -> None:
        self._photo, self._side, self._stored, self._spacing = photo, min(photo.shape), gammas[-1], spacing
        self._spectra = {gamma: RadialSpectrum(to_light(photo, gamma)[None], spacing) for gamma in gammas}

    @cached_property
    def gaussian(self) -> tuple[float, float]:
        """Lenses do not make this blur; programs do, to the stored values."""
        return self._spectra[self._stored].best_gaussian(self._side / 20)

    @cached_property
    def sigma(self) -> float:
        """Of the two sharpest corners. A soft subject widens the whole frame's fit, and too wide a kernel rings."""
        whole, light = self.gaussian[1], to_light(self._photo, self._stored)
        if _CORNER * self._side < _LEAST_CORNER:
            return whole
        ends = [(slice(part), slice(-part, None)) for part in (int(_CORNER * side) for side in light.shape)]
        corners = (RadialSpectrum(light[window][None], self._spacing) for window in itertools.product(*ends))
        sigmas = sorted(corner.best_gaussian(1.1 * whole, 0.75 * whole, 4)[1] for corner in corners)
        return float(f"{(sigmas[0] + sigmas[1]) / 2:.3g}")

    @cached_property
    def disks(self) -> dict[float, tuple[float, float]]:
        """By gamma."""
        return {gamma: self.disk if gamma == self._stored else self._disk(gamma) for gamma in self._spectra}

    @cached_property
    def disk(self) -> tuple[float, float]:
        """In the stored values."""
        return self._disk(self._stored)

    def _disk(self, gamma: float) -> tuple[float, float]:
        return self._spectra[gamma].best_disk(self._side / 10)

    @cached_property
    def roundness(self) -> tuple[str, float]:
        """The round family that fits a soft photo's spectrum, and how many times better than any path; else 0."""
        (as_gaussian, sigma), (as_disk, radius) = self.gaussian, self.disk
        family, size = ("gaussian", 2 * sigma) if as_gaussian < as_disk else ("disk", radius)
        if not _SLIGHTEST < size < self._side / 15 or sharpness(self._photo[None]) > _SOFT:
            return family, 0.0
        return family, self._spectra[self._stored].best_path(self._side / 4)[0] / min(as_gaussian, as_disk)
