"""The compiled loops that several parts share: proxes, stencils, the passes of an iteration, and resampling."""

from . import proxes
from .fourier_solve import solve_spectra
from .proxes import prox_rows
from .resampling import Taps, block_means, cubic_weights, repeated, resampled, resized, taps_at
from .smoothing import smooth
from .stencils import IDENTITY_TAPS, scale_into, stencil_adjoint, stencil_forward
from .term_pass import HAND_OUT, TAKE_IN, advance_rows, rescale_multiplier
from .warps import fill_places, place_in, sample_rows

__all__ = [
    "HAND_OUT",
    "IDENTITY_TAPS",
    "TAKE_IN",
    "Taps",
    "advance_rows",
    "block_means",
    "cubic_weights",
    "fill_places",
    "place_in",
    "prox_rows",
    "proxes",
    "repeated",
    "resampled",
    "rescale_multiplier",
    "resized",
    "sample_rows",
    "scale_into",
    "smooth",
    "solve_spectra",
    "stencil_adjoint",
    "stencil_forward",
    "taps_at",
]
