"""admm-degrade"""

from functools import partial

from .command import Command
from .options import FILES
from .stills import FOLDERS, run_stills

_DAMAGE = ("psf", "photons", "noise_level", "salt_pepper", "impulse", "mask", "missing", "scratches", "hole")

main = Command(
    "admm-degrade",
    "Blur an image, add noise and cut holes, to make a test image. With no options it copies faithfully." + FOLDERS,
    (*_DAMAGE, "boundary", "data_range", "channel_axis", "seed", "save_mask", *FILES),
    partial(run_stills, "degrade"),
)
