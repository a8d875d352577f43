"""Each recipe for the shipped weights runs for a few steps, and gives a file that fits the package."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data

from admmimage.learned import WEIGHTS
from admmimage.learned.runtime import session_of

pytest.importorskip("torch")
SCRIPT = Path(__file__).parents[1] / "training/make_weights.py"


def interface(path):
    if path.suffix == ".npz":
        return {name: values.shape for name, values in np.load(path).items()}
    return [node.name for node in (*session_of(path).get_inputs(), *session_of(path).get_outputs())]


@pytest.mark.script
@pytest.mark.parametrize("name", sorted(file.name for file in WEIGHTS.iterdir()))
def test_a_recipe_gives_weights_like_the_shipped_ones(tmp_path, name):
    (photos := tmp_path / "photos").mkdir()
    for file in "a.png", "b.png", "a.jpg", "b.jpg":
        Image.fromarray(data.astronaut()).save(photos / file)
    options = ["--only", Path(name).stem, "--steps", "2", "--weights", tmp_path]
    subprocess.run([sys.executable, SCRIPT, photos, tmp_path / "checkpoints", *options], check=True)
    assert interface(tmp_path / name) == interface(WEIGHTS / name)
