import numpy as np
import pytest
import tifffile
from scenes import photo
from scipy import ndimage

import admmimage as ai
from admmimage.batch import Job
from admmimage.batch.job import run_job

RANDOM = np.random.default_rng(0)
NOISY = photo(side=96) + RANDOM.normal(0, 0.04, (96, 96))
BYTES = np.uint8(255 * NOISY.clip(0, 1))
STARS = (
    0.1 + ndimage.gaussian_filter(8.0 * (RANDOM.random((160, 160)) < 0.0006), 1.2) + RANDOM.normal(0, 0.01, (160, 160))
)
DEPTH = np.uint16(np.add.outer(np.arange(96), np.arange(96)) * 90 + 20000 * (np.arange(96) > 50))


@pytest.mark.parametrize("image", [BYTES, NOISY, BYTES.astype(np.uint16) * 257], ids=["bytes", "floats", "16 bits"])
def test_photos_get_the_learned_prior(image):
    assert ai.denoise(image).prior == "learned"


@pytest.mark.parametrize(
    ("image", "keywords"),
    [
        (BYTES, {"spacing": (0.2, 0.2)}),
        (BYTES, {"noise": "poisson"}),
        (BYTES, {"offset": 3}),
        (BYTES, {"weight": 0.02}),
        (BYTES.astype(np.int16) - 100, {}),
        (3e-9 * NOISY, {}),
        (900 * NOISY + 5000, {}),
        (NOISY[0], {}),
        (np.stack([NOISY[:24, :24]] * 6), {}),
        (STARS, {}),
        (DEPTH, {}),
    ],
    ids="spacing photons offset weight signed tiny large signal volume stars depth".split(),  # noqa: SIM905
)
def test_measurements_do_not(image, keywords):
    assert ai.denoise(image, **keywords).prior == "classic"


def test_unless_they_ask():
    result = ai.denoise(900 * NOISY + 5000, prior="learned")
    assert "learned prior" in str(result)
    assert np.std(result.image - 900 * photo(side=96)) < 0.6 * 900 * 0.04


@pytest.mark.parametrize(
    ("dialect", "prior"), [({}, "learned"), ({"imagej": True}, "classic"), ({"ome": True}, "classic")]
)
def test_the_file_is_asked_first(tmp_path, dialect, prior):
    tifffile.imwrite(tmp_path / "in.tif", BYTES, **dialect)
    assert run_job(Job("denoise", {}), tmp_path / "in.tif", tmp_path / "out.tif").results[0].prior == prior
