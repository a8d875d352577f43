"""Wherever a file hides a copy of its pixels, no output has it."""

import base64
import re
import struct
import zlib
from contextlib import suppress

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image

from admmimage import io
from admmimage.io.metadata import ExifBlock


def exif_with_thumbnail(old, link=26, codes=(513, 514)):
    first = struct.pack("<HHHI4sI", 1, 271, 2, 4, b"Abc\0", link)
    second = struct.pack("<HHHIIHHIII", 2, codes[0], 4, 1, 56, codes[1], 4, 1, len(old), 0)
    return b"Exif\0\0II*\0\x08\0\0\0" + first + second + old


def in_xmp(pattern):
    def made(make, old):
        text = base64.encodebytes(old).replace(b"\n", b"&#xA;")
        return make.jpeg(xmp=b'<rdf:Description xmp:Rating="3" %b</rdf:Description>' % (pattern % text))

    return made


def raw_profile(name, data):
    text = b"\n%b\n%8d\n%b\n" % (name, len(data), data.hex("\n", -36).encode())
    return b"zTXt", b"Raw profile type %b\0\0%b" % (name, zlib.compress(text))


def iptc(old):
    return b"\x1c\x02\x19\x00\x05beach\x1c\x02\xca" + struct.pack(">H", len(old)) + old


HIDING_PLACES = {
    "EXIF thumbnail": lambda make, old: make.jpeg(exif=exif_with_thumbnail(old)),
    "unlinked thumbnail": lambda make, old: make.jpeg(exif=exif_with_thumbnail(old, link=0)),
    "uncompressed thumbnail": lambda make, old: make.jpeg(exif=exif_with_thumbnail(old[-200:], codes=(273, 279))),
    "maker's note": lambda make, old: make.jpeg(exif=make.exif({34665: {37500: b"Lens\0" + b"\2" + old[1:]}})),
    "private EXIF tag": lambda make, old: make.jpeg(exif=make.exif({50000: old})),
    "JFIF extension": lambda make, old: make.jpeg((0, b"JFXX\0\x10" + old)),
    "second image": lambda make, old: make.jpeg(tail=old),
    "comment": lambda make, old: make.jpeg(comment=base64.b64encode(old)),
    "XMP thumbnail": in_xmp(b"><xap:Thumbnails><rdf:li><xapGImg:image>%b</xapGImg:image></rdf:li></xap:Thumbnails>"),
    "XMP original": in_xmp(b'GImage:Mime="image/jpeg" GImage:Data="%b">'),
    "XMP of a stranger": in_xmp(b"><acme:Before><![CDATA[%b]]></acme:Before>"),
    "XMP without a signature": lambda make, old: in_xmp(b"acme:Depth='%b'>")(make, old[-450:]),
    "Photoshop in JPEG": lambda make, old: make.jpeg((13, b"Photoshop 3.0\0" + make.resources({0x40C: old}))),
    "Photoshop in TIFF": lambda make, old: make.tiff((34377, "B", 0, make.resources({0x40C: old, 0x404: iptc(old)}))),
    "ImageJ overlay": lambda make, old: make.tiff((50838, "I", 2, (12, len(old))), (50839, "B", 0, old)),
    "PNG raw profile": lambda make, old: make.png(raw_profile(b"exif", exif_with_thumbnail(old))),
    "PNG raw resources": lambda make, old: make.png(raw_profile(b"8bim", make.resources({0x40C: old}))),
    "PNG text": lambda make, old: make.png((b"zTXt", b"workflow\0\0" + zlib.compress(base64.b64encode(old)))),
}


def carved(data):
    """The bytes, and all that can be inflated from them, with no line breaks in encoded text."""
    parts = [data]
    for start in re.finditer(rb"\x78[\x01\x5e\x9c\xda]", data):
        with suppress(zlib.error):
            parts.append(zlib.decompressobj().decompress(data[start.start() :]))
    return b"".join(parts) + re.sub(rb"&#xA;|\n", b"", b"".join(parts))


