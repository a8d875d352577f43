import gzip
import sys

import numpy as np
import pytest
from astropy.io import fits
from numpy.testing import assert_allclose, assert_array_equal

import admmimage as ai
from admmimage import io
from admmimage.batch.planning import plan
from admmimage.io.video import open_clip

WCS = {"CTYPE1": "RA---TAN", "CRVAL1": 83.8, "CRPIX1": 3.5, "CD1_1": -2.5e-4, "BUNIT": "Jy"}


def ramp(*shape, dtype=np.float32):
    return (np.arange(np.prod(shape)) % 101).reshape(shape).astype(dtype)


def by_hand(path, stored, *extra, **cards):
    """A file as the standard spells it out, with no help from astropy."""
    bits = 8 * stored.itemsize * (-1 if stored.dtype.kind == "f" else 1)
    axes = {f"NAXIS{axis}": size for axis, size in enumerate(stored.shape[::-1], 1)}
    cards = {"SIMPLE": "T", "BITPIX": bits, "NAXIS": stored.ndim} | axes | cards
    lines = [*(f"{key:<8}= {value:>20}" for key, value in cards.items()), *extra, "END"]
    body = stored.astype(stored.dtype.newbyteorder(">")).tobytes()
    path.write_bytes("".join(line.ljust(80) for line in lines).ljust(2880).encode("latin-1") + body.ljust(2880, b"\0"))
    return path


def copied(source, target, change=lambda pixels: pixels):
    picture = io.read(source)
    assert io.write(target, picture.with_pixels([change(page.pixels) for page in picture.pages])) == []
    return target


@pytest.mark.parametrize("name", ["out.fits", "out.FIT.gz", "out.fits.fz"])
@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "f4", "f8"])
def test_types_shapes_and_headers_are_kept(tmp_path, dtype, name):
    array = (ramp(2, 3, 5, 4) * 1.1).astype(dtype)
    fits.writeto(tmp_path / "in.fts", array, fits.Header(WCS))
    picture = io.read(tmp_path / "in.fts")
    assert (picture.volumes(), picture.holds_measurements) == ([[0, 1, 2], [3, 4, 5]], True)
    values, header = fits.getdata(copied(tmp_path / "in.fts", tmp_path / name), header=True)
    assert_array_equal(values, array)
    assert {key: header[key] for key in WCS} == WCS
    assert_array_equal(io.read(tmp_path / name).pixels, array.reshape(6, 5, 4), strict=True)
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b" if name.endswith("gz") else b"SIMPLE")
    assert (b"ZIMAGE" in (tmp_path / name).read_bytes()) == name.endswith("fz")


@pytest.mark.parametrize("name", ["out.fits", "out.fz"])
@pytest.mark.parametrize(("scale", "zero", "blank"), [(0.25, 10, -32768), (1, 32768, 7), (1, 0, 0), (0.001, 1e6, 0)])
def test_scaled_integers_and_blanks(tmp_path, scale, zero, blank, name):
    stored = np.int16([[1, 2, blank], [-300, 5, 32767]])
    expected = np.where(stored == blank, np.nan, zero + scale * stored.astype(float))
    source = by_hand(tmp_path / "in.fits", stored, BSCALE=scale, BZERO=zero, BLANK=blank)
    assert_allclose(io.read(source).pixels, expected, rtol=0, atol=scale / 100)
    values = fits.getdata(copied(source, tmp_path / name, lambda pixels: pixels * 2))
    assert_allclose(values, 2 * expected, rtol=0, atol=scale / 100)


@pytest.mark.parametrize("kind", [fits.ImageHDU, fits.CompImageHDU])
def test_only_science_images_change_and_checksums_hold(tmp_path, kind):
    table = fits.BinTableHDU.from_columns([fits.Column("runs", "PJ()", array=[[1], [2, 3]])], name="CAT")
    chips = [kind(ramp(5, width, dtype="u2"), fits.Header({"DATAMAX": 1}), name=f"CCD{width}") for width in (6, 7)]
    units = [fits.PrimaryHDU(), chips[0], kind(ramp(5, 6, dtype="u2"), name="ERR"), table, chips[1]]
    fits.HDUList(units).writeto(tmp_path / "in.fits", checksum=True)
    picture = io.read(tmp_path / "in.fits").with_history("Déblur: σ ≈ 2,\n3×3 " + "word " * 20)
    assert io.write(tmp_path / "out.fits", picture.with_pixels([page.pixels + 1 for page in picture.pages])) == []
    with fits.open(tmp_path / "out.fits", disable_image_compression=True) as stored:
        assert [(unit.verify_checksum(), unit.verify_datasum()) for unit in stored] == [(1, 1)] * 5
    with fits.open(tmp_path / "out.fits") as out:
        assert [(unit.name, type(unit)) for unit in out] == [(unit.name, type(unit)) for unit in units]
        for name, expected in {"CCD6": ramp(5, 6) + 1, "CCD7": ramp(5, 7) + 1, "ERR": ramp(5, 6)}.items():
            assert_array_equal(out[name].data, expected)
        assert (out["CAT"].data["runs"][1].tolist(), out["CCD6"].header["DATAMAX"]) == ([2, 3], 30)
        history = list(out["CCD7"].header["HISTORY"])
    assert history[0].startswith("Deblur: sigma ~ 2, 3x3 word")
    assert history[-1] == "Copied unchanged: ERR, CAT"
    assert io.write(tmp_path / "out.tif", picture) == ["the FITS header", "the FITS unit ERR", "the FITS unit CAT"]


