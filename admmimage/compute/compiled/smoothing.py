"""The binomial filter (1, 2, 1)/4 along each spatial axis, with repeated edges."""

import numpy as np

from ..arrays import Array
from ..compiler import HALF, jit
from ..threads import over_slabs


@jit
def _smooth_rows(x: Array, out: Array, first: int, last: int) -> None:
    channels, depth, height, width = x.shape
    line = np.empty(width + 2, x.dtype)
    inner = line[1:-1]
    reach = 1 if depth > 1 else 0
    for row in range(first, last):
        plane, y = divmod(row, height)
        for c in range(channels):
            line.fill(0)
            for step in range(-reach, reach + 1):
                weight = HALF * HALF * HALF * HALF * np.float32(0.5 - 0.25 * abs(step) if reach else 1)
                sheet = x[c, min(max(plane + step, 0), depth - 1)]
                above, middle, below = sheet[max(y - 1, 0)], sheet[y], sheet[min(y + 1, height - 1)]
                for i in range(width):
                    inner[i] += weight * (above[i] + middle[i] + middle[i] + below[i])
            line[0], line[-1] = line[1], line[-2]
            result = out[c, plane, y]
            for i in range(width):
                result[i] = line[i] + line[i + 1] + line[i + 1] + line[i + 2]


def smooth(image: Array) -> Array:
    """Filter an array of (channels, *spatial)."""
    planes = np.require(image, requirements=["C", "W"]).reshape(len(image), *[1] * (4 - image.ndim), *image.shape[1:])
    out = np.empty_like(planes)
    over_slabs(_smooth_rows, planes.shape[1] * planes.shape[2], planes.size, planes, out)
    return out.reshape(image.shape)
