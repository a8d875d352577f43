"""Star fields: the sky, the point sources on it, and the kernel that they are pictures of."""

from dataclasses import dataclass

import numpy as np

from ..compute import Array
from ..psf import averaged, blob_at, centre_of, deviation, stamp, widths_of
from .fill import filled

_CELL = 32  # pixels a side, in which the sky is taken as level: several times a star's width
_SMALLEST_FIELD = 32
_SCALES = 0.8, 1.6, 3.2  # σ of the filters that look for stars
_DETECTED = 5  # standard deviations: noise reaches this in one of three million places
_FEWEST, _MOST = 5, 100  # stars, to call it a star field and to average
_BRIGHTEST_SPAN = 30  # stars fainter than this below the fifth brightest add only their neighbours' light
_REACH, _WIDEST = 3.5, 16  # of the kernel in full widths at half height; and that width, in pixels
_LEAST_SPILL = 0.1  # of a peak, in its nearest neighbours: with less it is a hot pixel
# A star field, unlike a photo, has few dark features beside its bright ones, and most of it is sky.
_DARK_SHARE, _LIT_SHARE = 0.15, 0.3
_COLD_SHARE = 3e-4  # of the picture, for cold pixels and the traces of a dark frame
_FLAT_TOP = 0.42  # the area above 3/4 of the height over that above 1/4: 0.21 for a Gaussian, and 1 for a disk
_ALIKE, _STARLIGHT = 0.8, 0.1  # a typical star's correlation with the kernel; the share of the light near stars
_QUIETEST = 1e-5  # of the range, for an image with no noise


