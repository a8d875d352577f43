"""Specks on a page of pure black and white.

A speck is an island of either colour that is too small to be a dot of the page's own pen, and is no part of a halftone.
"""

from dataclasses import dataclass

import numpy as np

from ...compute import Array

# Set by hand, then checked on rendered print of 10 to 60 pixels and on dithered photos.
_DOT_SHARE, _LARGEST_SPECK = 0.4, 12  # of a stroke's width squared, which is about a full stop's area; and in pixels
_STROKES_AWAY = 3  # dots and accents lie nearer than this to their letters
_ELLIPSIS = 9  # pixels from a letter to the last of three dots, in the thinnest print
_SMALLEST_LETTER = 4  # pixels
_FEWEST_SPECKS = 4  # away from all print, for a page to count as dirty
_UNEVEN_DOTS = 0.25  # the share of a clean dither's dots that may look like dirt
_THINNEST_WITH_PINHOLES = 3  # pixels. In thinner print the eye of an e is as small as a pinhole
_PINHOLES_A_LETTER = 0.1  # more than clean print has
_BUSY, _BUSY_SPAN = (
    0.33,
    15,
)  # the share of neighbours that differ in a halftone's middle tones, and over how many pixels
# Squared ratios of the distance to the nearest dot and to the second and the fourth. At random: 1/2 and 1/4.
_IN_A_ROW, _IN_A_SCREEN, _DOTS_COMPARED = 0.88, 0.36, 16
_AMONG_A_PATTERN = 0.3  # of the nearest dots: a dither is uneven at its edges


def is_bilevel(image: Array) -> bool:
    """Whether (channels, *spatial) is one plane that holds both 0 and 1, and else only holes."""
    if image.ndim != 3 or len(image) != 1:
        return False
    return bool(not ((image > 0) & (image < 1)).any() and (image == 0).any() and (image == 1).any())


@dataclass(frozen=True)
class Specks:
    """`ink` is 0 or 1, and its strokes are `stroke` pixels wide. Islands of ink up to the area `largest_blot`, and of
    paper up to `largest_pinhole`, are specks. On a clean page both are 0."""

    ink: int
    stroke: int
    largest_blot: int
    largest_pinhole: int

    @classmethod
    def fitted(cls, image: Array) -> "Specks":
        ink = int(np.count_nonzero(image == 1) < np.count_nonzero(image == 0))
        blots, gaps = _Islands.of(image[0] == ink, diagonals=True), _Islands.of(image[0] != ink, diagonals=False)
        stroke = _stroke_width(blots.larger_than(_LARGEST_SPECK))
        largest = int(np.clip(_DOT_SHARE * stroke**2, 1, _LARGEST_SPECK))
        is_dot = (blots.areas > 0) & (blots.areas <= largest)
        is_away = blots.away_from_letters(largest, _STROKES_AWAY * stroke)
        speck_areas = blots.areas[blots.specks(largest) & is_away]
        pinholes = gaps.areas[gaps.specks(largest)] if stroke >= _THINNEST_WITH_PINHOLES else np.empty(0)
        letters = np.count_nonzero(blots.areas > _LARGEST_SPECK)
        is_dirty = len(speck_areas) >= max(_FEWEST_SPECKS, _UNEVEN_DOTS * np.count_nonzero(is_dot & is_away))
        is_pitted = (
            is_dirty or len(pinholes) >= _FEWEST_SPECKS + _PINHOLES_A_LETTER * letters + _UNEVEN_DOTS * is_dot.sum()
        )

        def limit(areas: Array) -> int:
            """Not far above the specks that were seen, so that smaller print elsewhere keeps its dots."""
            return min(largest, int(3 * np.quantile(areas, 0.9))) if len(areas) else 0

        return cls(ink, stroke, limit(speck_areas) * is_dirty, limit(pinholes) * is_pitted)

    def removed(self, image: Array) -> Array:
        """The image with its specks in the other colour."""
        if not (self.largest_blot or self.largest_pinhole) or ((image > 0) & (image < 1)).any():
            return image
        blots = _Islands.of(image[0] == self.ink, diagonals=True)
        gaps = _Islands.of(image[0] != self.ink, diagonals=False)
        is_blot = blots.specks(self.largest_blot)
        if _DOT_SHARE * self.stroke**2 < 1:  # this print's own dots are single pixels
            is_blot &= blots.away_from_letters(self.largest_blot, _ELLIPSIS)
        return np.where(is_blot[blots.labels] | gaps.specks(self.largest_pinhole)[gaps.labels], 1 - image, image)


