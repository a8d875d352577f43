"""How well a camera's track explains the power spectra of a photo's patches:

    power of patch p at frequency f  ≈  scene[p, direction of f] · |f|^−slope · |Kₚ(f)|² + noise[p]
    Kₚ(f) = mean over the poses of exp(−2πi f · (shift + roll · armₚ))

No restoration is needed, so nothing draws the answer towards no blur. But a track and its negative look alike.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...compute import Array, to_light
from .copies import Copy

PATCH = 128  # pixels a side: more than twice the longest streak that is sought
# Of those tried on shots simulated from the training photos, these most often made the true track the likeliest.
_SLOPE, _SECTORS, _LOWEST = 2.6, 16, 0.015  # the last in cycles a pixel
_TAILS = 6  # a straight edge puts far more power on one line than a Gaussian scene would, so the tails are heavy
_HAZE = 0.003  # no gap in a kernel's spectrum is deeper than this
_EVENING = 33  # pixels over which the strength of edges is evened out, lest one edge speak for its whole patch
_STRIDE, _MOST_PATCHES = 0.65 * PATCH, 28
_NOISE_RING = 0.2, 0.3  # cycles a pixel: blur has left little here, and JPEG has taken little
_FAR, _NOISE_OVERESTIMATE = 0.5, 5  # in a copy reduced to this scale, that ring holds mostly the scene
_LEAK = np.float32(0.2)  # the share of its power that the window spreads to each neighbouring frequency


@dataclass(frozen=True, eq=False)
class LocalSpectra:
    """`power` is (patches, rows, columns), in units of each patch's noise. A roll that moves the frame's corners by
    one pixel moves the patches by their `arms`."""

    power: Array
    arms: Array
    is_clear: bool = False  # up to high frequencies

    @classmethod
    def of(cls, copies: Sequence[Copy], gamma: float) -> "LocalSpectra":
        """Of the patches with the most detail in these parts of one frame."""
        from scipy import fft

        patches, places = (np.concatenate(part) for part in zip(*(_patches(c, gamma) for c in copies), strict=True))
        rows, columns = np.meshgrid(fft.fftfreq(PATCH), fft.rfftfreq(PATCH), indexing="ij")
        power = np.square(abs(fft.rfft2(patches))).sum(axis=1)
        power /= np.sin(2 * np.pi * rows) ** 2 + np.sin(2 * np.pi * columns) ** 2 + 1e-9
        radius = np.hypot(rows, columns)
        quartiles = np.quantile(power[:, (radius > _NOISE_RING[0]) & (radius < _NOISE_RING[1])], 0.25, axis=1)
        power /= (quartiles / -math.log(0.75)).clip(1e-9)[:, None, None].astype(np.float32)
        power *= _NOISE_OVERESTIMATE if (is_clear := copies[0].scale <= _FAR) else 1
        best = np.argsort(-np.log1p(power[:, radius < _NOISE_RING[0] / 2]).mean(axis=1))[:_MOST_PATCHES]
        down, right = places[best].T
        return cls(power[best], np.stack([-right, down], axis=1).astype(np.float32), is_clear)


def _patches(copy: Copy, gamma: float) -> tuple[Array, Array]:
    """Of the slopes, whose spectrum leaks less; and their places from the centre, where a corner is 1 away."""
    from scipy import ndimage

    slopes = np.array(np.gradient(to_light(copy.photo, gamma))) * copy.trusted
    strength = ndimage.uniform_filter(np.square(slopes).sum(axis=0), _EVENING).clip(0)
    slopes /= np.sqrt(strength + 0.1 * strength.mean() + 1e-20)
    starts = (np.linspace(0, n - PATCH, round((n - PATCH) / _STRIDE) + 1) for n in copy.photo.shape)
    corners = np.array(list(itertools.product(*starts)), int)
    window = np.outer(*[np.hanning(PATCH + 2)[1:-1].astype(np.float32)] * 2)
    patches = np.array([slopes[:, top : top + PATCH, left : left + PATCH] * window for top, left in corners])
    return patches, (corners + (PATCH - 1) / 2 - copy.centre) / copy.radius


class Misfit:
    """Whittle's negative log-likelihood of tracks, up to the `highest` frequency, with the best scene for each."""

    def __init__(self, spectra: LocalSpectra, highest: float) -> None:
        reach = math.ceil(highest * PATCH)
        rows, columns = np.mgrid[1 - reach : reach, :reach]
        radius = np.hypot(rows, columns) / PATCH
        # Walls and horizons put their power on the axes, and would pass for a streak unless those were free too.
        sector = np.round(np.arctan2(rows, columns) / np.pi * _SECTORS).astype(int) % _SECTORS
        sector[rows == 0], sector[columns == 0] = _SECTORS, _SECTORS + 1
        sector = sector.ravel()
        band = np.flatnonzero((radius > _LOWEST) & (radius < highest) & ((columns > 0) | (rows > 0)))
        self._band, self._shape = band[np.argsort(sector[band], kind="stable")], radius.shape
        self._members = (np.unique(sector[self._band])[:, None] == sector[self._band]).astype(np.float32)
        self._power = spectra.power[:, rows.ravel()[self._band], columns.ravel()[self._band]].astype(np.float32)
        self._falloff = ((10 * radius.ravel()[self._band]) ** -_SLOPE).astype(np.float32)
        # In radians a pixel, and one step beyond the band, from where power leaks in.
        self._down, self._right = (np.arange(a, reach + 1, dtype="f4") * (-2 * np.pi / PATCH) for a in (-reach, -1))
        self._leaks = _leak(len(self._down)), _leak(len(self._right)).T.copy()
        self._arms = spectra.arms

    def __call__(self, tracks: Array, wants_gradients: bool = True) -> tuple[Array, Array]:
        """For each of the (tracks, poses, 3), which hold roll, down and right: the mean, and its gradient."""
        arms = self._arms if tracks[..., 0].any() else 0 * self._arms[:1]  # without a roll, one kernel serves all
        shifts = (tracks[:, None, :, 1:] + tracks[:, None, :, :1] * arms[:, None]).astype(np.float32)
        down = _turns(self._down[:, None] * shifts[..., None, :, 0])
        right = _turns(shifts[..., 1, None] * self._right) / np.float32(tracks.shape[1])
        K, (above, beside) = down @ right, self._leaks
        leaked = above @ (K.real**2 + K.imag**2) @ beside
        gain = (leaked.reshape(*K.shape[:2], -1).take(self._band, axis=2) + _HAZE) * self._falloff

        scene = self._scene(gain)
        model = scene * gain + 1
        ratio = self._power / model
        values = (np.log(model) + (_TAILS + 1) * np.log(1 + ratio / _TAILS)).mean(axis=2).mean(axis=1, dtype=float)
        if not wants_gradients:
            return values, 0 * tracks

        slopes = (1 - _robust(ratio)) / model * scene * self._falloff
        by_gain = np.zeros((*K.shape[:2], math.prod(self._shape)), np.float32)
        by_gain[..., self._band] = slopes if len(arms) > 1 else slopes.sum(axis=1, keepdims=True)
        by_K = (above.T @ by_gain.reshape(leaked.shape) @ beside.T) * K.conj()
        weighted = np.concatenate([self._down[:, None] * by_K, by_K * self._right], axis=3).swapaxes(2, 3) @ down
        products = (weighted.reshape(*K.shape[:2], 2, K.shape[3], -1) * right.swapaxes(2, 3)[:, :, None]).imag
        by_shift = products.sum(axis=3) * (-2 / self._power.size)
        by_roll = np.einsum("pa,tpan->tn", arms, by_shift)
        return values, np.concatenate([by_roll[:, None], by_shift.sum(axis=1)], axis=1).swapaxes(1, 2)

    def _scene(self, gain: Array) -> Array:
        """The likeliest strength of each sector of each patch, by a few steps towards its fixed point."""
        members = self._members
        scene = (self._power / (gain + 0.02)) @ members.T / members.sum(axis=1)
        for _ in range(3):
            inverse = 1 / ((scene @ members) * gain + 1)
            weights = gain * inverse
            scene *= ((weights * _robust(self._power * inverse)) @ members.T) / (weights @ members.T)
        return scene @ members


def _robust(ratio: Array) -> Array:
    return ratio * (_TAILS + 1) / (_TAILS + ratio)


def _turns(angles: Array) -> Array:
    """exp(i · angles), several times sooner."""
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns


def _leak(count: int) -> Array:
    """The matrix that spreads power along one axis, and drops the outermost frequencies."""
    shares = _LEAK, 1 - 2 * _LEAK, _LEAK
    return np.sum([share * np.eye(count - 2, count, step, np.float32) for step, share in enumerate(shares)], axis=0)
