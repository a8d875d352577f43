import struct

import numpy as np
import pytest
import tifffile
from numpy.testing import assert_array_equal

from admmimage import io
from admmimage.batch.planning import plan
from admmimage.io.video import clip_writer, open_clip

OME = '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{}">{}</OME>'
IMAGE = """<Image ID="Image:{}" Name="Zellkörper"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" SizeX="6"
SizeY="5" SizeZ="3" SizeC="{}" SizeT="1" PhysicalSizeX="0.1" PhysicalSizeZ="0.3">{}</Pixels></Image>"""
RUN = '<TiffData FirstC="{0}" IFD="0" PlaneCount="3"><UUID FileName="{1}.ome.tif">urn:uuid:{1}</UUID></TiffData>'
CHANNELS = IMAGE.format(0, 2, RUN.format(0, "a") + RUN.format(1, "b"))


def counts(*shape, dtype=np.uint16):
    return np.random.default_rng(0).integers(0, 250, shape).astype(dtype)


def write_member(folder, name, planes, body, uuid=None):
    text = OME.format(uuid or name, body).encode()
    tifffile.imwrite(folder / f"{name}.ome.tif", planes, photometric="minisblack", description=text, metadata=None)


def write_metamorph(path, planes):
    """One directory, then the other planes, then a record for each plane: its step in z, and two dates."""
    tags = [(33628, 4, 2, (0, 0), True), (33629, 5, len(planes), (1, 1) * len(planes), True)]
    tifffile.imwrite(path, planes[0], metadata=None, extratags=tags)
    with tifffile.TiffFile(path) as tiff:
        entry = tiff.pages[0].tags[33629].offset
    contents = bytearray(path.read_bytes()) + planes[1:].tobytes()
    struct.pack_into("<I", contents, entry + 8, len(contents))
    path.write_bytes(contents + struct.pack("<6I", 1, 2, 2459000, 0, 2459000, 0) * len(planes))


def write_lsm(path, planes):
    """(Z, C, H, W), with a thumbnail after each page, and channels that are labelled RGB."""
    info = np.zeros(1, tifffile.TIFF.CZ_LSMINFO)
    fields = dict(zip(("DimensionZ", "DimensionChannels", "DimensionY", "DimensionX"), planes.shape, strict=True))
    fields |= {"MagicNumber": 0x400494C, "StructureSize": info.nbytes, "DimensionTime": 1}
    for name, value in (fields | {"VoxelSizeX": 1e-7, "VoxelSizeY": 2e-7, "VoxelSizeZ": 5e-7}).items():
        info[name] = value
    options = {"photometric": "minisblack", "planarconfig": "separate", "metadata": None}
    with tifffile.TiffWriter(path) as tiff:
        for index, page in enumerate(planes):
            tiff.write(page, extratags=[] if index else [(34411, 1, info.nbytes, info.tobytes(), True)], **options)
            tiff.write(np.zeros((3, 2, 2), np.uint8), subfiletype=1, **options)
    contents = bytearray(path.read_bytes())
    with tifffile.TiffFile(path) as tiff:
        struct.pack_into("<H", contents, tiff.pages[0].tags[34411].offset, 34412)
        for page in tiff.pages:
            struct.pack_into("<H", contents, page.tags[262].valueoffset, 2)
            if page.samplesperpixel == 2:  # Zeiss stores an offset, although two depths would fit in the tag
                struct.pack_into("<I", contents, page.tags[258].valueoffset, len(contents))
    path.write_bytes(contents + struct.pack("<HH", 16, 16))


