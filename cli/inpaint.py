"""admm-inpaint"""

from functools import partial

from .command import Command
from .options import FILES, MODEL, SOLVING
from .stills import FOLDERS, run_stills

main = Command(
    "admm-inpaint",
    "Fill holes: where --mask is nonzero or, with no mask, where the image is transparent or NaN." + FOLDERS,
    (*MODEL, *SOLVING, *FILES),
    partial(run_stills, "inpaint"),
)
