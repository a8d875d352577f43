"""The kernels of several shots of one scene, from the shots alone (after Šroubek and Milanfar, 2012).

If yⱼ = kⱼ ∗ x, then kᵢ ∗ yⱼ = kⱼ ∗ yᵢ whatever the scene is. With X = KᴴY / ‖K‖² at each frequency, that is

    minimise Σ ‖Y − K X‖²    over kernels that are not negative and have a sum of 1

ADMM takes turns between a Gauss-Newton step at each frequency and the projection onto such kernels. A blur that all the
shots share does not show in this sum, so the kernels start as points, and grow only as far as they must.
"""

import numpy as np

from ..compute import Array
from ..compute.compiled import smooth

# Chosen on bursts that were simulated from the training photos.
_PENALTY, _RIDGE = 40.0, 0.006  # ρ; and what is added to ‖K‖² for each shot, which favours compact kernels
_MISFIT, _NOISE_CUT = 0.02, 2.0  # of the power is never explained; and times the noise, below which it is not used
_HAZE, _FAINT = 0.15, 0.6  # the price of a value in a faint part of a kernel, and what is faint, in its typical value
_SAME_BLUR = 1.6  # the strongest shot's power over the geometric mean. Shake of two pixels gave up to 1.3
_BANDS, _DIRECTIONS = (0.03, 0.06, 0.12, 0.24), 6  # cycles a pixel


def differ_in_blur(crops: list[Array]) -> bool:
    """Each crop is (shots, height, width). Most of the busier half must differ, since something may have moved."""
    ratios, powers = [], []
    for shots in crops:
        power = abs(_spectra(shots, 1)) ** 2
        down, right = _frequencies(shots.shape[1:])
        turn = (np.arctan2(down, right) % np.pi * _DIRECTIONS / np.pi).astype(int) % _DIRECTIONS
        bins = (np.digitize(np.hypot(down, right), _BANDS) * _DIRECTIONS + turn).ravel()
        sums = np.array([np.bincount(bins, own.ravel(), _DIRECTIONS * len(_BANDS)) for own in power]) + 1e-30
        logs = np.log(sums[:, _DIRECTIONS : _DIRECTIONS * len(_BANDS)])
        ratios.append(np.sort(logs.max(axis=0) - logs.mean(axis=0))[-3])
        powers.append(logs.mean())
    return bool(np.median(np.array(ratios)[np.array(powers) >= np.median(powers)]) > np.log(_SAME_BLUR))


def point_kernels(count: int, reach: int) -> Array:
    return np.pad(np.ones((count, 1, 1), np.float32), [(0, 0), (reach, reach), (reach, reach)])


def fitted_kernels(shots: Array, kernels: Array, steps: int, trust: Array | float = 1) -> Array:
    """`shots` are (count, height, width) in linear light, and `trust` is a smooth weight on their pixels."""
    from scipy import fft, ndimage

    shape, lags = shots.shape[1:], np.arange(kernels.shape[1]) - kernels.shape[1] // 2
    Y, radii = _spectra(shots, trust), np.hypot(*_frequencies(shape))
    power = ndimage.uniform_filter(np.mean(abs(Y) ** 2, axis=0), 11, mode=("wrap", "mirror")).clip(0) + 1e-20
    passed = _high_pass(radii) ** 2
    noise = np.median((power / (passed + 1e-9))[radii > 0.4]) * passed
    Y *= np.sqrt((1 - _NOISE_CUT * noise / power).clip(0) / (noise + _MISFIT * power)).astype(np.float32)
    Z, U, rho = spectra_of(kernels, shape), np.zeros_like(Y), np.float32(_PENALTY)
    for step in range(steps):
        conjugate = Z.conj()
        inverse = 1 / ((conjugate * Z).real.sum(axis=0) + np.float32(_RIDGE * len(Z)))
        X = (conjugate * Y).sum(axis=0) * inverse
        pull, stiffness = X.conj() * (Y - Z * X) - rho * U, 1 / (abs(X) ** 2 + rho)
        # Along K itself the sum is flat, so only the penalty holds the step back.
        U += Z * (1 + (conjugate * pull).sum(axis=0) * (inverse * (1 / rho - stiffness))) + pull * stiffness
        soft = smooth(smooth(kernels))
        typical = np.square(soft).sum(axis=(1, 2), keepdims=True)
        haze = _HAZE * min(step / 10, 1) * typical * np.exp(-soft / (_FAINT * typical))
        kernels = _on_simplex(fft.irfft(fft.ifft(U, axis=1)[:, lags], shape[1])[:, :, lags] - haze)
        Z = spectra_of(kernels, shape)
        U -= Z
    return kernels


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


def doubled_kernels(kernels: Array, most_reach: int) -> Array:
    """For shots of twice the size, about their common centre, and with no more room than they need."""
    from scipy import ndimage

    centre = centroids(kernels).mean(axis=0) + kernels.shape[1] // 2
    lit = np.argwhere((kernels > 0.03 * kernels.max(axis=(1, 2), keepdims=True)).any(axis=0))
    reach = min(int(2 * abs(lit - centre).max()) + 5, most_reach)
    places = np.mgrid[-reach : reach + 1, -reach : reach + 1] / 2 + centre[:, None, None]
    return _on_simplex(np.array([ndimage.map_coordinates(kernel, places, order=1) / 4 for kernel in kernels]))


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
    return np.asarray(fft.rfft2((shots - smooth(smooth(shots))) * window.astype(np.float32)))


def _on_simplex(kernels: Array) -> Array:
    """The nearest kernels that are not negative and have a sum of 1."""
    falling = -np.sort(-kernels.reshape(len(kernels), -1), axis=1)
    levels = (falling.cumsum(axis=1) - 1) / np.arange(1, falling.shape[1] + 1, dtype=np.float32)
    level = levels[np.arange(len(kernels)), np.count_nonzero(falling > levels, axis=1) - 1]
    return np.asarray((kernels - level[:, None, None]).clip(0), np.float32)
