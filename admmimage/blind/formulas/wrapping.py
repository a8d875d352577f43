"""Whether a blur wraps around the picture, as one by the FFT does."""

import numpy as np

from ...compute import Array

# Ratios of the squared errors, with wrapping over without. On 192 simulated shots the overall one was under 0.82 if
# the blur wrapped, except in the strongest noise, and over 1.02 if not.
_OVERALL, _EACH_AXIS = 0.85, 1.0
_MOST_LINES = 1024


def wraps_around(borders: list[Array], kernel: Array) -> bool:
    """`borders` has an array for each axis: the picture's last and first pixels along it, joined, as (pixels, lines).

    Opposite borders meet in a step. If the blur wraps, that step is blurred like any other. So each line is fitted by
    a sharp step and by a blurred one, of any two levels. Borders that are alike give no evidence, and count as open.
    """
    errors = []
    for axis, lines in enumerate(borders):
        spread = np.moveaxis(kernel, axis, 0).reshape(kernel.shape[axis], -1).sum(axis=1)
        if np.count_nonzero(spread > 1e-3) > 1:
            step = np.repeat([0.0, 1.0], len(lines) // 2)
            blurred = np.convolve(np.pad(step, len(spread), "edge"), spread)[len(spread) * 3 // 2 :][: len(step)]
            sample = lines[:, :: -(-lines.shape[1] // _MOST_LINES)]
            errors.append([_squared_error(sample, profile) for profile in (blurred, step)])
    wrapped, sharp = np.reshape(errors, (-1, 2)).T
    return bool(wrapped.sum() < _OVERALL * sharp.sum() and (wrapped <= _EACH_AXIS * sharp).all())


def _squared_error(lines: Array, profile: Array) -> float:
    """Of the best fit a + b · profile to the known pixels of each line that has two on either side."""
    known, half = ~np.isnan(lines), len(lines) // 2
    lines = lines[:, np.minimum(known[:half].sum(axis=0), known[half:].sum(axis=0)) > 1]
    shape = np.where(np.isnan(lines), np.nan, profile[:, None])
    shape, lines = (np.nan_to_num(v - np.nanmean(v, axis=0)) if v.size else v for v in (shape, lines))
    explained = (shape * lines).sum(axis=0) ** 2 / (np.square(shape).sum(axis=0) + 1e-12)
    return float(np.square(lines).sum() - explained.sum())
