"""Finding and undoing a blur in one region only."""

import json

import numpy as np
import pytest
from admmimage_cli import deblur
from PIL import Image
from scenes import damaged, photo, psnr, shaken

import admmimage as ai

SCENE, KERNEL, BOX = photo("astronaut", 196), ai.psf.motion(9, 30), (40, 50, 130, 120)
INSIDE = np.zeros(SCENE.shape[:2], bool)
INSIDE[50:170, 40:170] = True
OVAL = np.hypot(*(np.indices(INSIDE.shape) - 100)) < 70


def shot(marks):
    return damaged(np.where(marks[..., None], shaken(SCENE, KERNEL), SCENE), sigma=0.003)[0]


@pytest.mark.parametrize(("region", "marks"), [(BOX, INSIDE), (OVAL, OVAL)], ids=["box", "mask"])
def test_the_blur_is_found_and_undone_only_there(region, marks):
    result = ai.deblur(pixels := shot(marks), region=region)
    assert np.array_equal(result.image[~marks], pixels[~marks])
    assert psnr(result.image[marks], SCENE[marks]) > psnr(pixels[marks], SCENE[marks]) + 2
    assert np.isnan(result.residual[~marks]).all()
    assert result.kept >= 0.98 * (1 - marks.mean())


def test_the_edge_is_soft_but_the_frames_border_is_not():
    pixels = shot(np.ones_like(INSIDE)).astype(float)  # in single precision, two plans for one FFT differ
    whole = ai.deblur(pixels[:120, :130], KERNEL, prior="tv", dtype=float).image - pixels[:120, :130]
    part = ai.deblur(pixels, KERNEL, prior="tv", dtype=float, region=(0, 0, 130, 120)).image - pixels
    np.testing.assert_allclose(part[:110, :120], whole[:110, :120], atol=1e-6)
    np.testing.assert_allclose(part[:100, 129], whole[:100, 129] / 7, atol=1e-6)


def test_each_time_point_has_the_region():
    frames = np.stack([shot(INSIDE)[..., 0]] * 2)
    restored = ai.deblur(frames, KERNEL, axes="TYX", region=BOX).image
    assert np.array_equal(restored[:, ~INSIDE], frames[:, ~INSIDE])
    assert (restored != frames)[:, INSIDE].mean(axis=1).min() > 0.5


@pytest.mark.parametrize(
    ("region", "cause"),
    [
        ((100, 0, 100, 100), "reaches outside the picture, which is 196×196"),
        ((-1, 0, 100, 100), "reaches outside"),
        ((0, 0, 30, 150), "too small to measure a blur"),
        ((0, 0, 0, 100), "x, y, width and height"),
        ((0, 0, 100), "x, y, width and height"),
        ((0.5, 0, 100, 100), "whole pixels"),
        (np.zeros((196, 196)), "mask is empty"),
        (np.ones((20, 20)), r"mask has shape \(20, 20\)"),
    ],
)
def test_a_wrong_region_is_named(region, cause):
    with pytest.raises(ValueError, match=cause):
        ai.deblur(SCENE, region=region)


def test_a_volume_has_no_region():
    with pytest.raises(ValueError, match="2 dimensions in space, not 3"):
        ai.deblur(np.ones((9, 70, 70)), "gaussian:1", region=(0, 0, 5, 5))


def test_the_command_takes_a_box_or_a_mask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(shot(INSIDE)).save("in.png")
    Image.fromarray(INSIDE).save("mask.png")
    for name, region in ("a", "40,50,130,120"), ("b", "mask.png"):
        options = ["--psf", "motion:9,30", "--region", region, "--json", f"{name}.json", "--report", f"{name}.html"]
        assert deblur.main.run(["in.png", f"{name}.png", *options]) == 0
        assert "Left as it was" in (tmp_path / f"{name}.html").read_text()
        found = json.loads((tmp_path / f"{name}.json").read_text())["files"][0]["results"][0]
        assert found["choices"]["region"]["value"] == list(BOX)
    assert np.array_equal(ai.io.read("a.png").pixels, ai.io.read("b.png").pixels)
