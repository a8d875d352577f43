"""OME-Zarr, of versions 0.4 and 0.5. Its pixels are Dask arrays, so that it may be larger than memory."""

import copy
import os
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .atomic import PathLike, file_error, partial_name
from .guards import Refused, guarded

_MARKS = "zarr.json", ".zgroup", ".zarray"
_KINDS = {"T": "time", "C": "channel", "Z": "space", "Y": "space", "X": "space"}  # in the order that OME prescribes
_CHUNK = 1024  # pixels a side


@dataclass(frozen=True, eq=False)
class Store:
    """The finest level's `pixels`, their `axes` if those are stated, and the `attributes` of the group at `path`."""

    pixels: Any
    axes: str | None
    attributes: dict[str, Any] = field(default_factory=dict)
    path: Path | None = None

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """Of Z, Y and X, if all have one unit."""
        if not self.attributes or not (self.axes or "").endswith("ZYX"):
            return None
        image = _image_in(self.attributes)
        is_alike = len({axis.get("unit") for axis in image["axes"][-3:]}) == 1
        return (
            tuple(map(float, image["datasets"][0]["coordinateTransformations"][0]["scale"][-3:])) if is_alike else None
        )


def _is_group(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in _MARKS)


def is_store(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".zarr" or _is_group(Path(path))


def _zarr() -> Any:
    try:
        import dask.array  # noqa: F401
        import zarr
    except ImportError:
        raise Refused('OME-Zarr needs zarr and Dask, which this installs: pip install "admmimage[zarr]"') from None
    return zarr


def _image_in(attributes: Mapping[str, Any]) -> Any:
    return attributes.get("ome", attributes)["multiscales"][0]


def read_store(path: PathLike) -> Store:
    with guarded("read", path, "it is no OME-Zarr image of version 0.4 or 0.5"):
        zarr = _zarr()
        import dask.array

        os.stat(path)
        node = zarr.open(Path(path).absolute(), mode="r")
        if isinstance(node, zarr.Array):
            return Store(dask.array.from_zarr(node), None)
        attributes = node.attrs.asdict()
        if "multiscales" not in attributes.get("ome", attributes):
            raise Refused("it is no image, but may hold some, as a plate does: name the folder of one")
        image = _image_in(attributes)
        axes = "".join({"time": "T", "channel": "C"}.get(a.get("type"), a["name"].upper()) for a in image["axes"])
        if set(axes) - set(_KINDS):
            raise Refused(f"its axes, {', '.join(a['name'] for a in image['axes'])}, are not all of t, c, z, y and x")
        for level in image["datasets"]:
            node[level["path"]]  # zarr refuses a path that leaves the store
        return Store(dask.array.from_zarr(node[image["datasets"][0]["path"]]), axes, attributes, Path(path))


def check_store_output(path: PathLike) -> None:
    with guarded("write", path, "zarr failed to load"):
        _zarr()
        if not Path(path).parent.is_dir():
            raise Refused(f"there is no folder {Path(path).parent}")
        if os.path.lexists(path) and not _is_group(Path(path)) and (not os.path.isdir(path) or os.listdir(path)):
            raise Refused("it exists and is no Zarr store, so it is not replaced")


def write_store(path: PathLike, store: Store, settings: Mapping[str, str], compute: Callable[[Any], Any]) -> None:
    """Whole or not at all. `compute` runs a Dask graph. Coarser levels are made anew, and labels are copied."""
    check_store_output(path)
    target, temporary = Path(path), partial_name(Path(path).absolute())  # for workers in another folder
    try:
        _write(temporary, store, settings, compute)
        old = partial_name(target)
        if replaces := os.path.lexists(target):
            target.rename(old)
        temporary.rename(target)
        if replaces:
            old.unlink() if old.is_symlink() else shutil.rmtree(old)
    except OSError as error:
        raise file_error("write", path, error) from error
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def _write(folder: Path, store: Store, settings: Mapping[str, str], compute: Callable[[Any], Any]) -> None:
    import dask.array as da

    zarr, axes = _zarr(), "".join(axis for axis in _KINDS if axis in (store.axes or ""))
    if len(axes) != store.pixels.ndim or not axes.endswith("YX"):
        raise ValueError("OME-Zarr needs named axes, with a Y and an X: give axes")
    pixels = da.asarray(store.pixels).transpose([(store.axes or "").index(axis) for axis in axes])
    attributes = copy.deepcopy(store.attributes) or _new_attributes(axes)
    attributes["admmimage"], levels = dict(settings), [level["path"] for level in _image_in(attributes)["datasets"]]
    is_new = "ome" in attributes
    group = zarr.create_group(folder, zarr_format=3 if is_new else 2, attributes=attributes)
    options = {"dimension_names": [axis["name"] for axis in _image_in(attributes)["axes"]]} if is_new else {}
    options |= {"chunk_key_encoding": {"name": "default" if is_new else "v2", "separator": "/"}}  # type: ignore[dict-item]
    for level in levels:
        shape = zarr.open(store.path, mode="r")[level].shape if store.path else pixels.shape
        pixels = _shrunk(pixels, shape)
        chunks = tuple(min(side, _CHUNK) if axis in "YX" else 1 for axis, side in zip(axes, shape, strict=True))
        array = group.create_array(level, shape=shape, dtype=pixels.dtype, chunks=chunks, **options)
        compute(da.store(pixels.rechunk(chunks), array, lock=False, compute=False))
        pixels = da.from_zarr(array)
    for other in store.path.iterdir() if store.path else ():
        if not (folder / other.name).exists() and other.name not in (*_MARKS, ".zattrs", ".zmetadata"):
            (shutil.copytree if other.is_dir() else shutil.copyfile)(other, folder / other.name)


def _new_attributes(axes: str) -> dict[str, Any]:
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [1.0] * len(axes)}]}
    named = [{"name": axis.lower(), "type": _KINDS[axis]} for axis in axes]
    return {"multiscales": [{"version": "0.4", "axes": named, "datasets": [level]}]}


def _shrunk(pixels: Any, shape: tuple[int, ...]) -> Any:
    """The means of blocks."""
    import dask.array as da

    if pixels.shape == shape:
        return pixels
    factors = [max(round(side / small), 1) for side, small in zip(pixels.shape, shape, strict=True)]
    margins = [
        (0, max(factor * small - side, 0)) for factor, small, side in zip(factors, shape, pixels.shape, strict=True)
    ]
    means = da.coarsen(np.mean, da.pad(pixels, margins, "edge"), dict(enumerate(factors)), trim_excess=True)
    means = means[tuple(map(slice, shape))]
    return (means if pixels.dtype.kind == "f" else means.round()).astype(pixels.dtype)
