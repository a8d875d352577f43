"""The likeliest kernel, given a cartoon of the scene. What the cartoon lacks is texture, and that was blurred too:

    Db − k ∗ Dx  has the power  V(f) = texture(f) · |K(f)|² + noise(f)
    k = argmin Σ |F(Db − k ∗ Dx)|² / V + log V,  not negative     (Whittle's likelihood)

Least squares would take V for even. But where K has a gap the residual is small, and tells most about the kernel.
"""

import math

import numpy as np

from ...compute import Array, fast_length
from ...compute.compiled import block_means

_BAND = 0.008, 0.35  # cycles a pixel
# Texture is free in each sector of each ring of frequencies, and noise in each ring.
_SECTORS, _FIRST_RING, _RING_RATIO = 16, 0.02, 1.4
_ROOM_TO_POOL = 8  # kernels a side: in so large a copy, K is nearly the same at 2 × 2 neighbouring frequencies
_ON_THE_PATH = 0.15  # of its typical value
_PASSES, _STEPS, _POWER_STEPS = 2, 12, 5  # more gained nothing


class ResidualSpectrum:
    def __init__(self, edges: Array, errors: Array, kernel: Array) -> None:
        """`edges` are the cartoon's slopes, and `errors` what they leave of the photo's under this `kernel`."""
        from scipy import fft

        grid = tuple(map(fast_length, edges.shape[1:]))
        pooled = 2 if min(np.divide(grid, kernel.shape)) > _ROOM_TO_POOL else 1
        tall, wide = (int(_BAND[1] * side) // pooled + 1 for side in grid)
        rows, columns = np.arange(-tall * pooled, tall * pooled), np.arange(wide * pooled)
        middles = ((line[::pooled] + (pooled - 1) / 2) / side for line, side in zip((rows, columns), grid, strict=True))
        down, right = np.meshgrid(*middles, indexing="ij")
        radius = np.hypot(down, right)
        ring = np.log(np.maximum(radius / _FIRST_RING, 1)) // math.log(_RING_RATIO)
        cell = (ring * _SECTORS + np.round(np.arctan2(down, right) / np.pi * _SECTORS) % _SECTORS).astype(np.int16)
        band = np.flatnonzero((radius > _BAND[0]) & (radius < _BAND[1]))
        self._band, self._shape = band[np.argsort(cell.ravel()[band], kind="stable")], radius.shape
        self._cells, self._rings = (_Groups(self._taken(labels)) for labels in (cell, ring))

        X, R = (
            fft.fft(fft.rfft(planes, grid[1])[..., : len(columns)], grid[0], axis=1).take(rows, axis=1)
            for planes in (edges, errors)
        )
        products = [self._taken(block_means(x.sum(axis=0), pooled)) for x in (_power(R), X.conj() * R, _power(X))]
        self._unit = float(products[0].mean()) + 1e-20
        self._errors, self._cross, self._edges = (product / self._unit for product in products)
        self._roughness = self._taken(np.sin(np.pi * down) ** 2 + np.sin(np.pi * right) ** 2).astype(np.float32)
        # A kernel is so small that two products with matrices beat an FFT.
        lags = [np.arange(side) - side // 2 for side in kernel.shape]
        self._down = np.exp(-2j * np.pi * np.outer(down[:, 0], lags[0])).astype(np.complex64)
        self._right = np.exp(-2j * np.pi * np.outer(lags[1], right[0])).astype(np.complex64)
        self._kernel, self._start = kernel, self._transform(kernel)

    def likeliest(self) -> Array:
        from scipy import ndimage
        from scipy.optimize import Bounds, minimize

        kernel, unit = self._kernel, float(self._kernel.max())
        # Further out, a fit would spread haze over thousands of pixels to explain what the cartoon has wrong.
        near = ndimage.maximum_filter(kernel > _ON_THE_PATH * np.square(kernel).sum(), 3) | (kernel > 0)
        bounds = Bounds(0, np.where(near, np.inf, 0).ravel())
        options = {"maxfun": _STEPS, "ftol": 1e-9, "gtol": 0}

        def objective(flat: Array) -> tuple[float, Array]:
            value, gradient = self.misfit(unit * flat.reshape(kernel.shape), texture, noise)
            return value, unit * gradient.ravel().astype(float)

        texture, noise = self._first_powers()
        for _ in range(_PASSES):
            texture, noise = self._powers(kernel, texture, noise)
            found = minimize(
                objective, kernel.ravel() / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
            kernel = unit * found.x.reshape(kernel.shape).astype(np.float32)
        return kernel

    def negative_log_likelihood(self) -> float:
        """The negative log-likelihood of the given kernel, for each frequency."""
        return self.misfit(self._kernel, *self._powers(self._kernel, *self._first_powers()))[0] + math.log(self._unit)

    def misfit(self, kernel: Array, texture: Array, noise: Array) -> tuple[float, Array]:
        """The mean over the frequencies, and its gradient."""
        K = self._transform(kernel)
        variance = texture * _power(K) + noise
        ratio = self._left_by(K) / variance
        by_K = np.zeros(math.prod(self._shape), np.complex64)
        by_K[self._band] = ((K - self._start) * self._edges - self._cross + (1 - ratio) * texture * K) * (1 / variance)
        gradient = (self._down.T @ by_K.reshape(self._shape).conj() @ self._right.T).real
        return float(np.mean(ratio + np.log(variance), dtype=float)), 2 * gradient / len(K)

    def _first_powers(self) -> tuple[Array, Array]:
        texture = self._cells.ratio(0.7 * self._errors, _power(self._start))
        return texture, self._rings.ratio(0.3 * self._errors, self._roughness) * self._roughness

    def _powers(self, kernel: Array, texture: Array, noise: Array) -> tuple[Array, Array]:
        """Likelier ones, by multiplicative steps (Févotte and others, 2009)."""
        K = self._transform(kernel)
        gain, left = _power(K), self._left_by(K)
        for _ in range(_POWER_STEPS):
            inverse = 1 / (texture * gain + noise + 1e-12)
            excess = left * inverse**2
            texture = texture * self._cells.ratio(excess * gain, inverse * gain)
            noise = noise * self._rings.ratio(excess * noise, inverse * noise)
        return texture, noise + 1e-12

    def _left_by(self, K: Array) -> Array:
        change = K - self._start
        return (self._errors - 2 * (change.conj() * self._cross).real + _power(change) * self._edges).clip(0)

    def _transform(self, kernel: Array) -> Array:
        return self._taken(self._down @ (kernel.astype(np.float32) @ self._right))

    def _taken(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-2], -1).take(self._band, axis=-1)


class _Groups:
    """Runs of equal labels."""

    def __init__(self, labels: Array) -> None:
        self._firsts = np.flatnonzero(np.diff(labels, prepend=-1))
        self._counts = np.diff(self._firsts, append=len(labels))

    def ratio(self, above: Array, below: Array) -> Array:
        """Of their sums, at each member."""
        return (np.add.reduceat(above, self._firsts) / (np.add.reduceat(below, self._firsts) + 1e-20)).repeat(
            self._counts
        )


def _power(spectrum: Array) -> Array:
    return spectrum.real**2 + spectrum.imag**2
