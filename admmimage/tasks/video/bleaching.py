"""Parts of a scene that fade at rates of their own, as dyes do under a microscope."""

import numpy as np

from ...compute import Array

_LAGS, _LEAST_FRAMES = 8, 24  # frames are compared an eighth of the window apart
_DARKEST = 0.02  # of the span
_WORTH_FOLLOWING, _AGREEING = 0.25, 0.3  # a change of the logarithm over the window; and a share of the cells


def bleaching_rates(small: Array, times: Array) -> Array | None:
    """Each cell's change of log brightness from frame to frame, or None if the scene does not fade unevenly.

    It is the median of the changes over a short lag, so what comes and goes, or comes and stays, does not count.
    """
    from scipy import ndimage

    if len(times) < _LEAST_FRAMES:
        return None
    lag = len(times) // _LAGS

    def slopes(cells: Array) -> Array:
        logs, lapses = np.log(cells.clip(_DARKEST)), (times[lag:] - times[:-lag]).astype(np.float32)
        return np.asarray(np.nan_to_num(logs[lag:] - logs[:-lag]) / lapses[:, None, None, None])

    some = slopes(small[..., ::3, ::3])
    # A dye fades in both halves of the window. A cloud or a camera's gain seldom does.
    falls = -times[-1] * np.max([np.median(half, axis=0) for half in np.array_split(some, 2)], axis=0)
    is_lit = small[0, :, ::3, ::3] > 3 * _DARKEST
    if not is_lit.any() or np.mean(falls[is_lit] > _WORTH_FOLLOWING) < _AGREEING:
        return None
    return np.asarray(ndimage.median_filter(np.median(slopes(small), axis=0), (1, 5, 5)))


def fading(rates: Array | None, time: Array | int, count: int) -> Array:
    """The brightness at these times of a window of `count` frames, over that in its middle."""
    if rates is None:
        return np.ones((*np.shape(time), 1, 1, 1), np.float32)
    return np.asarray(np.exp(np.multiply.outer(np.float32(1) * (time - (count - 1) / 2), rates)), np.float32)
