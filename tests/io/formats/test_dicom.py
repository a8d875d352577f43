from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import pytest
import tifffile
from numpy.testing import assert_array_equal
from pydicom import encaps, uid

from admmimage import io

SAMPLES = Path(pydicom.__file__).parent / "data" / "test_files"
COUNTS = np.random.default_rng(0).integers(0, 4096, (3, 6, 8), np.uint16)


def scan(pixels, model="MONOCHROME2", bits=12, **elements):
    dataset = pydicom.Dataset()
    dataset.SOPClassUID, dataset.PatientName = uid.CTImageStorage, "Doe^Jane"
    dataset.set_pixel_data(pixels, model, bits)
    dataset.update(elements)
    return dataset


def read(dataset, folder):
    dataset.preamble = b"II*\0".ljust(128, b"\0")  # as in files that pass for TIFF too
    dataset.save_as(folder / "IM0001", enforce_file_format=True)
    return io.read(folder / "IM0001")


def test_a_scan_becomes_a_stack_in_its_own_units(tmp_path):
    sizes = {"PixelSpacing": [0.5, 0.25], "SliceThickness": 2}
    picture = read(scan(COUNTS, RescaleSlope=1, RescaleIntercept=-1024, **sizes), tmp_path)
    assert (picture.holds_measurements, picture.spacing, picture.volumes()) == (True, (2, 0.5, 0.25), [[0, 1, 2]])
    assert io.write(tmp_path / "out.tif", picture) == ["the DICOM header"]
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert_array_equal(tiff.asarray(), COUNTS.astype(np.int16) - 1024, strict=True)
        assert (tiff.imagej_metadata["spacing"], tiff.imagej_metadata["unit"]) == (2, "mm")
    assert b"Doe" not in (tmp_path / "out.tif").read_bytes()


def test_each_frame_may_have_its_own_scale(tmp_path):
    groups = [pydicom.Dataset() for _ in COUNTS]
    for slope, group in enumerate(groups, 1):
        group.PixelValueTransformationSequence = [scale := pydicom.Dataset()]
        scale.RescaleSlope, scale.RescaleIntercept = slope / 2, 0
    picture = read(scan(COUNTS, PerFrameFunctionalGroupsSequence=groups), tmp_path)
    assert_array_equal(picture.pixels, COUNTS * np.reshape([0.5, 1, 1.5], (3, 1, 1)))


def test_an_inverted_x_ray_keeps_its_counts_and_its_look(tmp_path):
    picture = read(scan(COUNTS[0], "MONOCHROME1"), tmp_path)
    io.write(tmp_path / "out.tif", picture)
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert tiff.pages[0].photometric.name == "MINISWHITE"
        assert_array_equal(tiff.asarray(), COUNTS[0])
    assert "the display table" in io.write(tmp_path / "out.png", picture)


@pytest.mark.parametrize("channels", [1, 3])
def test_lossless_jpeg(tmp_path, channels):
    pixels = COUNTS[0] if channels == 1 else (np.dstack(COUNTS) // 16).astype(np.uint8)
    dataset = scan(pixels) if channels == 1 else scan(pixels, "RGB", 8)
    assert_array_equal(read(dataset, tmp_path).pixels, pixels, strict=True)
    encoded = imagecodecs.jpeg8_encode(pixels, lossless=True, bitspersample=dataset.BitsStored)
    dataset.PixelData, dataset.file_meta.TransferSyntaxUID = encaps.encapsulate([encoded]), uid.JPEGLosslessSV1
    assert_array_equal(read(dataset, tmp_path).pixels, pixels, strict=True)
    dataset.file_meta.TransferSyntaxUID = uid.MPEG2MPML
    with pytest.raises(io.FileError, match=r"compression \(MPEG2.* is not supported"):
        read(dataset, tmp_path)


@pytest.mark.parametrize("coding", ["RLE", "bigendian", "implicit", "jp2klossless", "jpeg_ls_lossless"])
def test_each_coding_of_one_scan_gives_the_same(coding):
    assert_array_equal(io.read(SAMPLES / f"MR_small_{coding}.dcm").pixels, io.read(SAMPLES / "MR_small.dcm").pixels)


@pytest.mark.parametrize(("name", "cause"), [("rtplan.dcm", "holds no image"), ("MR_truncated.dcm", "truncated")])
def test_what_is_refused(name, cause):
    with pytest.raises(io.FileError, match=cause):
        io.read(SAMPLES / name)


def test_a_dose_grid_is_in_gray_with_the_spacing_of_its_frames(tmp_path):
    stated = {"DoseGridScaling": 0.002, "PixelSpacing": [2, 2], "GridFrameOffsetVector": [0, -3, -6]}
    dose = read(scan(np.full((3, 8, 8), 1250, np.uint16), **stated), tmp_path)
    assert (dose.pixels.max(), *dose.spacing) == pytest.approx((2.5, 3, 2, 2))


def test_a_real_world_mapping_is_applied(tmp_path):
    mapping = pydicom.Dataset()
    mapping.RealWorldValueSlope, mapping.RealWorldValueIntercept = 0.5, -1.0
    found = read(scan(np.full((8, 8), 7, np.uint16), RealWorldValueMappingSequence=[mapping]), tmp_path)
    assert found.pixels.max() == 2.5


def test_padding_is_no_data_in_the_scans_own_units(tmp_path):
    stored = np.arange(64, dtype=np.uint16).reshape(8, 8)
    dataset = scan(stored, RescaleSlope=2, RescaleIntercept=-1000)
    dataset.add_new("PixelPaddingValue", "US", 0)
    dataset.add_new("PixelPaddingRangeLimit", "US", 3)
    found = read(dataset, tmp_path)
    assert io.no_data_value(found.pages[0].details) == -1000
    assert_array_equal(found.pixels, np.where(stored <= 3, -1000, 2 * stored.astype(int) - 1000))
