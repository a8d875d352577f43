"""A full disk, and too little memory, in each kind of clip."""

import errno
import os
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import Mock

import av
import numpy as np
import pytest
import tifffile

from admmimage.io import FileError
from admmimage.io.formats import codec_for
from admmimage.io.video import clip_writer, open_clip
from admmimage.io.video.reading import decoder

AVERROR_INVALIDDATA = 1094995529
FRAMES = np.random.default_rng(0).integers(0, 256, (4, 96, 96, 3), np.uint8)


def save(path):
    with clip_writer(path) as write:
        for frame in FRAMES:
            write(frame)


@contextmanager
def room_for(size):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.avi", "a.webm", "a.gif", "a.tif", "a.npy", "frames"])
def test_a_full_disk_is_one_sentence_and_leaves_nothing(tmp_path, name):
    save(tmp_path / name)
    whole = max(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    target = tmp_path / f"second-{name}"
    for size in (100, whole // 2, whole * 9 // 10):
        with pytest.raises(FileError) as caught, room_for(size):
            save(target)
        assert str(caught.value) == f"cannot write {target}: file too large"
        assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize(
    ("name", "owner", "step"),
    [
        ("a.mp4", decoder, "ends_early"),
        ("a.tif", tifffile.TiffPage, "asarray"),
        ("frames", codec_for("png"), "read"),
    ],
)
def test_a_lack_of_memory_is_not_taken_for_damage(tmp_path, monkeypatch, name, owner, step):
    save(tmp_path / name)
    clip = open_clip(tmp_path / name)
    monkeypatch.setattr(owner, step, Mock(side_effect=OSError(errno.ENOMEM, "Cannot allocate memory")))
    with pytest.raises(FileError, match=r"^cannot read [^ ]*: there is not enough memory$"):
        list(clip)


@pytest.mark.parametrize(("number", "side"), [(errno.ENOMEM, 9), (errno.EAGAIN, 9), (AVERROR_INVALIDDATA, 2**27)])
def test_nor_is_the_decoders_own(tmp_path, monkeypatch, number, side):
    """The last is how H.264 fails when it gets no buffer, with frames that no machine has room for."""
    save(tmp_path / "a.mp4")
    clip, stream = open_clip(tmp_path / "a.mp4"), Mock(width=side, height=side)
    stream.codec_context.decode.side_effect = av.FFmpegError(number, "FFmpeg's words")
    decode = clip._decode
    monkeypatch.setattr(clip, "_decode", lambda _, packet: decode(stream, packet))
    with pytest.raises(FileError, match="there is not enough memory"):
        list(clip)


def test_a_lack_of_memory_in_the_separation(convert, unchanged):
    save("a.npy")
    stream = unchanged()
    stream.parts = Mock(side_effect=MemoryError)
    with pytest.raises(FileError, match=r"^cannot use a\.npy: there is not enough memory$"):
        convert("a.npy", "b.mp4", stream)
    assert list(Path().iterdir()) == [Path("a.npy")]
