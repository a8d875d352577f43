"""Whether a blurred picture's noise is white."""

from ..compute import Array
from ..estimate import grey_planes
from ..estimate.blur import coloured_noise_level
from ..estimate.noise import grainy_noise_level, white_noise_level
from .hidden_pixels import busiest_plane

_AS_WHITE = 1.7  # on the development photos, white noise gave up to 1.6 and a simulated camera's 1.8 or more
_SIDE = 384  # pixels


def is_white(values: Array, kernel: Array) -> bool:
    """White noise is as strong at middle frequencies as at high ones. There it shows through the kernel's gaps, or
    else in the binned picture."""
    crop = busiest_plane(values, max(_SIDE, 4 * max(kernel.shape)))
    middle = coloured_noise_level(grey_planes([crop]), kernel) or grainy_noise_level(crop, kernel)
    return 1 / _AS_WHITE < middle / max(white_noise_level(crop, kernel), 1e-9) < _AS_WHITE
