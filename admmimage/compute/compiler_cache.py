"""Numba's cache of compiled functions, made so that it can only cost time.

Numba raises if its files are damaged or its disk is full, and it runs whatever machine code its index points at: a
flawed file, an older source's, or another signature's after two processes have written at once. Here the code is
sealed with what it was compiled from, and anything else counts as absent. Numba has no public hook for this.
"""

import hashlib
import inspect
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime.nrt import rtsys
from numba.extending import is_jitted

from .caches import keep, recall


@cache
def _sources(module: str) -> str:
    """A digest of the module, and of those whose functions it imports: their code is compiled into its own."""
    names = vars(sys.modules[module])
    functions = (f for f in names.values() if is_jitted(f) or (inspect.isfunction(f) and hasattr(f, "is_jit_helper")))
    called = sorted({function.__module__ for function in functions} - {module})
    return hashlib.sha256(Path(names["__file__"]).read_bytes() + "".join(map(_sources, called)).encode()).hexdigest()


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc,unused-ignore]
    def __init__(self, place: Any, sources: str) -> None:
        super().__init__(place.locator.get_cache_path(), place.filename_base, place.locator.get_source_stamp())
        self._sources = sources

    def _label(self, key: Any) -> str:
        return f"{numba.__version__} {self._sources} {key}"

    def load(self, key: Any) -> Any:
        name = self._load_index().get(key)
        data = name and recall(Path(self._data_path(name)), self._label(key))
        return pickle.loads(data) if data else None

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def _save_data(self, name: str, data: Any) -> None:
        key, code = data
        keep(Path(self._data_path(name)), self._label(key), self._dump(code))

    def _load_index(self) -> Any:
        with suppress(Exception):  # a damaged pickle raises almost any type, and the next save replaces it
            return dict(super()._load_index())
        return {}


class _Cache(caching.FunctionCache):  # type: ignore[misc,unused-ignore]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _SealedFiles(self._impl, _sources(function.__module__))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):
            # Numba would first import all that it needs to compile, for most of a second. Loading needs only this.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def keep_on_disk(compiled: Any) -> None:
    compiled._cache = _Cache(compiled.py_func)  # noqa: SLF001
