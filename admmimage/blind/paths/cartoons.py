"""A second way to the kernel, with no network and in the stored values (Xu, Zheng and Jia, 2013). It alternates

    x = argmin ‖k ∗ x − b‖² + λ‖Dx‖₀,    k = argmin ‖k ∗ Dx − Db‖² + ‖k‖²

It needs a clean photo. But the critic tends to confirm the kernel that it is given, and this finds a path's faint ends.
"""

import numpy as np

from ...compute import Array, fast_length, thinned, transfer_function
from ...functions import L20, SquaredL2
from ...operators import Blur, Frame, Gradient
from ...solvers import solve
from .copies import Copy
from .path import CameraPath

_CONTRAST = 0.2  # the weights below are for a photo of this standard deviation, and did best on recorded shake
_WEIGHTS = [*np.geomspace(7e-3, 3e-3, 5).tolist(), 2e-3, 1.4e-3, 1e-3] * 2
_NOISE_PRICE = 20  # an edge costs at least this times the variance of the noise


def fitted_to_cartoons(copy: Copy, path: CameraPath, reach: int, faint: float) -> CameraPath:
    """A path of at most this `reach`, at the copy's scale, without values below `faint` times its peak."""
    gain, path = _CONTRAST / (float(copy.photo.std()) + 1e-6), path.framed(reach, copy.scale)
    photo, trusted, noise = (copy.photo - copy.photo.mean()) * gain, copy.trusted > 0.2, gain * copy.noise
    frame = Frame((1, *photo.shape), (2 * reach + 1,) * 2, "open")
    b = frame.extended(photo[None])[0]
    seen, D = ~np.isnan(frame.observed(np.where(trusted, photo, np.nan)[None])[0]), Gradient(b.shape)
    for weight in np.maximum(_WEIGHTS, _NOISE_PRICE * noise**2).tolist():
        K = Blur(kernel := path.dwell[0], b.shape)
        cartoon = _behind(b, K, weight)
        b = np.where(seen, b, K(cartoon))
        edges = _strongest(D(cartoon))
        fitted = _least_squares(edges, D(b), kernel, (noise / 0.004) ** 2)
        if fitted.max() > 0:
            path = CameraPath.of(fitted, copy.scale).pruned(faint).framed(reach)
    return path


def cartoon_behind(light: Array, kernel: Array, noise: float) -> Array:
    """The x of the first step, with faint edges too."""
    gain, frame = _CONTRAST / (float(light.std()) + 1e-6), Frame((1, *light.shape), kernel.shape, "open")
    b = frame.extended(gain * light[None])[0]
    weight = max(_WEIGHTS[-1], _NOISE_PRICE * (gain * noise) ** 2)
    return frame.cropped(_behind(b, Blur(kernel, b.shape), weight)[None])[0] / gain


def _behind(b: Array, K: Blur, weight: float) -> Array:
    # The threshold runs one step behind the growing penalty, so a third of λ/2 acts as λ.
    problem = SquaredL2(b) @ K + weight / 6 * L20() @ Gradient(b.shape)
    return solve(problem, x0=b, rho=weight / 1.5, growth=3, dual_step=0, relaxation=1, max_iter=9, tol=0).x


def _strongest(edges: Array) -> Array:
    """A tenth of the gradients. Each direction gets half, since a long edge cannot fix k along itself."""
    strength, direction = np.square(edges).sum(axis=0), (abs(edges[0]) > abs(edges[1]))
    sample, steep = thinned(strength), thinned(direction)
    limits = [np.quantile(sample * (steep == side), 0.95) for side in (False, True)]
    return edges * (strength > np.where(direction, np.float32(limits[1]), np.float32(limits[0])))


def _least_squares(edges: Array, blurred: Array, kernel: Array, smoothness: float) -> Array:
    """The normal equations hold only correlations at the kernel's own lags, so they are solved on a small grid."""
    from scipy import fft
    from scipy.sparse.linalg import LinearOperator, cg

    def correlation(spectrum: Array, reach: Array) -> Array:
        lags = (np.arange(-r, r + 1) % n for r, n in zip(reach, edges.shape[1:], strict=True))
        return fft.irfft2(spectrum.sum(axis=0), edges.shape[1:])[np.ix_(*lags)].astype(np.float64)

    reach, spectrum = np.array(kernel.shape) // 2, fft.rfft2(edges)
    own, cross = correlation(abs(spectrum) ** 2, 2 * reach), correlation(spectrum.conj() * fft.rfft2(blurred), reach)
    grid = tuple(map(fast_length, own.shape))
    normal = transfer_function(own, grid).real + 1 + smoothness * Gradient(grid).gram_upper_bound().values

    def times(v: Array) -> Array:
        return fft.irfft2(normal * fft.rfft2(v.reshape(kernel.shape), grid), grid)[tuple(map(slice, kernel.shape))]

    system = LinearOperator((kernel.size, kernel.size), times, dtype=np.float64)
    return cg(system, cross.ravel(), kernel.ravel(), maxiter=15)[0].reshape(kernel.shape)