@dataclass(frozen=True, eq=False)
class _Islands:
    """The connected parts of one colour. `areas` and `centres` go by label, and label 0, the rest, has no area."""

    labels: Array
    areas: Array
    centres: Array

    @classmethod
    def of(cls, marks: Array, diagonals: bool) -> "_Islands":
        from scipy import ndimage

        labels, count = ndimage.label(marks, np.ones((3, 3)) if diagonals else None)
        own = labels[marks]
        areas = np.bincount(own, minlength=count + 1)
        sums = np.stack([np.bincount(own, positions, count + 1) for positions in np.nonzero(marks)], axis=1)
        return cls(labels, areas, sums / np.maximum(areas, 1)[:, None])

    def larger_than(self, area: int) -> Array:
        return (self.areas > area)[self.labels]

    def away_from_letters(self, largest_speck: int, distance: int) -> Array:
        from scipy import ndimage

        letters = self.larger_than(max(largest_speck, _SMALLEST_LETTER - 1))
        return ~self._at_centres(ndimage.maximum_filter(letters, 2 * distance + 1))

    def specks(self, largest: int) -> Array:
        """Whether each label is that small, and in no halftone."""
        from scipy import ndimage

        is_small = (self.areas > 0) & (self.areas <= largest)
        if not is_small.any():
            return is_small
        marks = self.labels > 0
        changes = np.add(*(np.diff(marks, axis=axis, append=False) for axis in (0, 1)), dtype=np.float32) / 2
        is_busy = self._at_centres(ndimage.uniform_filter(changes, _BUSY_SPAN)) > _BUSY
        dots = np.flatnonzero((self.areas > 0) & (self.areas <= max(4 * largest, _LARGEST_SPECK)))
        is_small[dots[_are_in_a_pattern(self.centres[dots], is_busy[dots])]] = False
        return is_small

    def _at_centres(self, plane: Array) -> Array:
        return plane[*np.rint(self.centres).astype(int).T]


def _are_in_a_pattern(dots: Array, is_busy: Array) -> Array:
    """The dots of a halftone or a dotted line keep their distance, at any scale. Dirt falls at random."""
    from scipy.spatial import KDTree

    if len(dots) <= _DOTS_COMPARED:
        return is_busy
    distances, nearest = KDTree(dots).query(dots, _DOTS_COMPARED)
    in_row, in_screen = (((distances[:, 1] / distances[:, k].clip(1)) ** 2)[nearest].mean(axis=1) for k in (2, 4))
    is_sure = is_busy | (in_row > _IN_A_ROW) | (in_screen[nearest].mean(axis=1) > _IN_A_SCREEN)
    return is_sure | (is_sure[nearest].mean(axis=1) > _AMONG_A_PATTERN)


def _stroke_width(ink: Array) -> int:
    """The median length of the runs of ink along the rows or the columns, whichever is less. Blank pages have none to
    protect, so they count as boldly printed."""
    if not ink.any():
        return _LARGEST_SPECK
    edges = (np.flatnonzero(np.diff(lines, prepend=False, append=False)) for lines in (ink, ink.T))
    return min(_LARGEST_SPECK, *(int(np.median(ends[1::2] - ends[::2])) for ends in edges))
