"""Parts of a blurred photo that were never blurred: date stamps, captions and the borders of prints."""

from collections.abc import Sequence

import numpy as np

from ..compute import Array, to_light
from ..operators import Blur

_LEAST_STEP = 0.15  # of white, from one pixel to the next
_EDGE_MARGIN = 1.3  # on the steepest edge that the kernel can leave
_FEWEST_EDGES, _LARGEST_SHARE = 16, 0.06  # fewer pixels are impulses; with more, it is the kernel that is wrong
_FLAT_BORDER = 0.03  # of white: the grain of a print's border, or JPEG's ringing on it


def never_blurred(
    image: Array, psf: Array | None, gamma: float, level: float, at_border: Sequence[tuple[bool, bool]]
) -> Array | None:
    """Where they lie, if anywhere, in (channels, height, width) on [0, 1] with noise of this `level`. `at_border` says
    which ends of each axis are the photo's own. With no kernel, only lettering in a corner of the frame is sought."""
    marks = _lettering(image, psf, gamma, level)
    for axis, ends in enumerate(at_border):
        for step, is_end in zip((1, -1), ends, strict=True):
            if is_end and (width := _border_width(np.moveaxis(image, axis + 1, 0)[::step], level)):
                np.moveaxis(marks, axis, 0)[::step][:width] = True
    return marks if marks.any() else None


def _border_width(lines: Array, level: float) -> int:
    """Flat lines from the outside in, if they end all at once along most of their length."""
    sample = np.ma.masked_invalid(lines[: len(lines) // 4, :, :: max(lines.shape[2] // 128, 1)])
    if len(sample) < 6:
        return 0
    colour = np.ma.median(sample[:2], axis=(0, 2))[:, None]
    differing = (abs(sample - colour) > _FLAT_BORDER + 3 * level).any(axis=1).mean(axis=1).filled(0)
    first = int(np.argmax(differing > 0.1))
    if not 2 <= first < len(sample) - 3:
        return 0
    near, far = (abs(sample[index] - colour).mean() for index in (first + 1, min(first + 8, len(sample) - 1)))
    return first + 1 if differing[first + 1] > 0.6 and near > max(0.85 * far, _LEAST_STEP / 2) else 0


def _lettering(image: Array, psf: Array | None, gamma: float, level: float) -> Array:
    from scipy import ndimage

    edges = np.zeros((2, *image.shape[1:]), bool)
    for axis, steepest in enumerate((0, 0) if psf is None else _steepest_steps(psf)):
        lines, found = np.moveaxis(image, axis + 1, 1), np.moveaxis(edges[axis], axis, 0)
        c, i, j = np.nonzero(abs(lines[:, 1:] - lines[:, :-1]) > (1 + (psf is None)) * _LEAST_STEP + 6 * level)
        step = abs(to_light(lines[c, i + 1, j], gamma) - to_light(lines[c, i, j], gamma))
        is_sharp = step > _EDGE_MARGIN * steepest
        found[i[is_sharp], j[is_sharp]] = found[i[is_sharp] + 1, j[is_sharp]] = True
    sharp, marks = np.asarray(edges.any(axis=0)), np.zeros(image.shape[1:], bool)
    if not _FEWEST_EDGES <= np.count_nonzero(sharp) <= _LARGEST_SHARE * sharp.size:
        return marks

    words, _ = ndimage.label(ndimage.maximum_filter(sharp, 13))
    for number, box in enumerate(ndimage.find_objects(words), 1):
        word = words[box] == number
        if np.count_nonzero(sharp[box] & word) < _FEWEST_EDGES:
            continue
        if _is_in_a_corner(box, sharp.shape) if psf is None else not _is_a_lamp(image, box, sharp[box] & word, psf):
            marks[box] |= word & _strokes(image[(slice(None), *box)], sharp[box] & word)
    return marks


def _strokes(image: Array, edges: Array) -> Array:
    """The sharp edges, all that has the colour of the ink between them, and a rim for its smoothed outline."""
    from scipy import ndimage

    beside = ndimage.maximum_filter(edges, 5) ^ ndimage.maximum_filter(edges, 9)
    known = np.nan_to_num(image, nan=0.5)
    paper = np.median(known[:, beside], axis=1) if beside.any() else known.mean(axis=(1, 2))
    contrast = abs(known - paper[:, None, None]).sum(axis=0)
    ink = np.median(known[:, edges & (contrast >= np.quantile(contrast[edges], 0.7))], axis=1)
    is_ink = abs(known - ink[:, None, None]).max(axis=0) < _LEAST_STEP
    return ndimage.maximum_filter(edges | is_ink, 3)


def _is_in_a_corner(box: tuple[slice, ...], shape: tuple[int, ...]) -> bool:
    (top, bottom), (left, right) = (
        (part.start / side, part.stop / side) for part, side in zip(box, shape, strict=True)
    )
    return (bottom < 0.2 or top > 0.8) and (right < 0.6 or left > 0.4) and right - left > bottom - top


def _is_a_lamp(image: Array, box: tuple[slice, ...], edges: Array, psf: Array) -> bool:
    """Light beyond white leaves steep edges too, but what it lights has room for the kernel's whole shape."""
    from scipy import ndimage

    reach = max(psf.shape)
    around = tuple(slice(max(part.start - reach, 0), part.stop + reach) for part in box)
    inner = tuple(
        slice(part.start - wide.start, part.stop - wide.start) for part, wide in zip(box, around, strict=True)
    )
    brightness = np.nan_to_num(image[(slice(None), *around)]).max(axis=0)
    lit = (brightness > 0.97) | (ndimage.white_tophat(brightness, 11) > _LEAST_STEP)
    lamps = Blur(psf, lit.shape, None, "reflect").T(lit.astype(np.float32)) > 0.85
    spread = Blur(1.0 * (psf > 0.02 * psf.max()), lit.shape, None, "reflect")
    glare = ndimage.maximum_filter(spread(lamps.astype(np.float32)) > 0.5, 5)
    return bool(glare[inner][edges].mean() > 0.6)


def _steepest_steps(psf: Array) -> Array:
    """Down and across: the most that a blurred edge from black to white, at any angle, changes in one pixel."""
    angles, places = np.arange(16) * np.pi / 16, np.indices(psf.shape).reshape(2, -1)
    normals = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    depths = np.rint(normals @ places).astype(int)
    peaks = np.array([np.bincount(depth - depth.min(), psf.ravel()).max() for depth in depths])
    return (peaks[:, None] * abs(normals)).max(axis=0)
