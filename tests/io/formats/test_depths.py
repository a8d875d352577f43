"""White stays white when 9 to 15 bits go to another depth, and counts stay counts."""

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal
from PIL import Image

from admmimage import io


@pytest.mark.parametrize("bits", [10, 12, 14])
@pytest.mark.parametrize("suffix", [".png", ".jpg", ".webp", ".bmp", ".gif", ".tga", ".avif", ".pgm", ".jp2"])
def test_white_stays_white(tmp_path, bits, suffix):
    tifffile.imwrite(tmp_path / "in.tif", np.full((8, 8), 2**bits - 1, np.uint16), bitspersample=bits)
    lost = io.write(tmp_path / f"out{suffix}", io.read(tmp_path / "in.tif"))
    assert lost == [f"{bits}-bit depth"] * (bits > {".png": 16, ".pgm": 16, ".jp2": 16, ".avif": 12}.get(suffix, 8))
    with Image.open(tmp_path / f"out{suffix}") as image:
        assert np.min(image) > 65400 if image.mode.startswith("I") else np.min(image.convert("L")) == 255


def test_an_overshoot_is_clipped_and_reported(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", np.uint16([[0, 4095, 4095]]), bitspersample=12)
    picture = io.read(tmp_path / "in.tif").with_pixels(np.uint16([[0, 4095, 4300]]))
    assert io.write(tmp_path / "out.png", picture) == ["the values above 4095"]
    assert np.asarray(Image.open(tmp_path / "out.png")).tolist() == [[0, 65535, 65535]]


def test_alpha_and_stacks_keep_twelve_bits(tmp_path):
    stack = np.random.default_rng(0).integers(0, 4096, (2, 5, 6, 4), np.uint16)
    stack[0, ..., 3] = 4095
    tifffile.imwrite(tmp_path / "in.tif", stack, bitspersample=12, photometric="rgb", extrasamples=["unassalpha"])
    picture = io.read(tmp_path / "in.tif")
    assert io.write(tmp_path / "out.tif", picture) == []
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert [page.bitspersample for page in tiff.pages] == [12, 12]
        assert_array_equal(tiff.asarray(), stack)
    assert io.write(tmp_path / "opaque.jpg", io.Picture(picture.pages[:1])) == ["12-bit depth"]


def test_counts_are_scaled_only_with_a_word(tmp_path):
    counts = np.uint16([[0, 4095]])
    (tmp_path / "photo.pgm").write_bytes(b"P2 2 1 4095 0 4095")
    io.write(tmp_path / "photo.tif", io.read(tmp_path / "photo.pgm"))
    assert tifffile.imread(tmp_path / "photo.tif").tolist() == [[0, 65535]]
    tifffile.imwrite(tmp_path / "in.tif", counts, bitspersample=12, description="ImageJ=1.53t\n", metadata=None)
    lost = io.write(tmp_path / "out.png", io.read(tmp_path / "in.tif"))
    assert "the scale of the values (0 to 4095 became 0 to 65535)" in lost
