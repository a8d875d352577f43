"""The numerical kernels, compiled by Numba: proxes, stencils, the passes of an iteration, and small filters."""

from . import proxes
from .block_dct import shrink_blocks
from .block_products import multiply_blocks
from .epochs import Copies, Loss, rows_of, run_epoch
from .fourier_solve import solve_spectra
from .frames import add_frame_rows, compare_frames, light_frame, shrink_frame, warp_rows
from .logistic import prox_margins
from .patches import improve_matches, vote
from .pixel_histories import refit_pixels
from .proxes import prox_rows
from .rays import back_project, project
from .resampling import Taps, block_means, repeated, resampled, resized, taps_at
from .smoothing import smooth
from .stencils import IDENTITY_TAPS, scale_into, stencil_adjoint, stencil_forward
from .term_pass import HAND_OUT, TAKE_IN, advance_rows, rescale_multiplier
from .warps import BORDER, NODE_STEP, fill_places, match_patches, sample_rows

__all__ = [
    "BORDER",
    "HAND_OUT",
    "IDENTITY_TAPS",
    "NODE_STEP",
    "TAKE_IN",
    "Copies",
    "Loss",
    "Taps",
    "add_frame_rows",
    "advance_rows",
    "back_project",
    "block_means",
    "compare_frames",
    "fill_places",
    "improve_matches",
    "light_frame",
    "match_patches",
    "multiply_blocks",
    "project",
    "prox_margins",
    "prox_rows",
    "proxes",
    "refit_pixels",
    "repeated",
    "resampled",
    "rescale_multiplier",
    "resized",
    "rows_of",
    "run_epoch",
    "sample_rows",
    "scale_into",
    "shrink_blocks",
    "shrink_frame",
    "smooth",
    "solve_spectra",
    "stencil_adjoint",
    "stencil_forward",
    "taps_at",
    "vote",
    "warp_rows",
]
