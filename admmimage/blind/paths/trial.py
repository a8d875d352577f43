"""A quick restoration of a small grey copy under one camera path, and the path that its outcome suggests."""

import math
from dataclasses import replace

import numpy as np

from ...compute import Array, fast_length, to_light, to_stored
from ...functions import L20, SquaredL2
from ...lazy import cached_property
from ...learned import Critique, critique
from ...operators import Frame, Gradient, Patchwork
from ...solvers import solve
from .cartoons import cartoon_behind
from .copies import Copy
from .path import CameraPath
from .residual_spectrum import ResidualSpectrum

# These gave the kernels most like the true ones, on shots simulated from the training photos.
_SMOOTHING, _SMOOTHING_FOR_NOISE = 0.006, 100  # the Wiener filter's weight on gradients is a + b · noise²
_CARTOON = 0.075  # of the scene's variance: the price of an edge
_STRICTNESS = 3  # times the critic's threshold
_RIDGE, _STEPS = 0.004, 40  # of the fit; the first is a share of the edges' energy
_LOST_CONTRAST = 1.1  # a cartoon's steps are lower than the scene's, and the fit would make up for it with haze
_CLEARLY_SEEN = 24  # pixels: under a longer path, the critic's scene makes a worse cartoon than the photo does
_EVENING = 25  # pixels over which the noise of light is taken to be even
_PAPER_AND_INK, _GHOST = (0.35, 0.97), 0.3  # quantiles of a page's darkness; and a share of the step between them
_PAPER_REACH = 8  # pixels: the σ over which paper is even
_NODE_SPACING = 90  # pixels between the kernels of a path with a roll