def test_metamorph_comes_whole_or_is_refused(tmp_path):
    source, planes = tmp_path / "in.stk", counts(5, 8, 8)
    write_metamorph(source, planes)
    picture = io.read(source)
    assert (picture.volumes(), picture.holds_measurements, picture.spacing) == ([[0, 1, 2, 3, 4]], True, None)
    assert io.write(tmp_path / "out.tif", picture) == ["MetaMorph's own tags"]
    assert_array_equal(tifffile.imread(tmp_path / "out.tif"), planes, strict=True)
    assert_array_equal(list(open_clip(source)), planes)
    with pytest.raises(io.FileError, match="more than the limit"):
        io.read(source, max_pixels=100)
    source.write_bytes(source.read_bytes()[:-300])
    with pytest.raises(io.FileError, match="truncated"):
        io.read(source)


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_lsm_channels_and_voxel_size(tmp_path, channels):
    planes = counts(5, channels, 6, 7)
    write_lsm(tmp_path / "in.lsm", planes)
    picture = io.read(tmp_path / "in.lsm")
    assert picture.optics["voxel"] == pytest.approx((0.5, 0.2, 0.1))
    assert picture.volumes()[1] == list(range(1, 5 * channels, channels))
    assert io.write(tmp_path / "out.tif", picture) == ["LSM's own tags"]
    with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
        assert (tiff.series[0].axes, tiff.imagej_metadata["spacing"]) == ("ZCYX", pytest.approx(0.5))
        assert_array_equal(tiff.asarray(), planes, strict=True)
    (tmp_path / "in.lsm").write_bytes((tmp_path / "in.lsm").read_bytes()[:-900])
    with pytest.raises(io.FileError, match="truncated"):
        io.read(tmp_path / "in.lsm")


@pytest.mark.parametrize("metadata_file", [None, "a.ome.tif", "set.companion.ome"])
def test_an_ome_set_becomes_one_file_that_points_at_no_other(tmp_path, metadata_file):
    planes, pointer = counts(2, 3, 5, 6), f'<BinaryOnly MetadataFile="{metadata_file}" UUID="urn:uuid:a"/>'
    (tmp_path / "set.companion.ome").write_text(OME.format("set", CHANNELS), "utf-8")
    write_member(tmp_path, "a", planes[0], pointer if metadata_file == "set.companion.ome" else CHANNELS)
    write_member(tmp_path, "b", planes[1], pointer if metadata_file else CHANNELS)
    assert [item.name for item in plan(tmp_path, {"image": tmp_path / "out"}, {}, None)] == ["a.ome.tif"]
    assert "in place" in plan(tmp_path, {"image": tmp_path}, {}, None)[0].error
    picture = io.read((tmp_path / "b.ome.tif").rename(tmp_path / "renamed.tif"))
    assert (picture.volumes(), picture.spacing) == ([[0, 1, 2], [3, 4, 5]], (0.3, 0.1, 0.1))
    assert io.write(tmp_path / "out.ome.tif", picture.with_pixels(picture.pixels + np.float32(1))) == []
    with tifffile.TiffFile(tmp_path / "out.ome.tif") as tiff:
        assert "UUID" not in tiff.ome_metadata
        assert (tiff.series[0].name, tiff.series[0].axes) == ("Zellkörper", "CZYX")
        assert_array_equal(tiff.asarray(), planes + np.float32(1), strict=True)


def test_an_ome_set_that_is_not_whole_is_refused(tmp_path):
    write_member(tmp_path, "a", counts(3, 5, 6), CHANNELS)
    with pytest.raises(io.FileError, match=r"not whole.*b\.ome\.tif"):
        io.read(tmp_path / "a.ome.tif")
    for depth, uuid, limit, cause in [(3, "x", 999, "another OME"), (2, "b", 999, "lacks"), (3, "b", 100, "limit")]:
        write_member(tmp_path, "b", counts(depth, 5, 6), CHANNELS, uuid)
        with pytest.raises(io.FileError, match=cause):
            io.read(tmp_path / "a.ome.tif", limit)


