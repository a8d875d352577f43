"""The blur: a candidate kernel of each family, and the evidence that sharpness and spectra give for one."""

from .candidate import Candidate
from .candidates import Candidates
from .estimate import FAMILIES, BlurEstimate, extent_of, no_blur
from .evidence import coloured_noise_level, has_gaps
from .round import round_blur
from .sharpness import local_sharpness, sharpness
from .spectrum import ends_flat, keeps_fine_detail

__all__ = [
    "FAMILIES",
    "BlurEstimate",
    "Candidate",
    "Candidates",
    "coloured_noise_level",
    "ends_flat",
    "extent_of",
    "has_gaps",
    "keeps_fine_detail",
    "local_sharpness",
    "no_blur",
    "round_blur",
    "sharpness",
]
