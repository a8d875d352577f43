"""admm-denoise"""

from functools import partial

from .command import Command
from .options import FILES, MODEL, SOLVING
from .stills import FOLDERS, run_stills

main = Command(
    "admm-denoise",
    "Remove a camera's noise, JPEG's blocks, hot pixels, specks, or Gaussian, impulse or photon noise."
    " The kind and level are found from the image unless they are given. A video gives a video." + FOLDERS,
    ("temporal", *MODEL, *SOLVING, *FILES),
    partial(run_stills, "denoise"),
)