def test_each_position_of_an_ome_set_stands_alone(tmp_path):
    positions = IMAGE.format(0, 1, RUN.format(0, "a")) + IMAGE.format(1, 1, RUN.format(0, "b"))
    write_member(tmp_path, "a", 0 * counts(3, 5, 6), positions)
    write_member(tmp_path, "b", counts(3, 5, 6), positions)
    assert len(plan(tmp_path, {"image": tmp_path / "out"}, {}, None)) == 2
    io.write(tmp_path / "out.ome.tif", io.read(tmp_path / "b.ome.tif"))
    with tifffile.TiffFile(tmp_path / "out.ome.tif") as tiff:
        assert len(tiff.series) == 1
        assert_array_equal(tiff.asarray(), counts(3, 5, 6))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("table", ["inverted", "random"])
def test_display_tables_are_kept_but_never_applied(tmp_path, table, dtype):
    planes, colours = counts(2, 5, 6, dtype=dtype), counts(3, 256) * 257
    if table == "inverted":
        options = {"photometric": "miniswhite", "description": "ImageJ=1.53t\nimages=2\n", "metadata": None}
    else:
        options = {"imagej": True, "colormap": colours}
    tifffile.imwrite(tmp_path / "in.tif", planes, **options)
    picture = io.read(tmp_path / "in.tif")
    assert_array_equal(picture.pixels, planes, strict=True)
    assert "the display table" in io.write(tmp_path / "out.npy", picture)
    for pixels in (planes, np.float32(planes)):
        assert io.write(tmp_path / "out.tif", picture.with_pixels(pixels)) == []
        with tifffile.TiffFile(tmp_path / "out.tif") as tiff:
            assert_array_equal(tiff.asarray(), planes)
            first = tiff.pages.first
            assert first.photometric == 0 if table == "inverted" else np.array_equal(first.colormap, colours)


def test_outputs_avoid_what_imagej_cannot_read(tmp_path):
    """ImageJ 1.53t ignores a predictor under Deflate, and does not know BigTIFF."""
    io.write(tmp_path / "still.tif", counts(2, 5, 6))
    with clip_writer(tmp_path / "clip.tif") as add:
        for frame in counts(2, 5, 6):
            add(frame)
    for name in ("still.tif", "clip.tif"):
        with tifffile.TiffFile(tmp_path / name) as tiff:
            assert (tiff.is_bigtiff, tiff.pages.first.predictor) == (False, 1)
            assert_array_equal(tiff.asarray(), counts(2, 5, 6))


def test_fluoview_axes_and_voxel_size(tmp_path):
    planes, header = counts(2, 3, 5, 6), np.zeros(1, tifffile.TIFF.MM_HEADER)
    axes = [("X", 6, 0, 0.1, "um"), ("Y", 5, 0, 0.2, "um"), ("Z", 3, 0, 500, "nm"), ("Ch", 2, 0, 1, "")]
    header["Dimensions"][0, :4] = axes
    tags = [(34361, 1, header.nbytes, header.tobytes(), True), (34362, 12, 8, (0.0,) * 8, False)]
    tifffile.imwrite(tmp_path / "in.tif", planes, photometric="minisblack", metadata=None, extratags=tags)
    picture = io.read(tmp_path / "in.tif")
    assert picture.spacing == pytest.approx((0.5, 0.2, 0.1))
    assert_array_equal(picture.pixels[picture.volumes()], planes)


def test_faulty_ome_metadata_does_not_point_at_the_original(tmp_path):
    write_member(tmp_path, "a", counts(3, 5, 6), IMAGE.format(0, 1, RUN.format(7, "a")))
    io.write(tmp_path / "out.ome.tif", io.read(tmp_path / "a.ome.tif"))
    assert b"a.ome.tif" not in (tmp_path / "out.ome.tif").read_bytes()


def test_folders_take_instruments_files_as_tiff(tmp_path):
    write_metamorph(tmp_path / "cell.stk", counts(2, 5, 6))
    (item,) = plan(tmp_path, {"image": tmp_path / "out"}, {}, None)
    assert item.outputs["image"].name == "cell.stk.tif"
    assert plan(tmp_path, {"image": tmp_path}, {}, None) == []
