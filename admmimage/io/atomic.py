"""Outputs that appear whole or not at all, and the error that every file problem becomes."""

import errno
import os
import re
import stat
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]

_NO_MEMORY = "there is not enough memory"
_NO_ROOM = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
# What C++, onnxruntime, the codecs, Python's threads and the loader of libraries say in place of MemoryError.
_MEMORY_PHRASES = re.compile(
    r"bad[_ ]alloc|(failed|unable) to allocate|out of memory|can't start new thread|failed to map segment", re.I
)
_SHORT_WRITE = re.compile(r"\d+ requested and \d+ written")  # all that NumPy's `tofile` tells of a full disk
_HELD_OPEN = 5, 32  # Windows's "access denied" and "sharing violation"
_PAUSES = 0.05, 0.2, 0.75  # seconds; a guess at how long a virus scanner or an indexer holds a new file


class FileError(OSError):
    """A file cannot be read or written. The message is one sentence that names the file and the cause.

    >>> from admmimage.io import read
    >>> try:
    ...     read("absent.png")
    ... except FileError as error:
    ...     print(str(error)[:22])
    cannot read absent.png
    """


class UnknownExtension(FileError):
    """An output's name asks for a format that cannot be written."""


def extension_of(path: PathLike) -> str:
    """The extension in lower case, with the one before it if that is `.gz`."""
    name = Path(Path(path).name.lower())
    return Path(name.stem).suffix + ".gz" if name.suffix == ".gz" else name.suffix


def check_extension(path: PathLike, known: Collection[str], need: str = "its extension is not one of") -> None:
    if extension_of(path) not in known:
        raise UnknownExtension(f"cannot write {os.fspath(path)}: {need} {', '.join(known)}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__


def _tells_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError):
        return True
    if (number := getattr(error, "errno", None)) is not None:
        is_ffmpegs = type(error).__module__.startswith("av.")  # which says "try again" when a thread finds no room
        return number == errno.ENOMEM or (number == errno.EAGAIN and is_ffmpegs)
    is_ours = type(error).__module__.startswith("admmimage")  # and so may quote a user's text
    return not is_ours and _MEMORY_PHRASES.search(str(error)) is not None


def is_out_of_memory(error: BaseException) -> bool:
    """Whether this error, or one that caused it, is for lack of memory, in whichever library's terms."""
    return any(map(_tells_of_memory, _causes(error)))


def plain_cause(error: BaseException) -> str | None:
    """A few words for a failure of the system, such as a lack of memory or of disk. None for any other error."""
    if is_out_of_memory(error):
        return _NO_MEMORY
    for cause in _causes(error):
        if (number := getattr(cause, "errno", None)) in _NO_ROOM:
            return os.strerror(number).lower()
    return error.strerror.lower() if isinstance(error, OSError) and error.strerror else None


def file_error(action: str, path: PathLike, cause: str | BaseException) -> FileError:
    if isinstance(cause, BaseException):
        cause = plain_cause(cause) or cause
    return FileError(f"cannot {action} {os.fspath(path)}: {' '.join(str(cause).split()).rstrip('.')}")


def check_writable(path: PathLike) -> None:
    """Raise FileError now if writing `path` is bound to fail later. Creates nothing."""
    try:
        obstacle = _obstacle(Path(path))
    except (OSError, ValueError) as error:
        raise file_error("write", path, error) from error
    if obstacle:
        raise file_error("write", path, obstacle)


def _obstacle(path: Path) -> str | None:
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    if not os.access(path.parent, os.W_OK | os.X_OK):
        return "its folder is not writable"
    try:
        mode = path.stat().st_mode
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(mode):
        return "it is a folder" if stat.S_ISDIR(mode) else "it is not a regular file"
    return None if os.access(path, os.W_OK) else "it is read-only"


def partial_name(target: Path, suffix: str | None = None) -> Path:
    """A new hidden name beside `target`, for a file that is not yet whole."""
    own = extension_of(target) if target.suffix.lower() == ".gz" else target.suffix
    own = ".ome" * (target.stem.lower().endswith(".ome") and own.lower() in (".tif", ".tiff")) + own
    # A shortened stem leaves room for the token when the name is as long as a name can be.
    return target.with_name(f".{target.stem[:32]}.{os.urandom(6).hex()}.partial{suffix or own}")


def remove_partials(folder: Path) -> None:
    """Remove what killed writers left in `folder`."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if re.fullmatch(r"\..*\.[0-9a-f]{12}\.partial(\.ome)?(\.[^.]*)?(\.gz)?", name, re.DOTALL):
                with suppress(OSError):
                    (folder / name).unlink()


def publish(temporary: Path, target: Path) -> None:
    """Rename a whole file. It takes the permissions of the file that it replaces."""
    with suppress(OSError):  # there may be nothing to replace, or no permissions on this file system
        temporary.chmod(stat.S_IMODE(target.stat().st_mode))
    for pause in (*_PAUSES, None):
        try:
            temporary.replace(target)
            return
        except OSError as error:
            if pause is None or getattr(error, "winerror", None) not in _HELD_OPEN:
                raise file_error("write", target, error) from error
            time.sleep(pause)


def _full_disk(error: OSError, temporary: Path) -> OSError | None:
    """The system's own error behind a short write, which writing on brings out."""
    if any(_SHORT_WRITE.search(str(cause)) for cause in _causes(error)):
        try:
            with temporary.open("ab") as file:
                file.write(bytes(2**20))
        except OSError as full:
            return full
    return None


@contextmanager
def whole_file(path: PathLike) -> Iterator[Path]:
    """Yield a hidden, empty file beside `path`, which becomes `path` on success and is removed otherwise."""
    check_writable(path)
    temporary = partial_name(Path(path))
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        publish(temporary, Path(path))
    except OSError as error:
        if (full := _full_disk(error, temporary)) or not isinstance(error, FileError):
            raise file_error("write", path, full or error) from error
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()
