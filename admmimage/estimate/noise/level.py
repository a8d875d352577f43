"""The noise level, under any blur and with any pixels missing."""

import math

import numpy as np

from ...compute import Array, transfer_function
from ...operators import Grid
from ...psf import gaussian

_PATCHES, _PATCH_PIXELS = 240, 32
_LEVELS = np.geomspace(1e-6, 1, 90)
_SIGNAL_TO_NOISE = np.geomspace(0.03, 1e9, 36)
_EVIDENCE_FOR_PHOTONS = 25.0
_EVIDENCE_FOR_SOFTNESS = 6.0  # with less, fine texture would pass for noise
_FAINT = 0.002  # rounding to 8 bits can hide this much noise


class Patches:
    """Small groups of neighbouring known pixels, each seen as a blurred scene plus white noise.

    The scene is a Gaussian field with a power-law spectrum, and each patch has its own contrast. Flat patches
    then fix the noise level, and busy ones have little to say about it.
    """

    def __init__(self, image: Array, psf: Array, avoid_black: bool = True) -> None:
        values, offsets, self.ceiling = _sample(image, avoid_black)
        self.count = len(values)
        if not self.count:
            return
        self.means, size = values.mean(axis=1), values.shape[1]
        contrasts = np.linalg.svd(np.ones((1, size)))[2][1:]  # an orthonormal basis that ignores the mean
        if (offsets == offsets[0]).all():
            offsets = offsets[:1]
        covariance = _scene_covariance(psf)
        lags = (offsets[:, :, None] - offsets[:, None]) % covariance.shape
        # Not `eigh`, which wakes the BLAS threads for each of these tiny matrices.
        directions, scene, _ = np.linalg.svd(contrasts @ covariance[tuple(np.moveaxis(lags, -1, 0))] @ contrasts.T)
        energy = ((values @ contrasts.T)[:, None] @ directions) ** 2
        spread = 1 + _SIGNAL_TO_NOISE[:, None] * (scene / max(scene.max(), 1e-30))[:, None]
        self._energy = (energy / spread).sum(axis=2).astype(np.float32)
        self._volume = np.log(spread).sum(axis=2).astype(np.float32)
        self._freedom = size - 1

    def evidence(self, level: float) -> float:
        """The log-likelihood of a typical patch under white noise of this level, to compare kernels by."""
        cost = self._volume + self._energy / level**2 + 2 * self._freedom * math.log(level)
        return float(np.median(np.logaddexp.reduce(-0.5 * cost, axis=1)))

    def fit(self, variances: Array | float = 1.0) -> tuple[float, float]:
        """The best level, if each patch's noise has level² times its own variance, and the log-likelihood there."""
        squared = (np.reshape(variances, (-1, 1)) * _LEVELS**2).astype(np.float32)
        # Of (ratios of signal to noise, patches, levels), and in place, since this runs many times for one picture.
        logs = np.ascontiguousarray(self._energy.T)[..., None] * (-0.5 / squared)
        logs -= 0.5 * self._volume.T[..., None]
        logs -= 0.5 * self._freedom * np.log(squared)
        logs -= logs.max(axis=0).max(axis=1, keepdims=True)
        likelihood = np.exp(np.maximum(logs, -50, out=logs), out=logs).sum(axis=0)
        # Any patch may be an outlier, such as a texture that looks like noise.
        total = np.log(likelihood / likelihood.max(axis=1, keepdims=True) + 0.01).sum(axis=0)
        best = int(np.argmax(total).clip(1, len(total) - 2))
        left, peak, right = total[best - 1 : best + 2]
        vertex = 0.5 * (left - right) / (left - 2 * peak + right) if peak > max(left, right) else 0.0
        return float(_LEVELS[best] * (_LEVELS[1] / _LEVELS[0]) ** vertex), float(peak - 0.25 * (left - right) * vertex)


def _best_patches(image: Array, psf: Array, avoid_black: bool = True) -> Patches:
    """A scene that is softer than a sharp photo leaves no room for noise, unless its softness is allowed for."""
    sharp = Patches(image, psf, avoid_black)
    if psf.size > 1 or not sharp.count or (level := sharp.fit()[0]) > _FAINT / 4:
        return sharp
    soft = Patches(image, gaussian(1, psf.ndim), avoid_black)
    return soft if soft.evidence(soft.fit()[0]) > sharp.evidence(level) + _EVIDENCE_FOR_SOFTNESS else sharp


def white_noise_level(image: Array, psf: Array) -> float:
    """The standard deviation of white noise that best explains the image."""
    patches = _best_patches(image, psf)
    return min(patches.fit()[0], patches.ceiling) if patches.count else 0.0


