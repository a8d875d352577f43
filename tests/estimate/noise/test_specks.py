import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import admmimage as ai
from admmimage.tasks.inputs import windows
from admmimage.tasks.plan import subject


def page(size):
    sheet = Image.new("L", (320, 240), 255)
    text = "Mix it, fill in 3.14; a jig.\nIs it fine? i.e. in time...\n" * 2
    ImageDraw.Draw(sheet).multiline_text((8, 8), text, font=ImageFont.load_default(size), spacing=size // 2)
    return np.asarray(sheet) > 128


def dirtied(clean):
    return clean ^ (np.random.default_rng(0).random(clean.shape) < 0.004)


@pytest.mark.parametrize("size", [11, 24, 44])
def test_specks_go_and_the_print_stays(size):
    clean = page(size)
    dirty = dirtied(clean)
    result = ai.denoise(dirty)
    assert np.array_equal(result.image[dirty == clean], clean[dirty == clean])
    assert np.sum(result.image != clean) < 0.3 * np.sum(dirty != clean)
    assert result.impulses == pytest.approx(np.mean(result.image != dirty))
    assert "specks" in str(result)
    assert str(ai.denoise(clean)) == "left unchanged"


def test_white_specks_in_bold_print():
    clean = page(60)
    pinholes = ndimage.binary_erosion(~clean) & (np.random.default_rng(0).random(clean.shape) < 0.03)
    assert np.sum(ai.denoise(clean | pinholes).image != clean) < 0.2 * pinholes.sum()


def test_a_dither_on_a_dirty_page_stays():
    ramp = np.linspace(10, 245, 320).astype(np.uint8) * np.ones((100, 1), np.uint8)
    dither = np.asarray(Image.fromarray(ramp).convert("1"))
    assert np.array_equal(ai.denoise(dither).image, dither)
    assert np.mean(ai.denoise(np.vstack([dither, dirtied(page(24))])).image[:100] != dither) < 0.002


def test_white_print_in_tiles(monkeypatch):
    monkeypatch.setattr(subject, "LARGEST_WHOLE", 1000)
    monkeypatch.setattr(windows, "_TILE_SIDES", (300, 200, 100))
    clean = ~page(24)
    result = ai.denoise(255 * dirtied(clean).astype(np.uint8))
    assert np.sum(result.image != 255 * clean) < 0.3 * np.sum(dirtied(clean) != clean)