def test_quantised_floats_come_out_as_they_were_read(tmp_path):
    array = np.random.default_rng(0).normal(size=(20, 30)).astype("f4")
    array[3, 4] = np.nan
    fits.CompImageHDU(array).writeto(tmp_path / "in.fits.fz")
    expected = fits.getdata(tmp_path / "in.fits.fz")
    assert np.isnan(expected[3, 4])
    for name in ("out.fits", "out.fits.fz"):
        assert_array_equal(fits.getdata(copied(tmp_path / "in.fits.fz", tmp_path / name)), expected)


def test_cards_that_break_the_standard_do_not_stop_the_work(tmp_path):
    odd = (
        "OBSERVER= 'J\xf6rg'",
        "exptime =  5.0",
        "EXTEND  =                    T",
        "FILTER  = Red",
        "CHECKSUM= 'stale'",
    )
    source = by_hand(tmp_path / "in.fits", ramp(3, 4), *odd)
    with fits.open(copied(source, tmp_path / "out.fits")) as out:
        assert (out[0].header["EXPTIME"], out[0].header["FILTER"], out[0].verify_checksum()) == (5, "Red", 1)
    assert b"EXTEND  =" in (tmp_path / "out.fits").read_bytes()


def test_pictures_of_other_formats_become_cubes(tmp_path):
    assert io.write(tmp_path / "rgb.fits", ramp(5, 6, 3)) == ["colour (each channel became a plane)"]
    assert_array_equal(fits.getdata(tmp_path / "rgb.fits"), np.moveaxis(ramp(5, 6, 3), -1, 0))
    assert io.write(tmp_path / "line.fits", ramp(9)) == []
    assert_array_equal(io.read(tmp_path / "line.fits").pixels, ramp(9))


@pytest.mark.parametrize("name", ["psf.fits", "psf.fits.gz"])
def test_kernels_and_clips(tmp_path, name):
    kernel = ramp(3, 3, 3, dtype=float) / 351
    ai.psf.save(tmp_path / name, kernel)
    assert_allclose(fits.getdata(tmp_path / name), kernel)
    assert_allclose(ai.psf.load(tmp_path / name), kernel)
    assert_allclose(list(open_clip(tmp_path / name)), kernel)


def test_what_is_not_whole_or_no_image_is_refused(tmp_path):
    path, table = tmp_path / "in.fits", fits.BinTableHDU.from_columns([fits.Column("x", "D", array=[1, 2])])
    fits.HDUList([fits.PrimaryHDU(ramp(5, 6)), table]).writeto(path)
    whole = path.read_bytes()
    with pytest.raises(io.FileError, match="more than the limit"):
        io.read(path, max_pixels=29)
    for contents in (whole[:100], whole[:2900], whole[:6000], whole[:8645], gzip.compress(whole)[:-20]):
        path.write_bytes(contents)
        with pytest.raises(io.FileError, match="truncated"):
            io.read(path)
    table.writeto(path, overwrite=True)
    with pytest.raises(io.FileError, match="no image"):
        io.read(path)
    with pytest.raises(io.FileError, match="extension"):
        io.write(tmp_path / "out.nii.gz", ramp(5, 6))


def test_without_astropy_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("admmimage.io.formats.fits")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "astropy.io", None)
    for action in (io.read, io.check_output):
        with pytest.raises(io.FileError, match=r'pip install "admmimage\[astro\]"'):
            action(by_hand(tmp_path / "in.fits", ramp(3, 4)))


def test_folders_take_fits_but_no_other_archives(tmp_path):
    names = ["a.fit", "b.fits.fz", "c.FITS.GZ", "d.fts"]
    for name in [*names, "e.tar.gz", "log.gz"]:
        (tmp_path / name).write_bytes(gzip.compress(b"text"))
    assert [item.name for item in plan(tmp_path, {"image": tmp_path / "out"}, {}, None)] == names
