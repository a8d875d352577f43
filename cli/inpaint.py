"""admm-inpaint"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from .command import Command
from .options import FILES, MODEL, OPTIONS, SOLVING, Option
from .stills import FOLDERS, run_stills


def _word_or_path(text: str) -> str | Path:
    from admmimage.tasks.inputs import dust_sensitivity

    return text if dust_sensitivity(text) else Path(text)


_TEXTURE = " texture fills large holes from patches of the picture, as auto does in photos."

_MASK = (
    "dust finds specks, hairs, scratches and cracks; dust:2 is bolder and dust:0.5 more careful. Or an image that is"
    " nonzero where pixels are missing, a copy of INPUT with the damage painted over or erased, or a folder of either."
)

main = Command(
    "admm-inpaint",
    "Remove dust and fill holes: where --mask says or, with no mask, where the image is transparent or NaN." + FOLDERS,
    ("mask", "grow", "save_mask", *(name for name in MODEL if name != "mask"), *SOLVING, *FILES),
    partial(run_stills, "inpaint"),
    {
        "prior": replace(OPTIONS["prior"], help=OPTIONS["prior"].help + _TEXTURE),
        "mask": Option(str, "dust|PATH", _MASK, _word_or_path),
        "save_mask": replace(OPTIONS["save_mask"], help="Also write what was repaired, to correct and give back."),
    },
)