@dataclass(frozen=True, eq=False)
class Sky:
    """A plane as a smooth `level` and the `light` above it, which is NaN where the plane is."""

    level: Array
    light: Array
    noise: float

    @classmethod
    def of(cls, plane: Array) -> "Sky":
        from scipy import ndimage

        whole = filled(plane[None])[0]
        counts = [max(round(side / _CELL), 1) for side in plane.shape]
        sides = [-(-side // count) for side, count in zip(plane.shape, counts, strict=True)]
        margins = [(0, count * cell - side) for side, count, cell in zip(plane.shape, counts, sides, strict=True)]
        cells = np.pad(whole, margins, "symmetric").reshape(np.ravel([counts, sides], "F"))
        cells = np.moveaxis(cells, range(0, cells.ndim, 2), range(plane.ndim)).reshape(*counts, -1)
        level = _middle(cells)
        # A cell that a bright star fills takes its neighbours' level. Odd reflection keeps a slope to the border.
        wide = np.pad(level, 1, "reflect", reflect_type="odd")
        level = np.pad(ndimage.median_filter(wide, 3)[(slice(1, -1),) * plane.ndim], 1, "reflect", reflect_type="odd")
        for axis, (side, cell) in enumerate(zip(plane.shape, sides, strict=True)):
            at = (np.arange(side) + 0.5) / cell + 0.5
            share = (at % 1).astype(plane.dtype).reshape(-1, *[1] * (plane.ndim - 1 - axis))
            level = (1 - share) * level.take(at.astype(int), axis) + share * level.take(at.astype(int) + 1, axis)
        light = plane - level
        return cls(level, light, scatter(light))

    def significance(self, scale: float) -> Array:
        """The light under a Gaussian filter, in standard deviations."""
        from scipy import ndimage

        smooth = ndimage.gaussian_filter(np.nan_to_num(self.light), scale, mode="constant")
        return smooth / scatter(np.where(np.isnan(self.light), np.nan, smooth))


def _middle(cells: Array) -> Array:
    """The mean of what lies near the median, along the last axis. The median of whole counts moves in steps."""
    low, median = np.quantile(cells, [0.16, 0.5], axis=-1, keepdims=True, method="lower")
    return cells.mean(axis=-1, where=abs(cells - median) <= 2.5 * (median - low))


def scatter(light: Array) -> float:
    """The standard deviation of the sky between the stars."""
    sample = light.ravel()[:: light.size // 50_000 | 1]
    if (spread := deviation(sample)) < _QUIETEST and np.nanmean(abs(sample) > _QUIETEST) > 0.2:
        spread = float(np.nanquantile(abs(sample), 0.9))  # so few photons that most pixels are equal
    return max(spread, _QUIETEST)


@dataclass(frozen=True, eq=False)
class Stars:
    """The `psf` is the average of `count` unsaturated point sources, whose full `width` at half height is in pixels."""

    psf: Array
    count: int
    width: float

    @classmethod
    def found(cls, image: Array, only_field: bool = True) -> "Stars | None":
        """In an image of (channels, *spatial). With `only_field`, anything but a star field gives None, and soon."""
        if only_field and (image.ndim != 3 or min(image.shape[1:]) < _SMALLEST_FIELD):
            return None
        sky = Sky.of(image.mean(axis=0))
        first = sky.significance(_SCALES[1])
        if only_field and not _is_mostly_sky(first, margin=3):
            return None
        views = [first if scale == _SCALES[1] else sky.significance(scale) for scale in _SCALES]
        peaks = [_peaks(view) for view in views]
        # Stars stand out most under the filter of their own size.
        best = int(np.argmax([np.log(view[*at[: 4 * _FEWEST].T]).sum() for view, at in zip(views, peaks, strict=True)]))
        view, light = views[best], np.nan_to_num(sky.light)
        if only_field and not _is_mostly_sky(view):
            return None
        centres = _usable(peaks[best], view, light, sky.noise, _clipped(image))
        if len(centres) < (_FEWEST if only_field else 1):
            return None
        widths = np.median([widths_of(view, tuple(np.rint(centre).astype(int))) for centre in centres], axis=0)
        widths = np.sqrt(np.maximum(widths**2 - (2.355 * _SCALES[best]) ** 2, 2))
        if only_field and widths.max() > _WIDEST:
            return None
        reach = np.minimum(np.ceil(_REACH * widths + 1).astype(int), np.array(light.shape) // 2)
        psf = averaged(light, centres, _neighbours(centres, peaks[best], view), widths, reach, sky.noise)
        if psf[tuple(reach)] <= 0 or (only_field and not _is_field(psf, centres, view, _SCALES[best], peaks[best])):
            return None
        return cls(psf / psf.sum(), len(centres), float(widths_of(psf, tuple(reach))[-2:].mean()))


def starlit(image: Array) -> Array:
    """(*spatial): 1 on the stars of an image, however faint, falling to 0 around them."""
    from scipy import ndimage

    sky = Sky.of(image.mean(axis=0))
    is_lit = np.zeros(sky.light.shape, bool)
    for scale in _SCALES[:2]:
        view = sky.significance(scale)
        # Against its surroundings, so that a nebula is no star.
        is_lit |= view - ndimage.uniform_filter(ndimage.minimum_filter(view, 15), 15).clip(0) > _DETECTED - 0.7
    return ndimage.uniform_filter(ndimage.maximum_filter(is_lit, 5).astype(image.dtype), 3)


def _is_mostly_sky(view: Array, margin: float = 1) -> bool:
    lit, dark = np.mean(view > _DETECTED), np.mean(view < -_DETECTED)
    return bool(lit < _LIT_SHARE and dark <= margin * (_DARK_SHARE * lit + _COLD_SHARE))


def _peaks(view: Array) -> Array:
    """The brightest first."""
    from scipy import ndimage

    peaks = np.argwhere((view > _DETECTED) & (view == ndimage.maximum_filter(view, 5)))
    return peaks[np.argsort(-view[*peaks.T], kind="stable")]


def _clipped(image: Array) -> Array:
    """Missing pixels, and those at a maximum that several share."""
    at_top = (image > 0.995 * np.nanmax(image)).any(axis=0)
    is_plateau = (at_top[..., 1:] & at_top[..., :-1]).sum() > 2
    return np.isnan(image).any(axis=0) | (at_top & is_plateau)


def _usable(peaks: Array, view: Array, light: Array, noise: float, clipped: Array) -> Array:
    """The centres of the brightest that are whole, and are not hot pixels."""
    centres, heights = list[Array](), list[float]()
    beside = np.vstack([np.eye(view.ndim, dtype=int)[-2:] * s for s in (1, -1)])
    for peak in peaks[((peaks >= 2) & (peaks < np.array(view.shape) - 2)).all(axis=1)][: 10 * _MOST]:
        if len(centres) == _MOST or (len(heights) > _FEWEST and heights[_FEWEST] > _BRIGHTEST_SPAN * view[*peak]):
            break
        start = (peak - _WIDEST).clip(0)
        window = tuple(map(slice, start, peak + _WIDEST + 1))
        is_spread = light[*peak] < max(light[*(peak + beside).T].mean() / _LEAST_SPILL, _DETECTED * noise)
        if is_spread and not clipped[tuple(map(slice, peak - 2, peak + 3))].any():
            part, at = view[window], tuple(peak - start)
            if part[blob_at(part, at, 0.3)].max() <= view[*peak]:  # else it is on a brighter one's flank
                centres.append(start + centre_of(part, at))
                heights.append(view[*peak])
    return np.array(centres)


def _neighbours(centres: Array, peaks: Array, view: Array) -> Array:
    """The centres, and the other peaks that are bright enough to matter beside them."""
    faintest = view[*np.rint(centres[-1]).astype(int)]
    return np.vstack([centres, peaks[view[*peaks.T] > 0.1 * faintest]])


def _is_field(psf: Array, centres: Array, view: Array, scale: float, peaks: Array) -> bool:
    """Whether the sources are peaked and alike, and are more than specks on something else."""
    from scipy import ndimage

    core, reach = psf > 0.05 * psf.max(), np.array(psf.shape) // 2
    if np.sum(psf > 0.75 * psf.max()) > max(_FLAT_TOP * np.sum(psf > 0.25 * psf.max()), 4):
        return False
    seen = ndimage.gaussian_filter(psf, scale, mode="constant")[core]
    parts = np.nan_to_num([stamp(view, centre, reach)[core] for centre in centres[: 4 * _FEWEST]])
    likeness = parts @ seen / (np.linalg.norm(parts, axis=1) * np.linalg.norm(seen))
    marks = np.zeros(view.shape, bool)
    marks[*peaks.T] = True
    near, lit = ndimage.maximum_filter(marks, np.ptp(np.argwhere(core), axis=0) + 1), view > _DETECTED
    return bool(np.median(likeness) > _ALIKE and view[lit & near].sum() > _STARLIGHT * view[lit].sum())
