"""admm-denoise"""

from functools import partial

from .command import Command
from .options import FILES, MODEL, SOLVING
from .stills import FOLDERS, run_stills

main = Command(
    "admm-denoise",
    "Remove Gaussian, impulse or photon noise. Its kind and level are found from the image unless they are given."
    + FOLDERS,
    (*MODEL, *SOLVING, *FILES),
    partial(run_stills, "denoise"),
)
