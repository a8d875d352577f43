"""Whether ordinary files look the same, to Pillow, after a command has copied them."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, ImageSequence

JPEG_ERROR = 0.02  # RMS; any other file may differ by Pillow's rounding of 16 bits to 8


def pages(path):
    with Image.open(path) as image:
        is_lossy = image.format in ("JPEG", "MPO") or "jpeg" in str(image.info.get("compression"))
        upright = [ImageOps.exif_transpose(page).convert("RGBA") for page in ImageSequence.Iterator(image)]
    return [np.asarray(page.convert("RGBa")) / 255 for page in upright], JPEG_ERROR if is_lossy else 1 / 255


def is_alike(source, copy):
    (before, tolerance), (after, _) = pages(source), pages(copy)
    is_same_size = [page.shape for page in before] == [page.shape for page in after]
    return is_same_size and all(np.square(a - b).mean() <= tolerance**2 for a, b in zip(before, after, strict=True))


def copies(folder):
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([Path(sys.executable).with_name("admm-degrade"), folder, out, "--quiet"], check=True)
        verdicts = [is_alike(path, Path(out, path.name)) for path in sorted(folder.iterdir())]
    yield from (("files", len(verdicts)), ("that look the same", sum(verdicts)))
