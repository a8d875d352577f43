import pytest

from admmimage import psf


@pytest.fixture
def load(tmp_path):
    def load_text(data):
        (tmp_path / "kernel.txt").write_bytes(data.encode() if isinstance(data, str) else data)
        return psf.load(tmp_path / "kernel.txt")

    return load_text