def photon_noise(image: Array, psf: Array, dark: float, certain: bool) -> tuple[float, float]:
    """(gain, level) such that the variance is gain · (value − dark) + level². Without clear evidence the gain is 0,
    unless the noise is `certain` to be that of photons."""
    patches = _best_patches(image, psf, avoid_black=not certain)
    if not patches.count:
        return 0.0, 0.0
    light = (patches.means - dark).clip(0)
    typical = max(float(light.mean()), 1e-9)
    shares = (0.5, 0.8, 0.95, 0.995) if certain else (0.0, 0.3, 0.5, 0.8, 0.95, 0.995)
    fits = [(*patches.fit(1 - share + share * light / typical), share) for share in shares]
    level, _, share = max(fits, key=lambda fit: fit[1] - (_EVIDENCE_FOR_PHOTONS if fit[2] else 0))
    if not certain and (not share or level > 3 * patches.ceiling):  # dark parts of a photon image are calm too
        return 0.0, min(fits[0][0], patches.ceiling)
    return level**2 * share / typical, level * math.sqrt(1 - share)


def _sample(image: Array, avoid_black: bool) -> tuple[Array, Array, float]:
    """Values (patches, pixels) and offsets (patches, pixels, axes) of the known pixels nearest to random sites,
    and the most noise that the calm ones allow."""
    random, shape = np.random.default_rng(0), np.array(image.shape)
    size = min(_PATCH_PIXELS, math.prod(image.shape[1:]) // 2)
    if size < 4:
        return np.empty((0, 0)), np.empty((0, 0, 0)), 0.0
    sites = random.integers(0, shape, (4 * _PATCHES, image.ndim))
    known = max(np.mean(~np.isnan(image[tuple(sites.T)])), 0.02)
    long_axes = max(sum(side > 4 for side in image.shape[1:]), 1)
    radius = math.ceil(0.7 * (size / known) ** (1 / long_axes)) + 1
    reach = np.minimum(radius, (shape[1:] - 1) // 2)
    offsets = np.indices(2 * reach + 1).reshape(len(reach), -1).T - reach
    offsets = offsets[np.argsort((offsets**2).sum(axis=1), kind="stable")]
    size = min(size, len(offsets))
    positions = sites[:, None, 1:].clip(reach, shape[1:] - 1 - reach) + offsets
    values = image[(sites[:, :1], *np.moveaxis(positions, -1, 0))]
    nearest = np.argsort(np.isnan(values), axis=1, kind="stable")[:, :size]
    values = np.take_along_axis(values, nearest, axis=1).astype(np.float64)
    # Clipping hides noise, so patches that touch an extreme serve only if there are few others.
    clipped = (((values <= 0) & avoid_black) | (values >= 1)).sum(axis=1)
    usable = np.flatnonzero(~np.isnan(values).any(axis=1) & (size > 3))
    clear = usable[clipped[usable] == 0]
    is_scarce, spread = len(clear) < _PATCHES // 4, values.std(axis=1)
    # Where much is unclipped, a calm part may be only a flat frame around a noisy picture.
    ceiling = _ceiling(values[usable], 0.05) if is_scarce else _ceiling(values[clear], 0.35)
    clipped += size * (np.ptp(values, axis=1) == 0)
    if is_scarce and avoid_black and len(usable):  # between black and white, the least clipped would all be edges
        clipped += size * (spread > 4 * np.quantile(spread[usable], 0.1))
    usable = usable[np.argsort(clipped[usable], kind="stable")]
    usable = usable[: np.clip(np.count_nonzero(clipped[usable] == 0), _PATCHES // 4, _PATCHES)]
    return values[usable], offsets[nearest[usable]], ceiling


def _ceiling(values: Array, calm_share: float) -> float:
    """Print is as rough as noise, but the paper between the lines is calm."""
    return max(2 * float(np.quantile(values[:, :16].std(axis=1), calm_share)), _FAINT) if len(values) else _FAINT


def _scene_covariance(psf: Array) -> Array:
    grid = Grid(((1024,), (128, 128), (32, 32, 32))[psf.ndim - 1], None)
    squared = np.asarray(sum(f**2 for f in grid.frequencies()))
    power = np.divide(1, squared ** (max(psf.ndim, 2) / 2 + 0.25), out=np.zeros_like(squared), where=squared > 0)
    return np.fft.irfftn(power * abs(transfer_function(psf, grid.shape)) ** 2, grid.shape, range(psf.ndim))


def grainy_noise_level(image: Array, psf: Array) -> float:
    """The level that white noise would need to be as strong after 2 × 2 binning. A camera's grain survives that."""

    def binned(planes: Array) -> Array:
        even = planes[:, : planes.shape[1] // 2 * 2, : planes.shape[2] // 2 * 2]
        return (even[:, ::2, ::2] + even[:, ::2, 1::2] + even[:, 1::2, ::2] + even[:, 1::2, 1::2]) / 4

    return 2 * white_noise_level(binned(image), 4 * binned(np.pad(psf, (0, 1))[None])[0])
