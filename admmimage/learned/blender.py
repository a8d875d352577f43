"""The network that blends a photo with its restoration under a kernel that may be wrong."""

import numpy as np

from ..compute import Array
from .runtime import WEIGHTS, in_tiles, session_of


def blend(photo: Array, restored: Array, kernel_error: float) -> list[Array]:
    """The `share` and the `correction` of photo + share · (restored + correction − photo). All are (1, height, width).

    The pictures are grey and on [0, 1], and the kernel's error is relative."""
    planes = {"photo": photo, "restored": restored}
    return in_tiles(session_of(WEIGHTS / "blender.onnx"), planes, {"error": np.full((1, 1, 1, 1), kernel_error, "f4")})
