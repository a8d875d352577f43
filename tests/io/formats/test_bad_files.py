import errno
import logging
import subprocess
import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image

from admmimage import io

PIXELS = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
STACK = np.stack([PIXELS, ~PIXELS])
KINDS = ("png", "jpg", "webp", "bmp", "tif", "avif", "jp2", "gif", "ppm", "tga")
MAKERS = {
    **{f"a.{kind}": lambda path: Image.fromarray(PIXELS).save(path) for kind in KINDS},
    "a.heic": lambda path: pillow_heif.from_pillow(Image.fromarray(PIXELS)).save(path),
    "a.npy": lambda path: np.save(path, PIXELS),
    "pages.tif": lambda path: tifffile.imwrite(path, STACK, metadata=None),
    "strips.tif": lambda path: tifffile.imwrite(path, STACK, compression="lzw", rowsperstrip=4),
    "imagej.tif": lambda path: tifffile.imwrite(path, STACK, imagej=True),
    "huge-imagej.tif": lambda path: tifffile.imwrite(path, STACK, imagej=True, truncate=True),
}


@pytest.fixture(params=MAKERS)
def sample(request, tmp_path):
    MAKERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


def outcome(path):
    try:
        return io.read(path, max_pixels=10**5)
    except io.FileError as error:
        return str(error)


def test_a_truncated_file_is_never_misread(sample):
    data, whole = sample.read_bytes(), io.read(sample).pixels
    for length in range(0, len(data), 13):
        sample.write_bytes(data[:length])
        result = outcome(sample)
        assert sample.name in result if isinstance(result, str) else np.array_equal(result.pixels, whole), length


def test_damage_raises_only_file_error_and_prints_nothing(sample, capfd, caplog, recwarn):
    data, rng = np.fromfile(sample, np.uint8), np.random.default_rng(0)
    settings = (list(warnings.filters), Image.MAX_IMAGE_PIXELS, list(logging.getLogger("tifffile").filters))
    messages = []
    for _ in range(60):
        damaged = data.copy()
        damaged[rng.integers(0, 200, 2)] = rng.integers(0, 256, 2)
        damaged.tofile(sample)
        messages += [result] if isinstance(result := outcome(sample), str) else []
    assert messages
    assert all(sample.name in message and "\n" not in message for message in messages)
    assert (capfd.readouterr().err, caplog.records, recwarn.list) == ("", [], [])
    assert settings == (warnings.filters, Image.MAX_IMAGE_PIXELS, logging.getLogger("tifffile").filters)


def test_the_limit_counts_the_pixels_of_all_pages(sample):
    count = io.read(sample).pixels.size // 3
    assert io.read(sample, max_pixels=count).pages
    with pytest.raises(io.FileError, match=f"declares {count} pixels"):
        io.read(sample, max_pixels=count - 1)


def test_a_declared_size_is_refused_before_decoding(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "a.png")
    data = (tmp_path / "a.png").read_bytes()
    (tmp_path / "a.png").write_bytes(data[:16] + (100_000).to_bytes(4) * 2 + data[24:])
    with pytest.raises(io.FileError, match="declares 10,000,000,000 pixels"):
        io.read(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.touch(), "it is empty"),
        (lambda path: path.mkdir(), "it is a folder"),
        (lambda path: path.write_text("BMW service notes, 2019"), "it is not a PNG"),
        (lambda path: np.save(path, np.array([{}])), "it holds object"),
        (lambda path: np.save(path, np.zeros((0, 3))), "it has no pixels"),
    ],
)
def test_what_is_not_an_image(tmp_path, make, cause):
    make(tmp_path / "a.npy")
    with pytest.raises(io.FileError, match=rf"^cannot read .*a\.npy: {cause}"):
        io.read(tmp_path / "a.npy")


def test_a_side_too_long_for_the_format(tmp_path):
    with pytest.raises(io.FileError, match="at most 16,383 pixels a side"):
        io.write(tmp_path / "a.webp", np.zeros((1, 20000), np.uint8))
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
@pytest.mark.parametrize("kind", [*KINDS, "npy", "fits", "fits.gz"])
def test_a_disk_that_fills_up_is_one_plain_sentence(tmp_path, kind):
    import resource

    path, limits = tmp_path / f"a.{kind}", resource.getrlimit(resource.RLIMIT_FSIZE)
    io.write(path, PIXELS)
    size = path.stat().st_size
    path.unlink()
    for room in (10, size // 2, size - 1):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(io.FileError, match=rf"^cannot write \S+a\.{kind}: file too large$"):
                io.write(path, PIXELS)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert not list(tmp_path.iterdir())


def test_a_codec_that_fails_for_lack_of_memory_without_saying_so(tmp_path, monkeypatch):
    def failing(*arguments, **keywords):
        raise RuntimeError("opj_encode failed")

    def refusing(*arguments):
        raise OSError(errno.ENOMEM, "Cannot allocate memory")

    io.write(tmp_path / "a.jp2", PIXELS)
    monkeypatch.setattr("imagecodecs.jpeg2k_encode", failing)
    monkeypatch.setattr("imagecodecs.jpeg2k_decode", failing)
    assert "damaged" in outcome(tmp_path / "a.jp2")
    monkeypatch.setattr("admmimage.io.guards.mmap", SimpleNamespace(mmap=refusing))
    assert outcome(tmp_path / "a.jp2").endswith("there is not enough memory")
    with pytest.raises(io.FileError, match=r"there is not enough memory$"):
        io.write(tmp_path / "a.jp2", PIXELS)


def test_only_the_needed_library_is_imported(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "a.png")
    script = "import sys; from admmimage import io, psf; io.read(sys.argv[1]); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script, tmp_path / "a.png"], text=True).split()
    assert {"PIL", "tifffile", "scipy", "numba", "imagecodecs"}.intersection(modules) == {"imagecodecs"}
