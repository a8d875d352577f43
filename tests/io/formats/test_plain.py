"""GIF, PNM and TGA."""

import av
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image, ImageSequence

from admmimage import io

NOISE = np.random.default_rng(0).integers(0, 256, (20, 21, 4), np.uint8)


def shown(path):
    with Image.open(path) as image:
        return [np.array(frame.convert("RGBA")) for frame in ImageSequence.Iterator(image)]


@pytest.mark.parametrize(
    ("suffix", "modes"),
    [
        (".tga", "1 L LA P RGB RGBA"),
        (".pbm", "1"),
        (".pgm", "L"),
        (".ppm", "RGB"),
        (".pnm", "L RGB"),
        (".gif", "1 L P"),
    ],
)
def test_copies_look_the_same(tmp_path, suffix, modes):
    for mode in modes.split():
        image = Image.fromarray(NOISE)
        (image.convert("RGB").quantize(200) if mode == "P" else image.convert(mode)).save(tmp_path / f"in{suffix}")
        for name in ("out.png", f"out{suffix.upper()}"):
            assert io.write(tmp_path / name, io.read(tmp_path / f"in{suffix}")) == []
            assert_array_equal(shown(tmp_path / name), shown(tmp_path / f"in{suffix}"), mode)


def test_an_animated_gif_keeps_its_frames_timing_and_transparency(tmp_path):
    frames = NOISE[:18, :5].reshape(3, 6, 5, 4).copy()
    frames[..., 3] = 255 * (frames[..., 3] > 60)
    first, *others = map(Image.fromarray, frames)
    first.save(tmp_path / "in.gif", save_all=True, append_images=others, duration=[20, 300, 50], loop=2, disposal=2)
    picture = io.read(tmp_path / "in.gif")
    assert io.write(tmp_path / "out.gif", picture) == []
    for before, after in zip(shown(tmp_path / "in.gif"), shown(tmp_path / "out.gif"), strict=True):
        assert_array_equal(after * (after[..., 3:] > 0), before * (before[..., 3:] > 0))
    with Image.open(tmp_path / "out.gif") as image:
        assert image.info["loop"] == 2
        assert [frame.info["duration"] for frame in ImageSequence.Iterator(image)] == [20, 300, 50]
    assert io.write(tmp_path / "out.tif", picture) == ["the animation's timing"]


def test_what_does_not_fit_is_reported_or_refused(tmp_path):
    assert io.write(tmp_path / "a.gif", NOISE[..., :3]) == ["all the colours (256 were chosen)"]
    assert "partial transparency" in io.write(tmp_path / "a.gif", NOISE)
    assert io.write(tmp_path / "a.pbm", NOISE[..., 0]) == ["shades of grey"]
    with pytest.raises(io.FileError, match="holds no colour"):
        io.write(tmp_path / "a.pgm", NOISE)


def test_sixteen_bit_ppm_keeps_every_bit(tmp_path):
    colours = NOISE[..., :3] * np.uint16(251)
    assert io.write(tmp_path / "a.ppm", colours) == []
    with av.open(tmp_path / "a.ppm") as file:
        assert_array_equal(next(file.decode(video=0)).to_ndarray(), colours)
    assert_array_equal(io.read(tmp_path / "a.ppm").pixels, colours, strict=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (b"P1 3 1\n10 1", [[0, 255, 0]]),
        (b"P2\n# by hand\n3 1 # sizes\n15\n0 5 # a remark\n15\n", [[0, 85, 255]]),
        (b"P2 2 1 1000 200 1000", [[13107, 65535]]),
        (b"P3 1 1 255 1 2 3", [[[1, 2, 3]]]),
        (b"P5 2 1 4095\n\x0f\xff\x00\x0a", [[4095, 10]]),
        (b"P5 2 1 255\n\n ", [[10, 32]]),
    ],
)
def test_pnm_as_its_manual_has_it(tmp_path, text, expected):
    (tmp_path / "a").write_bytes(text)
    assert io.read(tmp_path / "a").pixels.tolist() == expected


def test_pnm_keeps_comments_and_owns_up_to_further_images(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5\n# one\n# two\n1 1 255\nA" * 2)
    assert io.write(tmp_path / "b.pgm", io.read(tmp_path / "a.pgm")) == ["what follows the first image"]
    assert (tmp_path / "b.pgm").read_bytes() == b"P5\n# one\n# two\n1 1\n255\nA"
