"""Whatever happens to a cache, the answer is the same."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from admmimage.compute import caches, compiler_cache, fft_wisdom

INNER = "from admmimage.compute import jit\n@jit\ndef step():\n    return {}\n"
OUTER = "from admmimage.compute import jit\nfrom inner import step\n@jit\ndef moved(x):\n    return x + step()\n"

DAMAGE = {
    "emptied": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeroed in the middle": lambda data: data[: len(data) // 4] + bytes(len(data) // 4) + data[len(data) // 4 * 2 :],
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Gives a kernel as a new process would have it, with a cache of its own."""
    (tmp_path / "inner.py").write_text(INNER.format(1))
    (tmp_path / "outer.py").write_text(OUTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))  # which Numba reads again whenever it compiles
    numba.config.reload_config()

    def forget():
        compiler_cache._sources.cache_clear()
        for name in ("inner", "outer"):
            sys.modules.pop(name, None)

    yield lambda: forget() or importlib.import_module("outer").moved
    forget()
    monkeypatch.undo()
    numba.config.reload_config()


def fill_the_disk(monkeypatch):
    def write_a_little(path, data):
        with path.open("wb") as file:
            file.write(data[:9])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", write_a_little)


def is_loaded(kernel):
    return kernel(1) == 2 and bool(kernel.stats.cache_hits)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_damaged_kernels_are_compiled_again_and_mended(start, tmp_path, pattern):
    assert not is_loaded(start())
    for damage in DAMAGE.values():
        (path,) = (tmp_path / "cache").rglob(f"outer{pattern}")
        path.write_bytes(damage(path.read_bytes()))
        assert start()(1) == 2
        assert is_loaded(start())


def test_one_signature_never_gets_the_code_of_another(start, tmp_path):
    """As when two workers compile at once, and choose the same name."""
    kernel = start()
    assert (kernel(1), kernel(0.5)) == (2, 1.5)
    for_integers, for_floats = sorted((tmp_path / "cache").rglob("outer*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert start()(0.5) == 1.5


def test_a_change_to_a_called_kernel_is_seen_even_on_a_full_disk(start, tmp_path, monkeypatch):
    assert start()(1) == 2
    before = set((tmp_path / "cache").rglob("*"))
    (tmp_path / "inner.py").write_text(INNER.format(10))
    fill_the_disk(monkeypatch)
    assert [start()(1), start()(1)] == [11, 11]
    assert set((tmp_path / "cache").rglob("*")) == before


def test_an_index_that_cannot_be_written(start, tmp_path):
    assert start()(1) == 2
    for index in (tmp_path / "cache").rglob("*.nbi"):
        index.unlink()
        index.mkdir()  # which stops root too
    assert start()(1) == 2


def test_with_no_home_all_works_and_nothing_is_left_behind(start, tmp_path):
    pytest.importorskip("pwd")
    (tmp_path / "__pycache__").touch()  # so that nothing can be kept beside the kernels
    (tmp_path / "here").mkdir()
    code = (
        "import pwd; pwd.getpwuid = {}.__getitem__;"
        "import admmimage as ai, outer; ai.io.write('../a.fits', [[outer.moved(1.0)]]);"
        "from admmimage.compute import fft, fft_wisdom; fft_wisdom.save_wisdom(fft._fftw());"
        "import os; print(ai.io.read('../a.fits').pixels, 'HOME' in os.environ)"
    )
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("HOME", "XDG", "NUMBA"))}
    variables |= {"PYTHONPATH": str(tmp_path), "TMPDIR": str(tmp_path / "here")}
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "here", env=variables, capture_output=True)
    assert done.stdout == b"[[2.]] False\n", done.stderr
    assert os.listdir(tmp_path / "here") == []


def test_fftw_gets_its_wisdom_whole_or_not_at_all(tmp_path, monkeypatch):
    pyfftw = pytest.importorskip("pyfftw")
    monkeypatch.setattr(fft_wisdom, "user_cache_folder", lambda: tmp_path)
    pyfftw.FFTW(np.zeros(6, complex), np.zeros(6, complex), flags=["FFTW_MEASURE"])
    fft_wisdom.save_wisdom(pyfftw)
    given = []
    listener = SimpleNamespace(__version__=pyfftw.__version__, import_wisdom=given.append)
    fft_wisdom.load_wisdom(listener)
    assert given == [list(pyfftw.export_wisdom())]
    assert pyfftw.import_wisdom(given.pop())[0]
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for damage in DAMAGE.values():
        path.write_bytes(damage(whole))
        fft_wisdom.load_wisdom(listener)
    assert not given


def test_a_failed_write_leaves_what_was_kept(tmp_path, monkeypatch):
    caches.keep(tmp_path / "plans", "first", b"old")
    fill_the_disk(monkeypatch)
    caches.keep(tmp_path / "plans", "second", b"new")
    assert [caches.recall(tmp_path / "plans", label) for label in ("first", "second")] == [b"old", None]
    assert os.listdir(tmp_path) == ["plans"]


@pytest.mark.parametrize("change", ["del caching.IndexDataCacheFile", "caching.FunctionCache.__init__ = None"])
def test_kernels_run_if_numbas_private_classes_change(change):
    code = f"import numba; from numba.core import caching; {change}; from admmimage.functions import L1;"
    done = subprocess.run([sys.executable, "-c", f"{code} print(L1().prox([3.0], 1.0))"], capture_output=True)
    assert done.stdout.strip() == b"[2.]", done.stderr
