"""Writing frames without loss: to a TIFF or `.npy` stack, or to a folder."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.lib import format as npy

from ...atomic import PathLike, check_writable, file_error, partial_name
from ...formats import codec_for
from ...picture import Array, Details, Picture, plain_page

Sink: TypeAlias = Callable[[Array], None]


@contextmanager
def tiff_sink(path: Path, details: Details) -> Iterator[Sink]:
    import tifffile

    options: dict[str, Any] = {"metadata": None, "software": False}
    if details.resolution:
        options |= {"resolution": details.resolution, "resolutionunit": details.unit}

    def add(tiff: Any, frame: Array) -> None:
        tiff.write(frame, photometric="rgb" if frame.ndim == 3 else "minisblack", **options)

    # BigTIFF first, as the length is not known when the header is written. ImageJ opens only the classic kind.
    with tifffile.TiffWriter(path, bigtiff=True) as big:
        yield partial(add, big)
    if path.stat().st_size < codec_for("tiff").CLASSIC_LIMIT:
        draft = path.replace(partial_name(path))
        try:
            with tifffile.TiffFile(draft) as source, tifffile.TiffWriter(path) as classic:
                for page in source.pages:
                    add(classic, page.asarray())
        finally:
            draft.unlink()


@contextmanager
def npy_sink(path: Path) -> Iterator[Sink]:
    header: dict[str, Any] = {"fortran_order": False, "shape": (0,)}
    with path.open("wb") as file:

        def add(frame: Array) -> None:
            header.update(descr=npy.dtype_to_descr(frame.dtype), shape=(header["shape"][0] + 1, *frame.shape))
            if file.tell() == 0:
                npy.write_array_header_1_0(file, header)
            file.write(frame.tobytes())

        yield add
        file.seek(0)
        npy.write_array_header_1_0(file, header)  # NumPy pads it so that the first axis can grow in place


def check_folder(path: PathLike) -> None:
    if os.path.isdir(path):
        if not os.access(path, os.W_OK | os.X_OK):
            raise file_error("write", path, "the folder is not writable")
    elif os.path.lexists(path):
        raise file_error("write", path, "it has no extension, and is not a folder")
    else:
        check_writable(path)


@contextmanager
def folder_sink(path: PathLike, names: Sequence[str] | None, details: Details) -> Iterator[Sink]:
    folder = Path(path)
    existed = folder.is_dir()
    # Inside a folder that exists: its parent may be read-only, or on another file system.
    temporary = (folder if existed else folder.parent) / f".frames.{os.urandom(6).hex()}.partial"
    written: dict[str, str] = {}  # by folded case, since some file systems ignore it

    def add(frame: Array) -> None:
        index = len(written)
        stem = Path(names[index]).stem if names and index < len(names) else f"{index:06d}"
        kind, suffix = ("png", ".png") if frame.dtype in (np.uint8, np.uint16) else ("tiff", ".tif")
        name, copy = stem + suffix, 1
        while name.casefold() in written:
            copy += 1
            name = f"{stem}-{copy}{suffix}"
        if existed:
            check_writable(folder / name)  # now, rather than with half the frames moved in
        codec_for(kind).write(temporary / name, Picture((plain_page(frame, details),)))
        written[name.casefold()] = name

    try:
        temporary.mkdir()
        yield add
        if folder.is_dir():
            for name in written.values():
                (temporary / name).replace(folder / name)
        else:
            temporary.rename(folder)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)
