"""Files with metadata that no library will write for us."""

import struct
import zlib
from io import BytesIO

import numpy as np
import pytest
import tifffile
from PIL import Image


class Maker:
    """Each method saves a small picture with these additions, and returns its path."""

    def __init__(self, folder):
        self._folder = folder

    def encoded(self, kind, seed=0, **options):
        file = BytesIO()
        Image.fromarray(np.random.default_rng(seed).integers(0, 256, (8, 8, 3), np.uint8)).save(file, kind, **options)
        return file.getvalue()

    def file(self, data):
        (self._folder / "in").write_bytes(data)
        return self._folder / "in"

    def jpeg(self, *segments, tail=b"", **options):
        added = b"".join(struct.pack(">BBH", 0xFF, 0xE0 + app, len(body) + 2) + body for app, body in segments)
        return self.file(self.encoded("JPEG", extra=added, **options) + tail)

    def png(self, *chunks, tail=b""):
        added = b"".join(
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
            for kind, body in chunks
        )
        data = self.encoded("PNG")
        return self.file(data[:33] + added + data[33:] + tail)

    def tiff(self, *tags, **options):
        tifffile.imwrite(self._folder / "in", np.zeros((8, 8), np.uint8), metadata=None, extratags=tags, **options)
        return self._folder / "in"

    def exif(self, tags):
        exif = Image.Exif()
        exif.update(tags)
        return exif.tobytes()

    def resources(self, blocks):
        return b"".join(
            struct.pack(">4sHHI", b"8BIM", number, 0, len(data)) + data + bytes(len(data) % 2)
            for number, data in blocks.items()
        )


@pytest.fixture
def make(tmp_path):
    return Maker(tmp_path)
