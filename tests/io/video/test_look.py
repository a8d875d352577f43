"""Pixel aspect, colour tags and HDR, against PyAV, Pillow and the standards' own formulas."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
import tifffile
from PIL import Image

from admmimage.io.video import open_clip

VIDEOS = ["out.mp4", "out.mov", "out.mkv", "out.avi", "out.webm"]
TAGS = "colorspace", "color_range", "color_primaries", "color_trc"
RED_AND_BLUE_WEIGHTS = {1: (0.2126, 0.0722), 2: (0.299, 0.114), 5: (0.299, 0.114), 9: (0.2627, 0.0593)}
COLOURS = np.array([[0.8, 0.2, 0.15], [0.2, 0.7, 0.3], [0.2, 0.3, 0.85], [0.5, 0.5, 0.5]])


def planes_of(colours, matrix, full=False, bits=8):
    """A square of 16 pixels for each colour."""
    red, blue = RED_AND_BLUE_WEIGHTS[matrix]
    luma = colours @ [red, 1 - red - blue, blue]
    chroma = np.array([(colours[:, 2] - luma) / (2 - 2 * blue), (colours[:, 0] - luma) / (2 - 2 * red)])
    levels = np.vstack([255 * luma, 128 + 255 * chroma] if full else [16 + 219 * luma, 128 + 224 * chroma])
    levels = np.rint(levels * 2 ** (bits - 8)).astype(np.uint8 if bits == 8 else np.uint16)
    return levels[:, None].repeat(16, 1).repeat(16, 2)


def first_frame(name):
    with av.open(name) as file:
        return next(file.decode(video=0))


def centres(frame):
    """The YUV in the middle of each square."""
    planes = [np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width] for plane in frame.planes]
    return np.array([plane[len(plane) // 2, len(plane) // 2 :: len(plane)] for plane in planes], int)


@pytest.mark.parametrize("target", VIDEOS)
@pytest.mark.parametrize(("rotation", "aspect"), [(0, Fraction(64, 45)), (90, Fraction(45, 64))])
def test_videos_keep_the_pixel_aspect(convert, record, target, rotation, aspect):
    record("a.mp4", np.full((3, 36, 48), 99, np.uint8), sample_aspect_ratio=Fraction(64, 45), rotation=rotation)
    assert convert("a.mp4", target) == []
    with av.open(target) as file:
        stream = file.streams.video[0]
        assert (stream.width, stream.sample_aspect_ratio) == (36 if rotation else 48, aspect)
        assert (len(list(file.decode(stream))), stream.metadata.get("title")) == (5, None)


def test_images_keep_the_pixel_aspect_or_say_that_they_do_not(convert, record):
    record("a.mp4", sample_aspect_ratio=Fraction(64, 45))
    assert convert("a.mp4", "still.png", foreground="frames", mask="stack.tif") == convert("a.mp4", "still.tif") == []
    for name in ("still.png", "frames/000000.png"):
        with Image.open(name) as image:
            assert image.info["aspect"] == (45, 64)
    for name in ("still.tif", "stack.tif"):
        with tifffile.TiffFile(name) as tiff:
            assert (tiff.pages.first.resolution, tiff.pages.first.resolutionunit) == ((45, 64), 1)
    for name in ("out.jpg", "out.webp", "out.bmp", "out.npy", "out.gif"):
        assert convert("a.mp4", name) == [f"{name}: written without the pixel aspect ratio of 64:45"]
    for source in ("frames", "stack.tif"):
        convert(source, "back.mp4")
        with av.open("back.mp4") as file:
            assert file.streams.video[0].sample_aspect_ratio == Fraction(64, 45)


@pytest.mark.parametrize("target", VIDEOS)
@pytest.mark.parametrize("tags", [(1, 1, 1, 1), (5, 2, 5, 6), (9, 1, 9, 14), (2, 1, 2, 2)])
def test_videos_keep_their_tags_and_values(convert, record, target, tags):
    planes = planes_of(COLOURS, tags[0], full=tags[1] == 2)
    record("a.mkv", planes, codec="ffv1", **dict(zip(TAGS, tags, strict=True)))
    assert abs(next(iter(open_clip("a.mkv")))[8, 8::16] - 255 * COLOURS).max() < 2
    assert convert("a.mkv", target) == []
    frame = first_frame(target)
    stated = [getattr(frame, tag) for tag in TAGS]
    assert (stated[0], stated[1] or 1, *stated[2:]) == tags  # a range that is not stated is limited
    assert abs(centres(frame) - planes[:, 8, 8::16]).max() <= 1


def test_wide_primaries_reach_a_png_and_come_back(convert, record):
    record("a.mp4", planes_of(COLOURS, 9), colorspace=9, color_primaries=9, color_trc=14)
    assert convert("a.mp4", "still.png", foreground="frames") == []
    assert b"cICP\x09\x0e\x00\x01" in Path("still.png").read_bytes()
    convert("frames", "back.mp4")
    assert first_frame("back.mp4").color_primaries == 9
    assert ["colour tags" in note for note in convert("a.mp4", "still.jpg", foreground="out.gif")] == [True, True]


def pq_signal(nits):
    power = (nits / 10000) ** 0.1593017578125
    return ((0.8359375 + 18.8515625 * power) / (1 + 18.6875 * power)) ** 78.84375


def hlg_signal(nits):
    scene = nits / 1000 * (nits / 1000 @ [0.2627, 0.678, 0.0593])[:, None] ** (1 / 1.2 - 1)
    logarithmic = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), logarithmic)


@pytest.mark.parametrize(("name", "transfer", "signal"), [("PQ", 16, pq_signal), ("HLG", 18, hlg_signal)])
def test_hdr_becomes_sdr(convert, record, name, transfer, signal):
    to_bt2020 = np.array([[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]])
    colours, highlights = 0.9 * COLOURS, np.array([[203], [400], [1000]]).repeat(3, 1)
    nits = np.vstack([203 * colours**2.2 @ to_bt2020.T, highlights])
    record(
        "a.mkv", planes_of(signal(nits), 9, bits=10), codec="ffv1", colorspace=9, color_primaries=9, color_trc=transfer
    )
    notes = convert("a.mkv", "still.png", foreground="out.mp4")
    assert notes.count(f"a.mkv: its HDR ({name}) was tone-mapped to SDR in BT.709") == 1
    video = first_frame("out.mp4")
    assert [getattr(video, tag) for tag in TAGS] == [1, 1, 1, 1]
    for pixels in (np.array(Image.open("still.png")), video.to_ndarray(format="rgb24")):
        shown = pixels[8, 8::16].astype(int)
        assert abs(shown[:4] - 255 * colours).max() < 6
        assert 225 < shown[4, 1] < shown[5, 1] < shown[6, 1] < 255
        assert np.ptp(shown[4:], axis=1).max() <= 1


@pytest.mark.parametrize(("height", "matrix"), [(480, 2), (720, 1)])
def test_untagged_video_is_read_as_players_read_it(tmp_path, height, matrix):
    luma, blue, red = planes_of(COLOURS, matrix)[:, 0, 16]
    width = height * 16 // 9 // 4 * 4
    planes = np.repeat([luma] * 4 + [blue, red], height * width // 4).reshape(-1, width)
    with av.open(tmp_path / "a.mkv", "w") as file:
        stream = file.add_stream("ffv1", 30, width=width, height=height)
        file.mux([*stream.encode(av.VideoFrame.from_ndarray(planes, format="yuv420p")), *stream.encode()])
    clip = open_clip(tmp_path / "a.mkv", 10**9, ())
    np.testing.assert_allclose(next(iter(clip))[9, 9], 255 * COLOURS[1], atol=2)
    assert clip.look.matrix == matrix
