"""Whether a photo has more pixels than detail."""

import numpy as np

from ..compute import Array
from .fill import filled

_BLOCK = 32  # pixels a side
_BUSY, _CALM = 0.9, (0.1, 0.5)  # quantiles of the blocks, by their detail
# In the training photos the top octave holds 0.4 times the detail of the next, and never less than 0.05.
_OF_THE_NOISE, _OF_THE_NEXT_OCTAVE = 0.3, 0.045


def is_oversampled(image: Array) -> bool:
    """True if even its busiest blocks hold next to nothing above half the finest frequency, but for noise."""
    from scipy import fft

    grey = filled(image).mean(axis=0)
    rows, columns = (side // _BLOCK for side in grey.shape)
    blocks = grey[: rows * _BLOCK, : columns * _BLOCK].reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2)
    power = np.square(fft.dctn(blocks.reshape(-1, _BLOCK, _BLOCK), axes=(1, 2), norm="ortho"))
    frequency = np.maximum.outer(*[np.arange(_BLOCK) / _BLOCK] * 2)
    top, below = (power[:, (frequency >= low) & (frequency < 2 * low)].sum(axis=1) for low in (0.5, 0.25))
    if not len(order := np.argsort(below)[np.sort(below) > 0]) >= 10:
        return False
    busy, calm = order[int(_BUSY * len(order)) :], order[slice(*(int(share * len(order)) for share in _CALM))]
    noise, detail = top[calm].mean(), below[busy].mean() - below[calm].mean()
    return bool(top[busy].mean() - noise < max(_OF_THE_NOISE * noise, _OF_THE_NEXT_OCTAVE * detail))
