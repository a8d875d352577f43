"""Where a camera switches between colour and its grey night mode, in which the scene looks quite different."""

from collections.abc import Sequence

import numpy as np

from ...compute import Array
from ...estimate.motion import tiny

SHORTEST_MODE = 6  # frames
_COLOURFUL, _JUMP = 0.02, 5  # of the brightness; and a ratio


def colourfulness(frame: Array) -> float:
    """How much the hue varies, so that a tinted grey has none."""
    colours = np.nan_to_num(tiny(frame)).reshape(frame.shape[2], -1).astype(np.float64)
    powers = np.linalg.eigvalsh(colours @ colours.T).clip(0)
    return float(np.sqrt(powers[:-1].sum() / (powers[-1] + 1e-30)))


def first_switch(frames: Sequence[Array]) -> int | None:
    """The first frame of the other mode."""
    if frames[0].shape[2] < 3 or len(frames) < 2 * SHORTEST_MODE:
        return None
    sampled = np.array([colourfulness(frame) for frame in [*frames[::SHORTEST_MODE], frames[-1]]])
    if sampled.max() < max(_COLOURFUL, _JUMP * sampled.min()):
        return None
    amounts = np.array([colourfulness(frame) for frame in frames])
    for time in range(SHORTEST_MODE, len(frames) - SHORTEST_MODE + 1):
        before, after = amounts[time - SHORTEST_MODE : time], amounts[time : time + SHORTEST_MODE]
        if any(a.min() > max(_COLOURFUL, _JUMP * b.max()) for a, b in ((before, after), (after, before))):
            return time
    return None


def is_grey(frame: Array) -> bool:
    return colourfulness(frame) < _COLOURFUL