@pytest.mark.parametrize("place", HIDING_PLACES)
def test_no_output_holds_the_old_picture(make, tmp_path, place):
    old = make.encoded("JPEG", seed=1, quality=100)
    piece = old[-60:-20]
    forms = [piece, piece.hex().encode(), *(base64.b64encode(piece[skip : skip + 30]) for skip in range(3))]
    source = HIDING_PLACES[place](make, old)
    assert any(form in carved(source.read_bytes()) for form in forms)
    for suffix in (".jpg", ".png", ".tif", ".webp", ".avif", ".jp2", ".gif", ".ppm"):
        io.write(tmp_path / f"out{suffix}", io.read(source))
        assert not any(form in carved((tmp_path / f"out{suffix}").read_bytes()) for form in forms), suffix


def test_what_lay_beside_the_old_picture_is_kept(make, tmp_path):
    def copied(place):
        lost = io.write(tmp_path / "out.jpg", io.read(HIDING_PLACES[place](make, make.encoded("JPEG"))))
        with Image.open(tmp_path / "out.jpg") as image:
            return image, lost

    image, lost = copied("EXIF thumbnail")
    assert (dict(image.getexif()), lost) == ({271: "Abc"}, [])
    image, lost = copied("maker's note")
    assert (image.getexif().get_ifd(34665)[37500].rstrip(b"\0"), lost) == (b"Lens", [])
    image, lost = copied("XMP original")
    assert image.info["xmp"] == b'<rdf:Description xmp:Rating="3"></rdf:Description>'
    assert lost == ["the embedded data in XMP's GImage:Data"]
    image, lost = copied("Photoshop in TIFF")
    assert (image.info["photoshop"], lost) == ({0x404: b"\x1c\x02\x19\x00\x05beach"}, [])


def test_a_block_with_no_picture_is_untouched_and_a_damaged_one_does_no_harm(make):
    block = make.exif({271: "Maker", 34665: {37500: bytes(range(200)), 33434: 0.5}, 34853: {1: "N"}})[6:]
    assert ExifBlock(block).without_pictures() == (block, [])
    random = np.random.default_rng(0)
    for _ in range(300):
        damaged = np.frombuffer(block, np.uint8).copy()
        damaged[random.integers(8, 110, 3)] = random.integers(0, 256, 3)
        assert len(ExifBlock(damaged.tobytes()).without_pictures()[0]) <= len(block) + 4


def test_a_second_view_is_reported_but_a_cameras_preview_is_not(make, tmp_path):
    data = make.encoded("MPO", save_all=True, append_images=[Image.new("RGB", (8, 8))])
    assert len(io.write(tmp_path / "out.jpg", io.read(make.file(data)))) == 1
    assert (tmp_path / "out.jpg").read_bytes().count(b"\xff\xd8\xff") == 1
    second = struct.pack("<I", len(data) - data.rindex(b"\xff\xd8\xff"))
    preview = data.replace(bytes(4) + second, struct.pack("<I", 0x010001) + second)
    assert io.write(tmp_path / "out.jpg", io.read(make.file(preview))) == []


def test_sub_images_of_tiff_and_previews_of_fits_go(tmp_path):
    old = np.random.default_rng(0).integers(0, 256, (8, 8), np.uint8)
    with tifffile.TiffWriter(tmp_path / "in.tif") as tiff:
        tiff.write(np.zeros((16, 16), np.uint8), subifds=1)
        tiff.write(old, subfiletype=1)
        tiff.write(old, subfiletype=1)
    assert len(io.write(tmp_path / "out.tif", io.read(tmp_path / "in.tif"))) == 2
    fits.HDUList([fits.PrimaryHDU(np.zeros((16, 16))), fits.ImageHDU(old, name="THUMB")]).writeto(tmp_path / "in.fits")
    io.write(tmp_path / "out.fits", io.read(tmp_path / "in.fits"))
    assert not any(old.tobytes() in (tmp_path / name).read_bytes() for name in ("out.tif", "out.fits"))
