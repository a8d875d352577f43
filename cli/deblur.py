"""admm-deblur"""

from dataclasses import replace
from functools import partial

from .command import Command
from .options import FILES, MODEL, OPTIONS, SOLVING
from .stills import FOLDERS, run_stills

_ESTIMATED = (
    " Left out, the blur is estimated, and undone only if that helps."
    " gaussian, disk, motion, shake or turning (shake with a roll) alone estimates within that family, and always acts."
    " stars measures it from point sources. widefield and confocal compute it from the file's metadata, and from"
    " values such as widefield:aperture=1.4,wavelength=0.52,immersion=1.515."
)

main = Command(
    "admm-deblur",
    "Restore a blurred, noisy image. The blur, the noise and the weight are found from it unless they are given."
    + FOLDERS,
    ("psf", "tidy", "gamma", "region", *MODEL, *SOLVING, "save_psf", *FILES),
    partial(run_stills, "deblur"),
    {"psf": replace(OPTIONS["psf"], help=OPTIONS["psf"].help + _ESTIMATED)},
)
