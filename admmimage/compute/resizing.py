"""Planes at another size."""

import numpy as np

from .arrays import Array, Shape


def resized(planes: Array, shape: Shape) -> Array:
    """(channels, *shape) as float32, by bicubic interpolation. Shrinking filters first."""
    from PIL import Image

    pictures = (Image.fromarray(np.ascontiguousarray(plane, np.float32)) for plane in planes)
    return np.array([picture.resize((shape[1], shape[0]), Image.Resampling.BICUBIC) for picture in pictures])
