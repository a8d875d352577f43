"""Blank pixels, and what is left of a picture once its holes are filled."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from admmimage_cli import deblur, denoise, inpaint
from astropy.io import fits
from numpy.testing import assert_array_equal
from PIL import Image

pytestmark = pytest.mark.usefixtures("no_processes")
QUICK = "--prior tv --max-iter 20"
HEIGHTS = np.float32(500 + np.add.outer(np.arange(24), np.arange(24)) + np.random.default_rng(0).normal(size=(24, 24)))
BLANK = np.pad(np.ones((4, 4), bool), 10)


def save_map(pixels, no_data):
    tags = [(33550, "d", 3, (1, 1, 0)), (42113, "s", 0, str(no_data))]
    tifffile.imwrite("in.tif", np.where(BLANK, no_data, pixels).astype(pixels.dtype), extratags=tags)


@pytest.mark.parametrize(("command", "options"), [(denoise, ""), (deblur, "--psf gaussian:0.6")])
def test_the_blanks_of_fits_stay_blank_where_the_output_can_say_so(bench, command, options):
    cube = np.stack([np.where(BLANK, np.nan, HEIGHTS), HEIGHTS * np.nan])
    fits.writeto("in.fits", cube)
    assert "filled" not in bench.run(f"in.fits out.fits {QUICK} {options}", command)["in.fits"]["summary"]
    assert_array_equal(np.isnan(fits.getdata("out.fits")), np.isnan(cube))
    fits.writeto("plane.fits", cube[0])
    assert "filled" in bench.run(f"plane.fits out.png {QUICK} {options}", command)["plane.fits"]["notes"][0]
    whole = bench.run(f"plane.fits out.fits --dtype int16 {QUICK} {options}", command)
    assert "filled" in whole["plane.fits"]["summary"]


def test_inpainting_fills_the_blanks_of_fits(bench):
    fits.writeto("in.fits", np.where(BLANK, np.nan, HEIGHTS))
    bench.run(f"in.fits out.fits {QUICK}", inpaint)
    assert abs(fits.getdata("out.fits") - HEIGHTS).max() < 10


@pytest.mark.parametrize(
    ("dtype", "no_data"), [("f4", -9999), ("f4", -3.4028234663852886e38), ("f4", np.nan), ("u2", 0)]
)
def test_a_maps_no_data_is_not_a_height(bench, dtype, no_data):
    save_map(HEIGHTS.astype(dtype), no_data)
    bench.run(f"in.tif out.tif --psf gaussian:0.6 {QUICK}", deblur)
    assert_array_equal(tifffile.imread("out.tif")[BLANK], no_data)
    assert abs(tifffile.imread("out.tif") - HEIGHTS)[~BLANK].max() < 10
    bench.run(f"in.tif out.tif {QUICK}", inpaint)
    assert abs(tifffile.imread("out.tif") - HEIGHTS).max() < 10


def test_no_data_is_filled_in_where_the_output_cannot_hold_it(bench):
    save_map(HEIGHTS, -9999)
    assert "filled" in bench.run(f"in.tif out.tif --dtype uint16 {QUICK}", denoise)["in.tif"]["summary"]
    assert abs(tifffile.imread("out.tif") - HEIGHTS).max() < 10


def test_a_restored_value_never_passes_for_no_data(bench):
    save_map(np.where(HEIGHTS.astype(int) % 2, 101, 99).astype(np.uint8), 100)
    bench.run(f"in.tif out.tif --weight 50 {QUICK}", denoise)
    assert_array_equal(tifffile.imread("out.tif") == 100, BLANK)


@pytest.mark.parametrize("target", ["out", "in --overwrite"])
def test_after_inpainting_the_journal_has_no_picture(bench, target):
    bench.add("in/a.png", "in/b.png")
    Image.fromarray(BLANK).save("mask.png")
    journal = Path(target.split()[0], ".admmimage-journal.jsonl")
    bench.run(f"in {target} --report report.html")
    assert "data:image" in journal.read_text()
    line = f"in {target} --mask mask.png --report report.html {QUICK}"
    assert len(bench.named("done", line, inpaint)) == 2
    assert "data:image" not in journal.read_text()
    assert Path("report.html").read_text().count("data:image/jpeg") == 4
    assert len(bench.named("skipped", line, inpaint)) == 2
