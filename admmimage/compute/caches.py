"""Files that only save time. One that is missing, damaged or cannot be written is simply not used."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_SEAL_BYTES = hashlib.sha256().digest_size


def user_cache_folder() -> Path | None:
    """None if the system names no such place."""
    from platformdirs import user_cache_path

    try:
        folder = user_cache_path("admmimage")
    except (OSError, RuntimeError, KeyError, ValueError):
        return None
    return folder if folder.is_absolute() else None


def _seal(label: str, data: bytes) -> bytes:
    return hashlib.sha256(label.encode() + b"\0" + data).digest()


def recall(path: Path, label: str) -> bytes | None:
    """Exactly what `keep` was given under this label, or None. Native code reads it next, and would crash on a flaw."""
    try:
        sealed = path.read_bytes()
    except OSError:
        return None
    data, seal = sealed[:-_SEAL_BYTES], sealed[-_SEAL_BYTES:]
    return data if seal == _seal(label, data) else None


def keep(path: Path, label: str, data: bytes) -> None:
    """Replace the file in one step, if that can be done. `label` says what the data is good for."""
    temporary = path.with_name(f"{path.name}.{os.urandom(6).hex()}")
    try:
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            temporary.write_bytes(data + _seal(label, data))
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()
