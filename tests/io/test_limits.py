"""Sizes that files declare, absurd options, and damaged files for the parsers that are our own."""

import io
import struct
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tifffile
from admmimage_cli import background, deblur, degrade, denoise
from numpy.lib import format as npy
from PIL import Image
from scipy.io import savemat

import admmimage as ai
from admmimage.batch import one_file
from admmimage.io.kernels.text import parsing

PIXELS = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_tile_far_larger_than_its_image_is_refused(tmp_path):
    tifffile.imwrite("a.tif", PIXELS[..., 0], tile=(16, 16), compression="zlib")
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        for name in "TileWidth", "TileLength":
            file.pages[0].tags[name].overwrite(30000)
    with pytest.raises(ai.io.FileError, match="tiles of 900,000,000 pixels"):
        ai.io.read("a.tif")


@pytest.mark.parametrize(
    ("name", "shape", "cause"),
    [("kernels", (2, 2, 10**5, 10**5), "limit"), ("kernels", (300, 300, 3, 3), "grid"), ("gamma", (10**10,), "gamma")],
)
def test_an_archives_arrays_are_judged_by_their_headers(name, shape, cause):
    np.savez(
        "k.npz",
        **{
            key: value
            for key, value in {"format": 1, "gamma": 1, "kernels": np.ones((1, 1, 3, 3))}.items()
            if key != name
        },
    )
    npy.write_array_header_1_0(header := io.BytesIO(), {"descr": "<f8", "fortran_order": False, "shape": shape})
    with zipfile.ZipFile("k.npz", "a") as archive:
        archive.writestr(f"{name}.npy", header.getvalue())
    with pytest.raises(ai.io.FileError, match=cause):
        ai.psf.load("k.npz")


def test_pillows_lower_limit_neither_refuses_a_file_nor_is_changed(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 20)
    for suffix in "webp", "bmp", "gif", "tga", "png", "jpg", "avif", "jp2", "tif":
        ai.io.write(f"a.{suffix}", PIXELS)
        assert ai.io.read(f"a.{suffix}").pixels.shape == PIXELS.shape
        with pytest.raises(ai.io.FileError, match="limit of 100"):
            ai.io.read(f"a.{suffix}", 100)
    assert Image.MAX_IMAGE_PIXELS == 20


@pytest.mark.parametrize("suffix", ["txt", "csv"])
@pytest.mark.parametrize("shape", [(30, 40), (1, 900), (900, 1)])
def test_a_saved_table_opens_however_large_it_is(monkeypatch, suffix, shape):
    monkeypatch.setattr(parsing, "LARGEST_TEXT", 1000)
    monkeypatch.setattr(parsing, "_PIECE", 777)
    ai.psf.save(f"k.{suffix}", kernel := np.random.default_rng(0).random(shape))
    np.testing.assert_allclose(ai.psf.load(f"k.{suffix}"), kernel / kernel.sum(), rtol=1e-14)


def test_a_stack_that_lacks_planes_says_so():
    xml = tifffile.OmeXml()
    xml.addimage("uint8", (5, 12, 16), (5, 1, 1, 12, 16, 1), axes="ZYX")
    planes = np.moveaxis(PIXELS, -1, 0)
    tifffile.imwrite("a.tif", planes, photometric="minisblack", description=xml.tostring().encode(), metadata=None)
    assert ai.io.write("b.tif", ai.io.read("a.tif")) == [
        "the 2 of its 5 planes that the input declares but does not hold"
    ]


@pytest.mark.parametrize(
    ("command", "option"),
    [
        *((denoise, f"{name} 1e300") for name in ("strength", "weight", "noise-level")),
        *((deblur, option) for option in ("offset -1e300", "bounds 1e300,inf", "spacing 1,1e-300")),
        *((degrade, f"{name} {10**30}") for name in ("scratches", "hole")),
        *((background, option) for option in ("weight 1e300", f"window {10**30}")),
    ],
)
def test_an_absurd_value_is_refused_by_name(capsys, command, option):
    ai.io.write("a.png", PIXELS)
    assert command.main.run(["a.png", "b.png", *f"--{option}".split()]) in (1, 2)
    assert option.split()[0].replace("-", "_") in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["svg", "png", "pdf"])
def test_a_name_stays_text_in_a_plot(tmp_path, recwarn, suffix):
    from xml.etree import ElementTree

    (tmp_path / (name := "核_$5^_$.csv")).write_text("1,2,1")
    result = ai.deblur(PIXELS, name, prior="tv")
    replace(result, blur=f"{name}\x01", pages=()).plot(f"plot.{suffix}")
    assert not recwarn.list
    if suffix == "svg":
        assert f"{name}\\x01" in "".join(ElementTree.parse("plot.svg").getroot().itertext())


def test_a_plot_that_fails_costs_no_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(one_file, "figure_of", lambda *_: 1 / 0)
    ai.io.write("a.png", PIXELS)
    assert denoise.main.run(["a.png", "b.png", "--plot", "plot.png"]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.png", "b.png"]
    assert "the plot was not written" in capsys.readouterr().err


def with_metadata(name):
    exif = Image.Exif()
    exif[274], exif.get_ifd(34665)[37396] = 6, (5, 3, 2, 1)
    xmp = b'<x:xmpmeta><a:Area a:x="0.2" a:y="0.3" a:w="0.1" a:h="0.2"/><b c:Rectangle="0, 0, 1, 1"/></x:xmpmeta>'
    Image.fromarray(PIXELS).save(name, exif=exif, xmp=xmp)


WRITERS = {
    **dict.fromkeys(["a.jpg", "a.png", "a.webp", "a.avif"], with_metadata),
    **dict.fromkeys(["a.ppm", "a.bmp", "a.tga", "a.gif", "a.jp2", "a.npy"], lambda name: ai.io.write(name, PIXELS)),
    "a.ome.tif": lambda name: ai.io.write(name, PIXELS.T),
    "a.tif": lambda name: tifffile.imwrite(name, PIXELS.T, imagej=True, metadata={"axes": "ZYX", "unit": "um"}),
    **dict.fromkeys(["k.txt", "k.csv", "k.npz"], lambda name: ai.psf.save(name, PIXELS[:3, :3, 0])),
    "k.json": lambda name: Path(name).write_text('{"kernel": [[1, 2e-1], [3, 4]]} // a note'),
    "k.mat": lambda name: savemat(name, {"h": PIXELS[:3, :3, 0]}),
}


@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_file_is_read_or_refused(name):
    WRITERS[name](name)
    whole, random, refused = Path(name).read_bytes(), np.random.default_rng(0), 0
    for _ in range(150):
        data = bytearray(whole)
        for at in random.integers(0, len(data), random.integers(1, 4)):
            words = struct.pack("<I", random.choice([0, 1, 2**31 - 1, 2**32 - 1])), random.bytes(1), b"", b"9e999"
            data[at : at + random.choice([1, 1, 4, 400])] = words[random.integers(4)]
        Path(name).write_bytes(data)
        try:
            found = ai.psf.load(name) if name.startswith("k") else ai.io.read(name, 10**6)
        except ai.io.FileError as error:
            refused += name in str(error)
            continue
        if name.startswith("k"):
            assert found.sum() == pytest.approx(1)
        else:
            with suppress(ai.io.FileError):  # writing parses the metadata again
                ai.io.write("out.tif", found)
    assert refused > 10
