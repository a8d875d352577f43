"""Masks as people make them, grain in fills, and what a retouch costs the file."""

import os
import warnings

import numpy as np
import pytest
from admmimage_cli import inpaint
from PIL import Image, ImageOps
from scenes import psnr
from scipy import ndimage
from skimage import data

import admmimage as ai

CLEAN = data.chelsea()[60:188, 120:280]
SCRATCH = np.zeros(CLEAN.shape[:2], bool)
SCRATCH[100:103, 20:130] = True
STROKE = ndimage.binary_dilation(SCRATCH, iterations=3)
SCAN = np.where(SCRATCH[..., None], np.uint8(255), CLEAN)
QUICK = {"prior": "tv", "max_iter": 5}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def is_the_stroke(found):
    return found[ndimage.binary_erosion(STROKE)].all() and not found[~ndimage.maximum_filter(STROKE, 7)].any()


@pytest.mark.parametrize("name", ["copy.png", "copy.jpg", "copy.webp"])
@pytest.mark.parametrize("paint", [(255, 0, 0), (255, 255, 255), (0, 0, 0), (40, 200, 90)], ids=str)
@pytest.mark.parametrize("scan", [SCAN, np.uint16(257) * SCAN[..., 0]], ids=["colour", "deep grey"])
def test_paint_on_a_copy(name, paint, scan):
    shown = SCAN if scan.ndim == 3 else SCAN[..., :1]
    Image.fromarray(np.where(STROKE[..., None], np.uint8(paint), shown)).save(name, quality=75)
    assert is_the_stroke(ai.inpaint(scan, name, **QUICK).mask)


def test_a_copy_with_the_damage_erased():
    assert (ai.inpaint(SCAN, np.dstack([SCAN, np.uint8(255) * ~STROKE]), **QUICK).mask == STROKE).all()


def test_a_copy_with_no_paint_is_refused():
    with pytest.raises(ValueError, match="nothing on it is painted"):
        ai.inpaint(SCAN, SCAN.copy())


def test_plain_masks_keep_their_meaning_where_they_match_the_picture():
    night = np.where(SCRATCH[..., None], np.uint8(255), np.zeros_like(CLEAN))
    night[:30] = CLEAN[:30]
    layer = np.dstack([SCAN, np.uint8(255) * SCRATCH])
    for picture, mask in (night, np.uint8(255) * SCRATCH), (SCAN, layer):
        assert (ai.inpaint(picture, mask, **QUICK).mask == SCRATCH).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [("m.webp", {}), ("m.avif", {}), ("m.tif", {"compression": "jpeg"}), ("m.jp2", {"quality_layers": [40]})],
)
def test_a_mask_in_a_lossy_format(name, options):
    Image.fromarray(STROKE).convert("RGB").save(name, **options)
    assert is_the_stroke(ai.inpaint(SCAN, name, **QUICK).mask)


def test_a_rim_is_pointed_out_and_growing_removes_it():
    cover = ndimage.gaussian_filter(1.0 * STROKE, 1)[..., None]
    scan, tight = np.uint8(CLEAN + cover * (255.0 - CLEAN)), cover[..., 0] > 0.5
    with pytest.warns(ai.SettingWarning, match="--grow"):
        before = ai.inpaint(scan, tight).image
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = ai.inpaint(scan, tight, grow=2)
    assert psnr(result.image, CLEAN / 255) > psnr(before, CLEAN / 255) + 2
    distance = ndimage.distance_transform_edt(~tight)
    assert result.mask[distance <= 2].all()
    assert not result.mask[distance > 2.5].any()


def test_an_inverted_mask_is_pointed_out_but_scattered_pixels_are_not(capsys):
    Image.fromarray(SCAN).save("in.png")
    for mask, is_inverted in (~STROKE, True), (ai.random_mask(STROKE.shape, missing=0.9), False):
        Image.fromarray(mask).save("mask.png")
        assert (
            inpaint.main.run(["in.png", "out.png", "--mask", "mask.png", "--prior", "tv", "--max-iter", "5", "--quiet"])
            == 0
        )
        assert ("inverted" in capsys.readouterr().err) == is_inverted


