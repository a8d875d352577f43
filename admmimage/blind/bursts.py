"""The kernels of several shots of one scene, from the shots alone (after Šroubek and Milanfar, 2012).

If yⱼ = kⱼ ∗ x, then kᵢ ∗ yⱼ = kⱼ ∗ yᵢ whatever the scene is. With X = KᴴY / ‖K‖² at each frequency, that is

    minimise Σ ‖Y − K X‖²    over kernels that are not negative and have a sum of 1

ADMM takes turns between a Gauss-Newton step at each frequency and the projection onto such kernels. A blur that all the
shots share does not show in this sum, so the kernels start as points, and grow only as far as they must.
"""

from typing import NamedTuple

import numpy as np

from ..compute import Array
from ..compute.compiled import smooth

# Chosen on bursts that were simulated from the training photos.
_PENALTY, _RIDGE = 40.0, 0.006  # ρ; and what is added to ‖K‖² for each shot, which favours compact kernels
_MISFIT, _NOISE_CUT = 0.02, 2.0  # of the power is never explained; and times the noise, below which it is not used
_HAZE, _FAINT = 0.15, 0.6  # the price of a value in a faint part of a kernel, and what is faint, in its typical value
_TYPICAL = 0.02  # at most, or a path that rests in one place would lose its faint parts
_SAME_BLUR = 1.5  # the strongest shot's power over the geometric mean. Shake of two pixels gave up to 1.3
_COHERENT = 0.2  # the share of a band's power that the shots must have in common
_IN_FINER_BANDS = 1.4  # a blur shows so much more than in those
_BANDS, _DIRECTIONS = (0.03, 0.06, 0.12, 0.24), 6  # cycles a pixel


def differ_in_blur(crops: list[Array]) -> bool:
    """Each crop is (shots, height, width). Most of the busier half must differ, since something may have moved."""
    ratios, powers = np.transpose([_blur_ratio(shots) for shots in crops])
    return bool(np.median(ratios[powers >= np.median(powers)]) > np.log(_SAME_BLUR))


def _blur_ratio(shots: Array) -> tuple[float, float]:
    """The logarithms of the best shot's power over the usual, in the third most telling band, and of the usual.

    Shots whose noise differs also differ in power. What each has in common with the others holds no noise.
    """
    spectra, (down, right) = _spectra(shots, 1), _frequencies(shots.shape[1:])
    turn = (np.arctan2(down, right) % np.pi * _DIRECTIONS / np.pi).astype(int) % _DIRECTIONS
    bins, count = (np.digitize(np.hypot(down, right), _BANDS) * _DIRECTIONS + turn).ravel(), _DIRECTIONS * len(_BANDS)
    others = (spectra.sum(axis=0) - spectra) / (len(shots) - 1)
    own, shared = (
        np.array([np.bincount(bins, x.ravel(), count)[_DIRECTIONS:count] for x in products]).clip(1e-30)
        for products in (abs(spectra) ** 2, (spectra * others.conj()).real)
    )
    ratio = np.sort(np.log(own.max(axis=0)) - np.log(own).mean(axis=0))[-3]
    if (is_clear := shared.mean(axis=0) > _COHERENT * own.mean(axis=0)).sum() >= _DIRECTIONS:
        spreads = np.log(shared.max(axis=0) / shared.min(axis=0))[is_clear]
        ratio = min(ratio, _IN_FINER_BANDS * np.sort(spreads)[-3])
    return float(ratio), float(np.log(own).mean())


def point_kernels(count: int, reach: int) -> Array:
    return np.pad(np.ones((count, 1, 1), np.float32), [(0, 0), (reach, reach), (reach, reach)])


class Fit(NamedTuple):
    """`noise` is the variance of white noise that would leave as much unexplained at the finest frequencies."""

    kernels: Array
    noise: float = 0.0


def fitted_kernels(shots: Array, start: Fit, steps: int, trust: Array | float = 1) -> Fit:
    """`shots` are (count, height, width) in linear light, and `trust` is a smooth weight on their pixels."""
    from scipy import fft, ndimage

    kernels, shape = start.kernels, shots.shape[1:]
    lags, radii = np.arange(kernels.shape[1]) - kernels.shape[1] // 2, np.hypot(*_frequencies(shape))
    shot_weights = _inverse_noise(shots)
    spectra, passed, is_fine = shot_weights * _spectra(shots, trust), _high_pass(radii) ** 2, radii > 0.35
    power = ndimage.uniform_filter(np.mean(abs(spectra) ** 2, axis=0), 11, mode=("wrap", "mirror")).clip(0) + 1e-20
    noise = max(np.median(power[radii > 0.4]), start.noise) * passed
    Y = spectra * np.sqrt((1 - _NOISE_CUT * noise / power).clip(0) / (noise + _MISFIT * power)).astype(np.float32)
    Z, U, rho = spectra_of(shot_weights * kernels, shape), np.zeros_like(Y), np.float32(_PENALTY)
    for step in range(steps):
        conjugate = Z.conj()
        inverse = 1 / ((conjugate * Z).real.sum(axis=0) + np.float32(_RIDGE * len(Z)))
        X = (conjugate * Y).sum(axis=0) * inverse
        pull, stiffness = X.conj() * (Y - Z * X) - rho * U, 1 / (abs(X) ** 2 + rho)
        # Along K itself the sum is flat, so only the penalty holds the step back.
        U += Z * (1 + (conjugate * pull).sum(axis=0) * (inverse * (1 / rho - stiffness))) + pull * stiffness
        soft = smooth(smooth(kernels))
        typical = np.square(soft).sum(axis=(1, 2), keepdims=True).clip(max=_TYPICAL)
        haze = _HAZE * min(step / 10, 1) * typical * np.exp(-soft / (_FAINT * typical))
        kernels = _on_simplex(fft.irfft(fft.ifft(U, axis=1)[:, lags], shape[1])[:, :, lags] / shot_weights - haze)
        Z = spectra_of(shot_weights * kernels, shape)
        U -= Z
    K, Y = Z[:, is_fine], spectra[:, is_fine]
    left = np.sum(abs(Y) ** 2, axis=0) - abs(np.sum(K.conj() * Y, axis=0)) ** 2 / (np.sum(abs(K) ** 2, axis=0) + 1e-12)
    return Fit(kernels, float(np.mean(left)) / (len(K) - 1))


