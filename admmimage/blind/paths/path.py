"""Camera shake as the time spent in each pose: a roll about the centre, and a shift (Whyte and others, 2010)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...compute import Array, fast_length
from ...lazy import cached_property
from ..estimate import moments_of

_SPARE = 3  # empty pixels round a path, for it to grow into
_ISLAND = 0.02  # a separate part with less of the time than this is noise
_SMOOTHING, _FINER = 0.8, 4  # for `distance`: a σ in pixels, and the offsets that are tried for each pixel


@dataclass(frozen=True, eq=False)
class CameraPath:
    """`dwell` is (rolls, rows, columns), sums to 1, and has odd sides with the mean pose in the middle.

    Its rolls are `roll_step` radians apart. With one roll, it is a kernel that holds for the whole frame.
    Its pixels are those of the photo at `scale` times the full size.
    """

    dwell: Array
    roll_step: float = 0.0
    scale: float = 1.0

    @classmethod
    def of(cls, kernel: Array, scale: float = 1.0) -> "CameraPath":
        dwell = np.pad(kernel.clip(0), [(0, 1 - side % 2) for side in kernel.shape])[None]
        return cls((dwell / dwell.sum()).astype(np.float32), scale=scale)

    @classmethod
    def along(cls, track: Array, roll_step: float, scale: float) -> "CameraPath":
        """From poses (roll in steps, down, right) at even times. Each moment is shared among its nearest cells."""
        times = np.linspace(-0.5, len(track) - 0.5, 16 * len(track))
        poses = np.array([np.interp(times, np.arange(len(track)), line - line.mean()) for line in track.T])
        radii = np.ceil(abs(poses).max(axis=1)).astype(int)
        shares = (1 - abs(np.arange(-r, r + 1)[:, None] - line) for r, line in zip(radii, poses, strict=True))
        dwell = np.einsum("rt,it,jt->rij", *(share.clip(0) for share in shares), optimize=True) / len(times)
        return cls(dwell.astype(np.float32), roll_step * (len(dwell) > 1), scale)

    @property
    def reach(self) -> Array:
        return np.array(self.dwell.shape[1:]) // 2

    @property
    def rolls(self) -> Array:
        """In radians, about the mean."""
        steps = np.arange(len(self.dwell))
        return self.roll_step * (steps - steps @ self.dwell.sum(axis=(1, 2)))

    @property
    def roll_spread(self) -> float:
        """The standard deviation of the roll, in radians."""
        return math.sqrt(self.rolls**2 @ self.dwell.sum(axis=(1, 2)))

    @property
    def extent(self) -> int:
        """The longer side of the shifts, in pixels."""
        return int(np.ptp(np.argwhere(self.dwell.sum(axis=0) > 0), axis=0).max()) + 1

    @property
    def evenness(self) -> float:
        """A typical moment's value over the peak. It is low where the camera lingered on one spot."""
        shifts = self.dwell.sum(axis=0)
        return float(np.square(shifts).sum() / (shifts.sum() * shifts.max()))

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """Of the shifts."""
        return moments_of(self.dwell.sum(axis=0))

    @cached_property
    def length(self) -> float:
        """The extent without the faint parts, in pixels of the photo at full size."""
        return self.pruned(0.25 * self.evenness).extent / self.scale

    def shifts(self, places: Array) -> Array:
        """(places, rolls, 2): how far each roll moves each of the places, which are given from the frame's centre."""
        return self.rolls[:, None] * np.stack([-places[:, 1], places[:, 0]], axis=1)[:, None]

    def kernels(self, places: Array) -> Array:
        """(places, height, width). Moving by a part of a pixel rings, so a few values are slightly negative."""
        from scipy import fft

        if len(self.dwell) == 1:
            return np.broadcast_to(self.dwell, (len(places), *self.dwell.shape[1:]))
        shifts = self.shifts(places)
        spares = np.ceil(abs(shifts).max(axis=(0, 1))).astype(int)
        padded = np.pad(self.dwell, [(0, 0), *((spare, spare) for spare in spares)])
        grid = tuple(map(fast_length, padded.shape[1:]))
        down, right = np.moveaxis(shifts, -1, 0)[..., None] * (-2j * np.pi)
        rows, columns = np.exp(down * np.fft.fftfreq(grid[0])), np.exp(right * np.fft.rfftfreq(grid[1]))
        spectra = np.einsum("pri,prj,rij->pij", rows.astype("c8"), columns.astype("c8"), fft.rfft2(padded, grid))
        return fft.irfft2(spectra, grid)[:, : padded.shape[1], : padded.shape[2]]

    def pruned(self, faint: float) -> "CameraPath":
        """Without values below `faint` times the peak, nor small islands."""
        from scipy import ndimage

        shifts = self.dwell.sum(axis=0)
        labels, _ = ndimage.label(shifts > faint * shifts.max(), np.ones((3, 3)))
        mass = np.bincount(labels.ravel(), (shifts * (labels > 0)).ravel())
        kept = self.dwell * (mass >= min(_ISLAND * mass.sum(), mass.max()))[labels]
        return replace(self, dwell=kept / kept.sum())

    def framed(self, largest_reach: int, scale: float | None = None, spare: int = _SPARE) -> "CameraPath":
        """About its mean shift, with room to grow, and perhaps for the photo at another scale."""
        from scipy import ndimage

        zoom, dwell = (scale or self.scale) / self.scale, self.dwell
        if zoom < 1:
            spread = 0.4 * math.sqrt(zoom**-2 - 1)
            dwell = ndimage.gaussian_filter(
                np.pad(dwell, [(0, 0), *[(math.ceil(2 * spread),) * 2] * 2]), (0, spread, spread), truncate=2
            )
        shifts = dwell.sum(axis=0)
        centre = np.array(ndimage.center_of_mass(shifts))
        centre = centre.round() if zoom == 1 else centre  # resampling would blur it
        used = np.ceil(abs(np.argwhere(shifts > 0) - centre).max(axis=0) * zoom).astype(int)
        radii = np.minimum(used + spare, largest_reach)
        axes = (c + np.arange(-r, r + 1) / zoom for c, r in zip(centre, radii, strict=True))
        places, order = np.meshgrid(*axes, indexing="ij"), 3 if zoom > 1 else 1
        moved = np.array([ndimage.map_coordinates(plane, places, order=order, mode="grid-constant") for plane in dwell])
        moved *= moved > 0.01 * moved.max() * (zoom > 1)
        return CameraPath(moved / moved.sum() if moved.any() else STILL.dwell, self.roll_step, zoom * self.scale)

    def distance(self, other: "CameraPath") -> float:
        """‖this − other‖² / ‖other‖² of the shifts, slightly smoothed and at the best offset. Both have one scale."""
        from scipy import fft

        grid = (fast_length(max(*self.dwell.shape[1:], *other.dwell.shape[1:]) + 16),) * 2
        squared = np.fft.fftfreq(grid[0])[:, None] ** 2 + np.fft.rfftfreq(grid[1]) ** 2
        smoothing = np.exp(-2 * (np.pi * _SMOOTHING) ** 2 * squared)
        A, B = (fft.rfft2(path.dwell.sum(axis=0), grid) * smoothing for path in (self, other))
        finer = np.zeros((3, _FINER * grid[0], grid[1] // 2 + 1), complex)
        finer[:, np.fft.fftfreq(grid[0], 1 / grid[0]).round().astype(int)] = [A * A.conj(), A * B.conj(), B * B.conj()]
        own, cross, others = fft.irfft2(finer, (_FINER * grid[0],) * 2).max(axis=(1, 2))
        return float((own - 2 * cross + others) / others)


STILL = CameraPath(np.pad(np.ones((1, 1, 1), np.float32), [(0, 0), (_SPARE, _SPARE), (_SPARE, _SPARE)]))
