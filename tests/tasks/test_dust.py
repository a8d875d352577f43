"""Finding dust on scans."""

import json

import numpy as np
import pytest
from admmimage_cli import inpaint
from PIL import Image
from scenes import psnr
from scipy import ndimage
from skimage import data, draw

import admmimage as ai

CLEAN = data.chelsea()[40:232, 100:356]


def dusty(clean=CLEAN, tone=255, opacity=0.9, zoom=1):
    """A scan with specks and two hairs, and where they are."""
    marks, random = np.zeros(clean.shape[:2], bool), np.random.default_rng(1)
    for centre in random.uniform(8, np.subtract(marks.shape, 8), (14, 2)):
        marks[draw.ellipse(*centre, *zoom * random.uniform(1.5, 3.5, 2), marks.shape, random.uniform(0, 3))] = True
    for ends in (150, 20, 120, 50, 160, 80), (20, 110, 45, 120, 30, 160):
        hair = np.zeros_like(marks)
        hair[draw.bezier_curve(*(zoom * end for end in ends), 2)] = True
        marks |= ndimage.maximum_filter(hair, 2 * zoom)
    cover = ndimage.gaussian_filter(opacity * marks, 0.5 * zoom).reshape(marks.shape + (1,) * (clean.ndim - 2))
    return np.rint(clean + cover * (tone - clean.astype(float))).astype(clean.dtype), marks


def gain(scan, result, clean=CLEAN):
    white = np.iinfo(clean.dtype).max
    return psnr(result / white, clean / white) - psnr(scan / white, clean / white)


@pytest.mark.parametrize(
    ("clean", "tone"),
    [(CLEAN, 255), (CLEAN, 0), (np.uint16(257) * CLEAN[..., 0], 65535)],
    ids=["light", "dark", "deep"],
)
def test_dust_goes_and_nothing_else_changes(clean, tone):
    scan, marks = dusty(clean, tone)
    result = ai.inpaint(scan, "dust")
    median = ndimage.median_filter(scan, 7, axes=(0, 1))
    baseline = np.where(abs(scan.astype(int) - median) > 0.2 * np.iinfo(scan.dtype).max, median, scan)
    assert gain(scan, result.image, clean) > max(gain(scan, baseline, clean) + 2, 8)
    assert result.mask[marks].mean() > 0.85
    assert result.mask.mean() < 3 * marks.mean()
    assert (result.image == scan)[~result.mask].all()
    assert (result.before == scan).all()
    assert "dust" in str(result)


@pytest.mark.parametrize(
    "picture",
    [data.astronaut()[40:200, 140:300], data.hubble_deep_field()[:256, :256], data.page()],
    ids=str.split("eyes stars print"),
)
def test_a_picture_keeps_its_own_small_things(picture):
    assert psnr(ai.inpaint(picture, "dust").image, picture / 255) > 42


def test_bolder_finds_more():
    scan = dusty(opacity=0.3)[0]
    careful, usual, bold = (ai.inpaint(scan, word).mask for word in ("dust:0.25", "dust", "dust:4"))
    assert (careful <= usual).all()
    assert (usual <= bold).all()
    assert careful.sum() < usual.sum() < bold.sum()


def test_what_shows_through_thin_dust_is_used():
    scan = dusty(opacity=0.45)[0]
    result = ai.inpaint(scan, "dust")
    assert gain(scan, result.image) > gain(scan, ai.inpaint(scan, result.mask).image) + 0.5


def test_a_large_scan_has_large_dust(monkeypatch):
    monkeypatch.setattr("admmimage.estimate.dust._WHOLE_VIEW", CLEAN[..., 0].size)
    monkeypatch.setattr("admmimage.estimate.dust._BAND", 200_000)
    clean = np.asarray(Image.fromarray(CLEAN).resize((1024, 768), Image.Resampling.BICUBIC))
    scan, marks = dusty(clean, zoom=4)
    result = ai.inpaint(scan, "dust", prior="learned")
    assert result.mask[marks].mean() > 0.85
    assert gain(scan, result.image, clean) > 8


def test_what_is_transparent_stays(tmp_path):
    scan, alpha = dusty()[0], np.full(CLEAN.shape[:2], 255, np.uint8)
    alpha[100:] = 0
    result = ai.inpaint(Image.fromarray(np.dstack([scan, alpha])), "dust")
    assert result.mask[:100].any()
    assert not result.mask[100:].any()
    result.save(tmp_path / "out.png")
    assert (np.asarray(Image.open(tmp_path / "out.png"))[100:] == np.dstack([scan, alpha])[100:]).all()


@pytest.mark.usefixtures("fewest_steps")
def test_a_folder_gives_masks_that_can_be_given_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scans").mkdir()
    scan = dusty()[0]
    Image.fromarray(scan).save("scans/a.tif")
    first = ["scans", "clean", "--mask", "dust", "--save-mask", "found", "--workers", "1", "--json", "run.json"]
    assert inpaint.main.run([*first, "--plot", "plots"]) == 0
    found = ai.io.read("found/a.tif").pixels > 0
    assert (found == ai.inpaint(scan, "dust").mask).all()
    plot = np.asarray(Image.open("plots/a.tif.png").convert("RGB")).astype(int)
    assert np.count_nonzero(plot[..., 0] - plot[..., 1] > 200) > 500  # the red outlines
    for sensitivity, status in ("dust", "skipped"), ("dust:2", "done"):
        assert inpaint.main.run([*first, "--mask", sensitivity]) == 0
        assert json.loads((tmp_path / "run.json").read_text())["files"][0]["status"] == status
    assert inpaint.main.run(["scans", "again", "--mask", "found", "--workers", "1"]) == 0
    assert gain(scan, ai.io.read("again/a.tif").pixels) > 8


def test_a_file_outranks_the_word_and_other_words_are_refused(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(CLEAN).save("in.png")
    assert inpaint.main.run(["in.png", "out.png", "--mask", "scratches"])
    assert "dust:2" in capsys.readouterr().err
    for word, cause in ("dirt", "dust:0.5"), ("dust:much", "a number"), ("dust:0", "sensitivity"):
        with pytest.raises(ValueError, match=cause):
            ai.inpaint(CLEAN, word)
    with pytest.raises(ValueError, match="grey and colour pictures"):
        ai.inpaint(np.zeros((8, 32, 32)), "dust")
    hole = ai.random_mask(CLEAN.shape[:2], hole=5)
    Image.fromarray(hole).save("dust", "PNG")
    assert (ai.inpaint(CLEAN, "dust").mask == hole).all()


@pytest.mark.usefixtures("fewest_steps")
def test_thin_dust_in_a_large_scan_stays_thin(monkeypatch):
    clean = np.asarray(Image.fromarray(CLEAN).resize((1024, 768), Image.Resampling.BICUBIC))
    scan, marks = dusty(clean, zoom=2)
    up_close = ai.inpaint(scan, "dust", prior="tv", max_iter=1).mask
    monkeypatch.setattr("admmimage.estimate.dust._WHOLE_VIEW", CLEAN[..., 0].size)
    found = ai.inpaint(scan, "dust", prior="tv", max_iter=1).mask
    assert found[marks].mean() > 0.85
    assert found.sum() < 1.3 * up_close.sum()
