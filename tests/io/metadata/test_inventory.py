"""Whatever a reader meets is carried over or reported."""

import dataclasses
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin

from admmimage import io
from admmimage.io.picture import Details, Timing

WRITTEN = [".png", ".jpg", ".tif", ".webp", ".avif", ".jp2", ".bmp", ".gif", ".pnm", ".tga", ".npy", ".fits"]
KEYWORD = b"\x1c\x02\x19\x00\x05beach"
MAP_TAGS = {33550: ("d", (30.0, 20.0, 0.0)), 34735: ("H", (1, 1, 0, 0)), 42113: ("s", "-9999")}
MAP_TAGS[42112] = ("s", '<GDALMetadata><Item role="scale">0.1</Item></GDALMetadata>')


def webp_with_chunk(make):
    body = make.encoded("WEBP", xmp=b"<x/>")[8:] + b"ABCD\x02\0\0\0hi"
    return make.file(b"RIFF" + struct.pack("<I", len(body)) + body)


UNHEARD_OF = {
    "the TIFF tag 65123": lambda make: make.tiff((65123, "H", 2, (1, 2))),
    "the PNG chunk abCd": lambda make: make.png((b"abCd", b"hi")),
    "the damaged PNG chunk iCCP": lambda make: make.png((b"iCCP", b"name\0\0junk")),
    "the data after the image's end": lambda make: make.png(tail=b"more"),
    "the JPEG segment APP9 (Acme)": lambda make: make.jpeg((9, b"Acme\0hi")),
    "what follows the image (such as a second view, a gain map or a clip)": lambda make: make.jpeg(tail=b"ftypmp42"),
    "the Photoshop resources (such as paths and guides)": lambda make: make.jpeg(
        (13, b"Photoshop 3.0\0" + make.resources({2000: b"a path"}))
    ),
    "the WebP chunk ABCD": webp_with_chunk,
    "the AVIF box abcd": lambda make: make.file(make.encoded("AVIF", speed=10, max_threads=1) + b"\0\0\0\x0aabcdhi"),
    "the GIF extension ACMEACME": lambda make: make.file(make.encoded("GIF")[:-1] + b"!\xff\x0bACMEACME1.0\x02hi\0;"),
    "the damaged EXIF data": lambda make: make.png((b"eXIf", b"II*\0\xff\xff\0\0")),
}


@pytest.mark.parametrize("phrase", UNHEARD_OF)
def test_what_nobody_thought_of_is_reported_by_every_writer(make, tmp_path, phrase):
    picture = io.read(UNHEARD_OF[phrase](make))
    for suffix in WRITTEN:
        assert phrase in io.write(tmp_path / f"out{suffix}", picture), suffix


@pytest.mark.parametrize("suffix", WRITTEN)
def test_each_field_comes_back_or_is_reported(make, tmp_path, suffix):
    values = {
        "icc": bytes(200),
        "exif": make.exif({271: "Maker"})[6:],
        "xmp": b"<x/>",
        "iptc": KEYWORD,
        "comment": b"hello",
        "timing": Timing(40, 0),
        "resolution": (254, 254),
        "png_chunks": ((b"tEXt", b"Title\0hello"),),
    }
    of_storage = {"colour", "bits", "coded_bits", "palette", "unit", "jpeg_tables", "tiff", "left_out"}
    of_storage |= {"may_be_lossy", "jpeg_subsampling", "is_retouched"}
    assert {field.name for field in dataclasses.fields(Details)} == {*values, *of_storage}
    for name, value in values.items():
        page = io.Page(np.zeros((8, 8), np.uint8), None, Details("grey", **{name: value}))
        lost = io.write(tmp_path / f"out{suffix}", io.Picture((page,)))
        assert bool(lost) != bool(getattr(io.read(tmp_path / f"out{suffix}").pages[0].details, name)), name


@pytest.mark.parametrize("byteorder", "<>")
def test_a_maps_tags_stay_in_tiff_and_are_missed_elsewhere(make, tmp_path, byteorder):
    picture = io.read(
        make.tiff(*((code, kind, len(v), v) for code, (kind, v) in MAP_TAGS.items()), byteorder=byteorder)
    )
    assert io.write(tmp_path / "out.tif", picture) == []
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert all(tiff.pages[0].tags[code].value == value for code, (_, value) in MAP_TAGS.items())
    assert [phrase.split()[1] for phrase in io.write(tmp_path / "out.png", picture)] == [
        "georeferencing",
        "metadata",
        "no-data",
    ]


def test_ratings_and_keywords_survive_a_chain_of_formats(make, tmp_path):
    tags = {18246: 4, 18249: 75, 40094: "sea;sun\0".encode("utf-16-le"), 33432: "© Zoë".encode()}
    path = make.jpeg((13, b"Photoshop 3.0\0" + make.resources({0x404: KEYWORD})), exif=make.exif(tags))
    for name in ("a.tif", "b.tif", "c.png", "d.jp2", "e.jpg"):
        picture, path = io.read(path), tmp_path / name
        assert io.write(path, picture) == []
        if name in ("b.tif", "e.jpg"):
            with Image.open(path) as image:
                exif = image.getexif()
                assert {code: exif[code] for code in tags} | {33432: exif[33432].encode("latin-1")} == tags
                assert IptcImagePlugin.getiptcinfo(image) == {(2, 25): b"beach"}


def test_an_exif_tag_that_tiff_is_not_given_is_reported(make, tmp_path):
    picture = io.read(make.jpeg(exif=make.exif({50341: b"PrintIM\0"})))
    assert io.write(tmp_path / "out.jpg", picture) == []
    assert io.write(tmp_path / "out.tif", picture) == ["the EXIF tag 50341"]


def test_png_chunks_are_kept_and_compressed_xmp_is_understood(make, tmp_path):
    chunks = [(b"cICP", b"\x0c\x0d\0\1"), (b"cLLI", bytes(8)), (b"bKGD", bytes(6)), (b"oFFs", bytes(9))]
    picture = io.read(make.png(*chunks, (b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(b"<x/>"))))
    assert io.write(tmp_path / "out.png", picture) == []
    assert all(kind + body in (tmp_path / "out.png").read_bytes() for kind, body in chunks)
    assert len(io.write(tmp_path / "out.webp", picture)) == len(chunks)
    assert Image.open(tmp_path / "out.webp").info["xmp"] == b"<x/>"
