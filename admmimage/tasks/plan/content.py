"""The one rule that tells a photo from a measurement, which gets no learned prior and no gamma unless it asks."""

import numpy as np

from ...compute import Array
from ...estimate import Stars, filled
from ..inputs import shown_range
from ..outputs import Choice
from .axes import Layout, may_be_photo
from .subject import Subject

_SMALLEST_PHOTO = 16  # pixels a side
_BLOCK = 16  # pixels a side: wider than a star
# Shares of the brightest value. Star fields lie far within these limits, and lit streets by night beyond them.
_EVEN_SKY, _STARLIGHT, _STARS_COVER, _FEWEST_STARS = 0.08, 0.15, 0.02, 5
_IMPULSES = 0.6  # of the range. The middle three quarters of Gaussian noise span a third of it at most
_FLAT, _FLAT_SHARE = 1e-3, 0.8  # of the range, and of the pixels: photos have grain or texture nearly everywhere


def choose_content(subject: Subject, layout: Layout) -> Choice:
    """Either "photo" or "measurement". First the call, then the file, then the pixels."""
    values, units, settings, dtype = subject.sample, subject.units, subject.settings, subject.source.pixels.dtype
    if len(units.grid.spatial) != 2 or len(values) not in (1, 3, 4) or min(values.shape[1:]) < _SMALLEST_PHOTO:
        return Choice("measurement", "pixels", "it has not the shape of a photo")
    if settings.offset or settings.spacing is not None or settings.noise == "poisson" or settings.measures_stars:
        return Choice("measurement", "user", "an offset, a spacing, photon counts or a kernel from stars says so")
    if layout.given.store or (layout.given.picture and layout.given.picture.holds_measurements):
        return Choice("measurement", "file", "it comes from an instrument, or is a map")
    if layout.axes and not may_be_photo(layout.given, layout.axes, units.grid.channels == 3):
        return Choice("measurement", layout.choice.source, "its axes hold slices, dyes or a time-lapse")
    if subject.first.within and layout.choice.source == "pixels":
        return Choice("measurement", "pixels", "its planes hold raw colours or dyes")
    if dtype.kind == "b" or not shown_range(dtype, (units.zero, units.zero + units.span), settings.data_range):
        return Choice("measurement", "pixels", "its values do not fill a range that pictures are stored on")
    if _is_star_field(values):
        return Choice("measurement", "pixels", "it shows small lights on an even, dark ground")
    if len(values) == 1 and dtype.itemsize > 1 and _is_depth_map(values[0]):
        return Choice("measurement", "pixels", "it is deep, grey and without texture, as a depth map is")
    return Choice("photo", "pixels", "it is grey or colour, and fills the range that it is stored on")


def _is_star_field(values: Array) -> bool:
    """An even, dark sky, with small lights all over it."""
    rows, columns = (side // _BLOCK for side in values.shape[1:])
    blocks = values[len(values) // 2, : rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK)
    sample = np.sort(blocks[:, 2::4, :, 2::4].transpose(0, 2, 1, 3).reshape(rows * columns, -1))
    sky = sample[:, 2][~np.isnan(sample[:, 2])]  # the third darkest of 16, which impulses and stars leave alone
    if not len(sky) or np.median(sky) > 0.5:
        return False
    unevenness = np.ptp(np.quantile(sky, [0.05, 0.98]))
    # Among faint stars the noise fills much of the range, and is all that makes the sky uneven.
    noise = np.median(np.nan_to_num(sample[:, 13] - sample[:, 2]))
    if unevenness < noise < _IMPULSES and Stars.found(values):
        return True
    if unevenness > _EVEN_SKY or np.median(sky) > 0.3:
        return False
    lit = blocks > np.median(sky) + _STARLIGHT
    return bool(lit.mean() < _STARS_COVER and lit.any(axis=(1, 3)).sum() >= _FEWEST_STARS)


def _is_depth_map(plane: Array) -> bool:
    """Smooth surfaces with no texture, even seen from afar."""
    coarse = filled(plane[None, ::4, ::4])[0]
    return bool(
        np.mean(abs(np.diff(coarse, 2, axis=0)[:, 2:]) + abs(np.diff(coarse, 2, axis=1)[2:]) < _FLAT) > _FLAT_SHARE
    )
