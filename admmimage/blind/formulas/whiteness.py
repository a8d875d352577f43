"""Whether a blurred picture's noise is white."""

from ...compute import Array
from ...estimate import grey_planes
from ...estimate.noise import grainy_noise_level, white_noise_level
from ..spectra import coloured_noise_level
from .hidden_pixels import busiest_plane

# The level at middle frequencies over that at high ones. On the development photos, white noise gave up to 1.35 through
# the gaps and mostly under 1.15 when binned; correlated noise gave 2.4 and 1.8 or more.
_THROUGH_GAPS, _BINNED = 1.7, 1.2
_SIDE = 384  # pixels


def is_white(values: Array, kernel: Array) -> bool:
    """White noise is as strong at middle frequencies as at high ones. There it shows through the kernel's gaps, or
    else in the binned picture."""
    crop = busiest_plane(values, max(_SIDE, 4 * max(kernel.shape)))
    through_gaps = coloured_noise_level(grey_planes([crop]), kernel)
    ratio = (through_gaps or grainy_noise_level(crop, kernel)) / max(white_noise_level(crop, kernel), 1e-9)
    return 1 / _THROUGH_GAPS < ratio < (_THROUGH_GAPS if through_gaps else _BINNED)
