"""The photos of a folder. JPEGs are taken for a camera's own files, and all others for clean and lossless."""

from pathlib import Path
from typing import Literal

CAMERA, LOSSLESS = {".jpg", ".jpeg"}, {".png", ".webp", ".tif", ".tiff"}
CHECKED_EVERY = 3  # of the photos of each kind, in the order of their names


def photos_in(folder: Path, suffixes: set[str], part: Literal["all", "fit", "check"] = "all") -> list[Path]:
    """The part to fit on and the part to check on share no photo."""
    files = sorted((file for file in folder.rglob("*") if file.suffix.lower() in suffixes), key=lambda file: file.name)
    checked = files[::CHECKED_EVERY]
    chosen = {"all": files, "check": checked, "fit": [file for file in files if file not in checked]}[part]
    if not chosen:
        raise SystemExit(f"{folder} needs at least two photos that end in one of {', '.join(sorted(suffixes))}")
    return chosen
