"""A file's exposure time and focal length, as evidence for or against shake."""

import numpy as np
import pytest
from PIL import Image
from scenes import developed, photo, shake, shaken

import admmimage as ai
from admmimage.blind.choosing import scorer


def saved(path, pixels, tags):
    exif = Image.Exif()
    exif[34665] = tags
    Image.fromarray(pixels).save(path, exif=exif, quality=98)
    return path


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({33434: 0.1, 41989: 50}, 0.1 * 50 / 43.3 * 500),
        ({33434: 0.1, 37386: 6.0}, 0.1 * 500),
        ({33434: 0.1}, None),
        ({33434: "soon", 41989: 50}, None),
        ({}, None),
    ],
)
def test_the_exposure_in_seconds_times_pixels(tmp_path, tags, expected):
    page = ai.io.read(saved(tmp_path / "a.jpg", np.zeros((300, 400), np.uint8), tags)).pages[0]
    assert ai.io.exposure_of(page) == pytest.approx(expected)


def test_a_short_exposure_tips_a_doubtful_path(tmp_path, monkeypatch):
    monkeypatch.setattr(scorer, "prediction", lambda features: (3 - features["is disk"] - features["is straight"], 0.8))
    pixels = developed(shaken(photo("astronaut", 112) ** 2.2, shake()))
    slow, fast = (saved(tmp_path / f"{t}.jpg", pixels, {33434: t, 41989: 50}) for t in (1.0, 0.001))
    assert [ai.estimate_psf(file).family for file in (slow, fast)] == ["shake", "none"]