class Trial:
    """`restored` is the Wiener filter's answer, and `critique` the critic's view of that."""

    def __init__(self, copy: Copy, path: CameraPath, gamma: float) -> None:
        if not math.isclose(path.scale, copy.scale):
            path = path.framed(min(copy.photo.shape) // 4, copy.scale, spare=0)
        self.copy, self.path, self.gamma = copy, path, gamma
        shape = copy.photo.shape
        counts = [1 if len(path.dwell) == 1 else max(round(side / _NODE_SPACING), 2) + 1 for side in shape]
        nodes = [np.linspace(0, side - 1, count) for side, count in zip(shape, counts, strict=True)]
        places = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, 2) - copy.centre
        kernels = path.kernels(places).astype(np.float32)
        self._reach = np.array(kernels.shape[1:]) // 2
        self._patchwork = Patchwork(shape, nodes, tuple(self._reach + 4))
        self._blur = self._patchwork.spectra_of(kernels)
        self._light = to_light(copy.photo, gamma)

    @cached_property
    def restored(self) -> Array:
        """The photo, plus the filter's answer to what it fails to explain. That fades out, so borders do not ring."""
        patchwork, (height, width) = self._patchwork, self._patchwork.patch_shape
        rows, columns = (np.sin(np.pi * f).astype(np.float32) for f in (np.fft.fftfreq(height), np.fft.rfftfreq(width)))
        penalty = 4 * (_SMOOTHING + _SMOOTHING_FOR_NOISE * self.copy.noise**2) * (rows[:, None] ** 2 + columns**2)
        wiener = self._blur.conj() / (abs(self._blur) ** 2 + penalty)
        start = _smoothed(self._light, 2)
        unexplained = (self._light - self.blurred(start)) * _inside(start.shape, self._reach // 3)
        change = patchwork.overlaid(wiener * patchwork.windowed(unexplained))
        return to_stored(start + change[tuple(slice(r, -r) for r in patchwork.reach)], self.gamma)

    @cached_property
    def critique(self) -> Critique:
        return critique(self.restored, self.copy.photo)

    @cached_property
    def changes(self) -> Array:
        """The mean squared change to the photo in each of the critic's blocks. The borders do not count."""
        change = np.square(self.restored.clip(0, 1) - self.copy.photo) * _inside(
            self.restored.shape, np.array(self.restored.shape) // 24
        )
        rows, columns = self.critique.merit.shape
        change = np.pad(change, [(0, 4 * n - side) for n, side in zip((rows, columns), change.shape, strict=True)])
        return change.reshape(rows, 4, columns, 4).mean(axis=(1, 3))

    @property
    def merit(self) -> float:
        """The share of the change that was right. Above a half, the trial is nearer to the scene than the photo."""
        return float((self.critique.merit * self.changes).sum() / (self.changes.sum() + 1e-20))

    def blurred(self, light: Array) -> Array:
        patchwork = self._patchwork
        return patchwork.blended(
            (self._blur[:, None] if light.ndim == 3 else self._blur)
            * patchwork.surroundings(patchwork.widened(light, "edge"))
        )

    def refitted(self, edge_price: float = 1, overrelaxation: float = 1, ink: int = 0) -> CameraPath:
        """argmin Σ w·‖D(k ∗ x − b)‖² over kernels that are not negative, where x is a cartoon of the critic's scene.

        `edge_price` is a factor on the cartoon's, and `overrelaxation` carries the step further. With `ink`, which is
        −1 for dark print and 1 for light, x is instead that scene's ink on bare paper (after Pan and others, 2014).
        """
        patchwork, path = self._patchwork, self.path
        scene = self.critique.sharp
        if ink:
            scene = _inked(scene, ink)
        else:
            scene = self._cartoon if edge_price == 1 else _cartoon(scene, _CARTOON * edge_price * float(scene.var()))
        edges, weights = _slopes(to_light(scene, self.gamma)), self._weights()
        if not ink:
            strength, uncertainty = np.square(_slopes(scene)).sum(axis=0), self.critique.uncertainty
            edges *= (strength / (strength + _STRICTNESS * self.critique.threshold + 1e-6)) ** 2
            weights /= (
                (1 + 5 * uncertainty / (uncertainty.mean() + 1e-9))
                .repeat(4, 0)
                .repeat(4, 1)[: len(scene), : scene.shape[1]]
            )
        errors = _slopes(self._light) - self.blurred(edges)
        # Each edge counts as much as the pixels that it is blurred onto.
        seen = patchwork.overlaid(self._blur.conj() * patchwork.windowed(weights))
        seen = np.sqrt(seen[tuple(slice(r, -r) for r in patchwork.reach)].clip(0))
        own = patchwork.patches((abs(patchwork.windowed(edges * seen, 0.5)) ** 2).sum(axis=1))
        around = patchwork.surroundings(patchwork.widened(edges, "constant"))
        pull = patchwork.patches((around.conj() * patchwork.windowed(errors * weights)).sum(axis=1))

        dwell = _least_not_negative(own[0], pull[0], path.dwell[0].astype(np.float32), _RIDGE * own[0, 0, 0])[None]
        dwell = (dwell / (dwell.sum() + 1e-20) * overrelaxation - (overrelaxation - 1) * path.dwell).clip(0)
        return replace(path, dwell=dwell) if dwell.max() > 0 else path

    def likeliest(self) -> CameraPath:
        """See `ResidualSpectrum`. It is more exact than `refitted`, but needs a path that is about right."""
        kernel = self._residual.likeliest()
        return replace(self.path, dwell=kernel[None] / kernel.sum()) if kernel.max() > 0 else self.path

    @property
    def explained(self) -> float:
        """The log-likelihood that the path and its cartoon add to a smooth spectrum, for each frequency."""
        slopes = _slopes(self._light) * self._smooth_weights
        point = np.pad(np.ones((1, 1), np.float32), np.transpose([self.path.reach] * 2))
        return (
            ResidualSpectrum(0 * slopes, slopes, point).negative_log_likelihood()
            - self._residual.negative_log_likelihood()
        )

    @cached_property
    def _residual(self) -> ResidualSpectrum:
        if self.path.length * self.path.scale > _CLEARLY_SEEN:
            edges = _slopes(cartoon_behind(self._light, self.path.dwell[0], self.copy.noise))
        else:
            edges = _LOST_CONTRAST * _slopes(to_light(self._cartoon, self.gamma))
        errors = _slopes(self._light) - self.blurred(edges)
        return ResidualSpectrum(edges * self._smooth_weights, errors * self._smooth_weights, self.path.dwell[0])

    @cached_property
    def _cartoon(self) -> Array:
        return _cartoon(self.critique.sharp, _CARTOON * float(self.critique.sharp.var()))

    @cached_property
    def _smooth_weights(self) -> Array:
        """Weights that vary quickly would fill the gaps in the spectrum."""
        from scipy import ndimage

        photo, trusted = self.copy.photo, _smoothed(ndimage.minimum_filter(self.copy.trusted, 5), 1)
        brightness = ndimage.uniform_filter(ndimage.uniform_filter(photo, _EVENING), _EVENING).clip(0)
        return trusted * _inside(photo.shape, self._reach.clip(8)) / (brightness + 0.1) ** (self.gamma - 1)

    def _weights(self) -> Array:
        """Light is noisier where it is bright."""
        photo = self.copy.photo
        steepness = (_smoothed(photo, 1).clip(0) + 0.1) ** (self.gamma - 1)
        usable = self.copy.trusted * _inside(photo.shape, np.maximum(self._reach // 2, 2))
        return usable / steepness


def _inked(page: Array, ink: int) -> Array:
    """Bare paper, and ink: what lies between them is a ghost of the blur, and is pushed to one or the other."""
    mean = _smoothed(page, _PAPER_REACH)
    darkness = ink * (page - mean)
    paper, full = np.quantile(darkness, _PAPER_AND_INK).tolist()
    faintest = paper + _GHOST * (full - paper)
    return mean + ink * (paper + (darkness - faintest).clip(0, full - paper) / (1 - _GHOST))


def _cartoon(scene: Array, weight: float) -> Array:
    """argmin ‖x − scene‖² + weight · ‖Dx‖₀ (Xu and others, 2011): only the strong edges, and those sharp."""
    frame = Frame((1, *scene.shape), (1, 1), "open")
    wide = frame.extended(scene[None])[0]
    # The threshold runs one step behind the growing penalty, so a third of weight/2 acts as weight.
    problem = SquaredL2(wide) + (weight / 6 + 1e-12) * L20() @ Gradient(wide.shape)
    flat = solve(problem, x0=wide, rho=0.05 / 3, growth=3, dual_step=0, relaxation=1, max_iter=7, tol=0).x
    return frame.cropped(flat[None])[0]


def _smoothed(image: Array, sigma: float) -> Array:
    from scipy import ndimage

    return ndimage.uniform_filter(image, int(4 * sigma + 1))


def _slopes(image: Array) -> Array:
    return np.stack([np.diff(image, axis=axis, append=image.take([-1], axis)) for axis in (0, 1)])


def _inside(shape: tuple[int, ...], margins: Array) -> Array:
    """Rises from 0 at the border to 1 at twice the margins."""
    ramps = [np.minimum(np.arange(n), np.arange(n)[::-1]) / max(m, 1) for n, m in zip(shape, margins, strict=True)]
    return np.outer(*((ramp - 0.5).clip(0, 1).astype(np.float32) for ramp in ramps))


def _lags(correlation: Array, reach: Array, grid: tuple[int, ...]) -> Array:
    """The middle of a correlation, on a smaller periodic grid."""
    rows, columns = (np.arange(-r, r + 1) for r in reach)
    near = np.zeros(grid, np.float32)
    near[rows[:, None], columns] = correlation[rows[:, None] % correlation.shape[0], columns % correlation.shape[1]]
    return near


def _least_not_negative(own: Array, pull: Array, start: Array, ridge: float) -> Array:
    """argmin ½ΔᵀAΔ − pullᵀΔ + ridge/2 ‖k‖² over k = start + Δ ≥ 0, by accelerated projected gradients.

    A convolves with `own`. That and `pull` are correlations, with the lag of 0 in their corner."""
    from scipy import fft

    (height, width), reach = start.shape, np.array(start.shape) // 2
    grid = tuple(fast_length(2 * side - 1) for side in start.shape)
    spectrum = fft.rfft2(_lags(own, 2 * reach, grid)).real.clip(0)
    pull = np.roll(_lags(pull, reach, start.shape), reach, (0, 1))
    step = 1 / (spectrum.max() + ridge + 1e-30)
    k = ahead = start
    for count in range(_STEPS):
        bent = fft.irfft2(fft.rfft2(ahead - start, grid) * spectrum, grid)[:height, :width]
        previous, k = k, np.maximum(ahead - step * (bent - pull + ridge * ahead), 0)
        ahead = k + count / (count + 3) * (k - previous)
    return k