def spectra_of(kernels: Array, shape: tuple[int, ...]) -> Array:
    """Of square kernels (count, side, side). Only their own rows are transformed along the rows."""
    from scipy import fft

    lags = np.arange(kernels.shape[1]) - kernels.shape[1] // 2
    rows = np.zeros((*kernels.shape[:2], shape[1]), np.float32)
    rows[:, :, lags] = kernels
    whole = np.zeros((len(kernels), shape[0], shape[1] // 2 + 1), np.complex64)
    whole[:, lags] = fft.rfft(rows)
    return np.asarray(fft.fft(whole, axis=1, overwrite_x=True))


def centroids(kernels: Array) -> Array:
    """(count, 2), from the middle pixel."""
    lags = np.arange(kernels.shape[1]) - kernels.shape[1] // 2
    return np.stack([kernels.sum(axis=2) @ lags, kernels.sum(axis=1) @ lags], axis=1)


def reframed(kernels: Array, centres: Array, zoom: int, most_reach: int) -> Array:
    """For shots `zoom` times as large, each about its own of the `centres`, and with no more room than they need."""
    from scipy import ndimage

    centres = np.broadcast_to(centres + kernels.shape[1] // 2, (len(kernels), 2))
    lit = np.argwhere(kernels > 0.03 * kernels.max(axis=(1, 2), keepdims=True))
    reach = min(int(zoom * abs(lit[:, 1:] - centres[lit[:, 0]]).max()) + 5, most_reach)
    steps = np.mgrid[-reach : reach + 1, -reach : reach + 1] / zoom
    moved = (
        ndimage.map_coordinates(k, steps + c[:, None, None], order=1) for k, c in zip(kernels, centres, strict=True)
    )
    return _on_simplex(np.array(list(moved)) / zoom**2)


def _inverse_noise(shots: Array) -> Array:
    """Each shot's weight, from the detail of its calm parts. Unweighted, the noisiest would pass for the sharpest."""
    energy = smooth(smooth(smooth(np.square(shots - smooth(smooth(shots))))))[:, ::3, ::3]
    mean = energy.mean(axis=0)
    levels = np.sqrt(energy[:, mean <= np.quantile(mean, 0.2)].mean(axis=1) + 1e-20)
    return np.asarray((np.median(levels) / levels).clip(0.3, 1.5)[:, None, None], np.float32)


def _frequencies(shape: tuple[int, ...]) -> tuple[Array, Array]:
    return np.fft.fftfreq(shape[0])[:, None], np.fft.rfftfreq(shape[1])


def _high_pass(radii: Array) -> Array:
    """The response of a plane less its twice smoothed copy."""
    return np.asarray(1 - np.exp(-2 * np.pi**2 * radii**2))


def _spectra(shots: Array, trust: Array | float) -> Array:
    """Of the detail under a window, so that neither the border nor the strong low frequencies leak."""
    from scipy import fft

    ramps = (np.minimum(np.arange(side) + 0.5, side - 0.5 - np.arange(side)) * 4 / side for side in shots.shape[1:])
    window = np.outer(*(np.sin(np.pi / 2 * ramp.clip(0, 1)) ** 2 for ramp in ramps)) * trust
    return np.asarray(fft.rfft2((shots - smooth(smooth(shots))) * np.float32(window / (np.linalg.norm(window) + 1e-9))))


def _on_simplex(kernels: Array) -> Array:
    """The nearest kernels that are not negative and have a sum of 1."""
    falling = -np.sort(-kernels.reshape(len(kernels), -1), axis=1)
    levels = (falling.cumsum(axis=1) - 1) / np.arange(1, falling.shape[1] + 1, dtype=np.float32)
    level = levels[np.arange(len(kernels)), np.count_nonzero(falling > levels, axis=1) - 1]
    return np.asarray((kernels - level[:, None, None]).clip(0), np.float32)