def textures():
    rows, columns = np.indices(STROKE.shape)
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=STROKE.shape), 0.6)
    screen = np.cos(0.9 * rows + 0.7 * columns) + np.cos(0.7 * rows - 0.9 * columns)
    return {"grain": 90 + columns / 2 + 20 * grain, "screen": 128 + 25 * screen, "grass": data.grass()[:128, :160]}


@pytest.mark.parametrize("name", textures())
def test_a_fill_has_the_texture_around_it(name):
    clean = textures()[name].astype(np.uint8)
    results = [ai.inpaint(clean, STROKE).image for _ in range(2)]
    inside, true = ((x - ndimage.gaussian_filter(1.0 * x, 2))[STROKE].std() for x in (results[0], clean))
    assert 0.75 < inside / true < 1.25
    assert (results[0] == results[1]).all()
    assert (results[0] == clean)[~STROKE].all()
    if name == "screen":  # and in step with it
        assert (results[0] - 1.0 * clean)[STROKE].std() < 0.3 * true


def test_scattered_pixels_measurements_and_named_priors_get_no_grain():
    grainy = textures()["grain"].astype(np.uint8)
    scattered = ai.random_mask(grainy.shape, missing=0.1)
    assert (ai.inpaint(grainy, scattered).image == ai.inpaint(grainy, scattered, prior="learned").image).all()
    for result in ai.inpaint(grainy + 1000.0, STROKE), ai.inpaint(grainy, STROKE, prior="tv"):
        fine = result.image - ndimage.gaussian_filter(1.0 * result.image, 2)
        assert fine[SCRATCH].std() < 0.5 * fine[~STROKE].std()


def test_filling_only_around_the_holes_is_as_good_as_filling_the_whole():
    clean, holes = data.astronaut()[:384, :384], np.zeros((384, 384), bool)
    holes[tuple(np.random.default_rng(0).integers(0, 384, (2, 40)))] = holes[0, 0] = holes[-1, 200] = True
    holes = ndimage.maximum_filter(holes, 3)
    packed, whole = (ai.inpaint(clean, holes, prior=prior).image[holes] for prior in ("auto", "learned"))
    assert psnr(packed, clean[holes] / 255) > psnr(whole, clean[holes] / 255) - 1.5  # the grain's share


def test_the_colour_under_transparency_never_bleeds_into_a_fill():
    alpha, results = np.where(np.roll(STROKE, -9, axis=0), 0, 255).astype(np.uint8), []
    for colour in (255, 0, 255), (0, 255, 0):
        picture = Image.fromarray(np.dstack([np.where(alpha[..., None] > 0, SCAN, np.uint8(colour)), alpha]))
        results.append(ai.inpaint(picture, STROKE).image[alpha > 0])
    assert (results[0] == results[1]).all()


@pytest.mark.parametrize(("subsampling", "orientation"), [(0, 1), (1, 1), (2, 1), (2, 6)])
def test_a_retouched_jpeg_keeps_its_coding(subsampling, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(CLEAN).save("in.jpg", quality=70, subsampling=subsampling, exif=exif)
    before = np.asarray(ImageOps.exif_transpose(Image.open("in.jpg")))
    ai.inpaint("in.jpg", hole := ai.random_mask(before.shape[:2], hole=4)).save("out.jpg")
    assert 0.8 < os.path.getsize("out.jpg") / os.path.getsize("in.jpg") < 1.1
    assert (np.asarray(Image.open("out.jpg")) - 1.0 * before)[~hole].std() < 1


def test_a_jpeg_that_changes_much_is_written_finely():
    Image.fromarray(CLEAN).save("in.jpg", quality=30)
    result = ai.inpaint("in.jpg", ai.random_mask(STROKE.shape, missing=0.8), **QUICK)
    result.save("out.jpg")
    assert psnr(np.asarray(Image.open("out.jpg")), result.image / 255) > 40


@pytest.mark.parametrize(("share", "gets_grain"), [(0.002, True), (0.1, False)])
def test_strokes_among_many_scattered_holes_get_no_grain(share, gets_grain):
    """Each hole would cost a window of its own, and no donor would be whole."""
    mask = STROKE | STROKE[::-1] | (np.random.default_rng(0).random(STROKE.shape) < share)
    result = ai.inpaint(CLEAN, mask)
    assert result.choices["grain"].value is gets_grain
    assert ("close together" in result.choices["grain"].reason) is not gets_grain
