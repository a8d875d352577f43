"""HEIC, AVIF and JPEG 2000."""

import struct

import av
import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image, ImageCms, ImageOps

from admmimage import io

PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x xmp:Rating="4"/>'
ROWS, COLUMNS = np.mgrid[:17, :27]
RAMPS = np.dstack([ROWS / 16, COLUMNS / 26, (ROWS + COLUMNS) / 42, 1 - ROWS / 16])


def ramps(channels, bits=8):
    return np.rint(RAMPS[..., :channels] * (2**bits - 1)).astype(np.uint8 if bits <= 8 else np.uint16).squeeze()


def exif_of(orientation):
    exif = Image.Exif()
    exif.update({271: "Maker", 274: orientation})
    return exif.tobytes()


def samples_of(path):
    (page,) = io.read(path).pages
    return page.pixels if page.alpha is None else np.dstack([page.pixels, page.alpha])


def save_heic(path, image, **options):
    heif = pillow_heif.from_pillow(image) if isinstance(image, Image.Image) else image
    heif.save(path, quality=-1, chroma=444, enc_params={"preset": "ultrafast"}, **options)


@pytest.mark.parametrize("suffix", [".heic", ".avif"])
@pytest.mark.parametrize("orientation", [1, 2, 6, 7])
def test_a_phone_photo_is_upright_and_keeps_its_metadata(tmp_path, suffix, orientation):
    source, options = tmp_path / f"in{suffix}", {"exif": exif_of(orientation), "icc_profile": PROFILE, "xmp": XMP}
    if suffix == ".heic":
        save_heic(source, Image.fromarray(ramps(3)), **options)
    else:
        Image.fromarray(ramps(3)).save(source, quality=100, subsampling="4:4:4", max_threads=1, **options)
    Image.fromarray(ramps(3)).save(tmp_path / "truth.png", exif=exif_of(orientation))
    truth = np.asarray(ImageOps.exif_transpose(Image.open(tmp_path / "truth.png")), int)
    for name in ("out.png", "out.avif", "out.jpg"):
        assert io.write(tmp_path / name, io.read(source)) == []
        with Image.open(tmp_path / name) as image:
            assert (image.info["icc_profile"], image.info["xmp"], image.getexif()[271]) == (PROFILE, XMP, "Maker")
            assert abs(ImageOps.exif_transpose(image) - truth).mean() < 2


@pytest.mark.parametrize(("mode", "channels"), [("RGB;16", 3), ("RGBA;16", 4), ("I;16", 1)])
def test_ten_bit_heic_fills_sixteen(tmp_path, mode, channels):
    save_heic(tmp_path / "in.heic", pillow_heif.from_bytes(mode, (27, 17), ramps(channels, 16).tobytes()))
    assert_allclose(samples_of(tmp_path / "in.heic").astype(int), ramps(channels, 16), atol=200)
    assert "10-bit depth" in io.write(tmp_path / "out.jpg", io.read(tmp_path / "in.heic"))
    assert io.write(tmp_path / "out.avif", io.read(tmp_path / "in.heic")) == []


def test_heic_gives_its_main_image_and_names_the_others(tmp_path):
    heif = pillow_heif.from_pillow(Image.new("RGB", (8, 8)))
    heif.add_from_pillow(Image.fromarray(ramps(3)))
    save_heic(tmp_path / "in.heic", heif, primary_index=1)
    picture = io.read(tmp_path / "in.heic")
    assert picture.pixels.shape == (17, 27, 3)
    assert io.write(tmp_path / "out.png", picture) == ["the further images (such as depth and gain maps)"]
    with pytest.raises(io.FileError, match=r"HEIC is only read, so use \.png"):
        io.write(tmp_path / "out.HEIC", picture)


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_avif_keeps_its_depth_and_alpha(tmp_path, bits, channels):
    (tmp_path / "in.avif").write_bytes(imagecodecs.avif_encode(ramps(channels, bits), bitspersample=bits, speed=10))
    assert samples_of(tmp_path / "in.avif").max() == (255 if bits == 8 else 65535)
    assert io.write(tmp_path / "out.avif", io.read(tmp_path / "in.avif")) == []
    copy = imagecodecs.imread(tmp_path / "out.avif").astype(int)
    assert_allclose(copy, ramps(channels, bits), atol=2**bits / 40)


def test_colour_tags_pass_between_avif_and_png(tmp_path):
    encoded = imagecodecs.avif_encode(ramps(3, 10), 90, bitspersample=10, primaries=9, transfer=16, speed=10)
    (tmp_path / "in.avif").write_bytes(encoded)
    assert io.write(tmp_path / "a.png", io.read(tmp_path / "in.avif")) == []
    assert b"cICP\x09\x10\x00\x01" in (tmp_path / "a.png").read_bytes()
    assert io.write(tmp_path / "b.avif", io.read(tmp_path / "a.png")) == ["16-bit depth"]
    with av.open(tmp_path / "b.avif") as file:
        frame = next(file.decode(video=0))
    assert (frame.color_primaries, frame.color_trc) == (9, 16)
    assert "the colour tags (primaries and transfer curve)" in io.write(tmp_path / "c.tif", io.read(tmp_path / "a.png"))


@pytest.mark.parametrize("suffix", [".jp2", ".j2k"])
@pytest.mark.parametrize(("channels", "bits"), [(1, 8), (2, 8), (3, 16), (4, 12), (1, 12)])
def test_jpeg_2000_keeps_every_bit(tmp_path, suffix, channels, bits):
    stored = ramps(channels, bits)
    encoded = imagecodecs.jpeg2k_encode(stored, reversible=True, bitspersample=bits, codecformat=suffix[1:])
    (tmp_path / "in").write_bytes(encoded)
    assert io.write(tmp_path / f"out{suffix}", io.read(tmp_path / "in")) == []
    assert_array_equal(imagecodecs.jpeg2k_decode((tmp_path / f"out{suffix}").read_bytes()), stored, strict=True)
    assert io.write(tmp_path / "out.png", io.read(tmp_path / "in")) == []
    white = 255 if bits == 8 else 65535
    assert_allclose(imagecodecs.imread(tmp_path / "out.png") / white, stored / (2**bits - 1), atol=1e-5)


def test_jp2_carries_profile_resolution_and_georeferencing(tmp_path):
    linear = imagecodecs.cms_profile("gray", gamma=1.0)
    tags = [(33550, "d", 3, (30.0, 20.0, 0.0)), (34735, "H", 4, (1, 1, 0, 0))]
    options = {"iccprofile": linear, "resolution": (300, 150), "byteorder": ">"}
    tifffile.imwrite(tmp_path / "in.tif", ramps(1), metadata=None, extratags=tags, **options)
    assert io.write(tmp_path / "a.jp2", io.read(tmp_path / "in.tif")) == []
    with Image.open(tmp_path / "a.jp2") as image:
        assert image.info["dpi"] == pytest.approx((300, 150), abs=0.02)
    with (tmp_path / "a.jp2").open("ab") as file:
        file.write(struct.pack(">I4s4s", 12, b"xml ", b"<a/>"))
    assert io.write(tmp_path / "b.tif", io.read(tmp_path / "a.jp2")) == ["the JPEG 2000 box xml"]
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        assert (tiff.pages[0].tags[33550].value, tiff.pages[0].iccprofile) == ((30, 20, 0), linear)
        assert_array_equal(tiff.asarray(), ramps(1))
