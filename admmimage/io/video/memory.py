"""Telling a lack of memory from other failures of a codec, which FFmpeg often reports as bad data."""

import numpy as np

_BYTES_A_PIXEL = 48  # four colour frames in floats: with less than that to spare, no clip can be worked on


def check_memory(width: int, height: int) -> None:
    """Raise MemoryError if there is no room for frames of this size. The room is never touched, so this is quick."""
    np.empty(_BYTES_A_PIXEL * width * height, np.uint8)
