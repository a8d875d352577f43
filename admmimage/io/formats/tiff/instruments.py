"""Instruments' own dialects of TIFF. Those with axes of their own are read as series, and become ImageJ hyperstacks."""

import struct
from typing import Any

import numpy as np

from ...guards import Refused
from ...optics import MICRONS
from ...picture import Array
from ...samples import native

# By tifffile's flags. Each has private tags, which are not written again.
_MAKERS = {
    "lsm": "LSM",
    "stk": "MetaMorph",
    "fluoview": "FluoView",
    "sis": "Olympus SIS",
    "micromanager": "Micro-Manager",
    "scanimage": "ScanImage",
    "andor": "Andor",
    "nih": "NIH Image",
}
_WITH_OWN_AXES = ("lsm", "stk", "fluoview")
_METAMORPH_PLANES = 33629


def maker_of(tiff: Any) -> str | None:
    return next((name for flag, name in _MAKERS.items() if getattr(tiff.pages.first, f"is_{flag}")), None)


def own_series(tiff: Any) -> Any:
    """The series that holds all the file's planes, if its pages alone do not say what those are; else None."""
    first = tiff.pages.first
    if first.is_ome or not any(getattr(first, f"is_{flag}") for flag in _WITH_OWN_AXES):
        return None
    if first.is_stk and _METAMORPH_PLANES not in first.tags and _has_unreadable_tags(tiff):
        raise Refused("it is truncated or damaged")
    series = tiff.series[0]
    # Every other page of LSM is a thumbnail, and MetaMorph has one page for all its planes.
    is_all = series.kind == "lsm" or len(tiff.pages) == 1 or series.size == len(tiff.pages) * first.size
    return series if series.kind in _WITH_OWN_AXES and is_all else None


def _has_unreadable_tags(tiff: Any) -> bool:
    """tifffile passes quietly over a tag whose value lies beyond the file's end."""
    tiff.filehandle.seek(tiff.pages.first.offset)
    (declared,) = struct.unpack(tiff.tiff.tagnoformat, tiff.filehandle.read(tiff.tiff.tagnosize))
    return declared > len(tiff.pages.first.tags)


def hyperstack_of(series: Any) -> Array:
    """Samples of (T, Z, C, H, W, S), where S is 3 for RGB. Positions and tiles count as further time points."""
    stored, axes = series.asarray(), series.axes
    if stored.shape != series.shape:
        raise Refused("it is truncated or damaged")
    if "Z" not in axes:
        axes = axes.replace("I", "Z")  # planes of no stated meaning, as in a plain stack
    if "C" not in axes and stored.shape[axes.find("S")] != 3:
        axes = axes.replace("S", "C")
    inner = [axes.index(axis) for axis in "ZCYXS" if axis in axes]
    ordered = np.moveaxis(native(stored), inner, range(-len(inner), 0))
    return ordered.reshape(-1, *(stored.shape[axes.index(axis)] if axis in axes else 1 for axis in "ZCYXS"))


def voxel_microns(tiff: Any) -> list[float]:
    """(z, y, x), with 0 for what is not stated."""
    if stated := tiff.lsm_metadata:
        return [float(stated.get(f"VoxelSize{axis}", 0)) * MICRONS["m"] for axis in "ZYX"]
    if stated := tiff.stk_metadata:
        unit = MICRONS.get(str(stated.get("CalibrationUnits")), 0) if stated.get("SpatialCalibration", 1) else 0
        y, x = (float(stated.get(f"{axis}Calibration", 0)) * unit for axis in "YX")
        return [abs(float(np.median(stated.get("ZDistance", 0)))), y, x]
    dimensions = (tiff.fluoview_metadata or {}).get("Dimensions", ())
    steps = {str(name).upper(): step * MICRONS.get(unit, 0) for name, _, _, step, unit in dimensions}
    return [abs(float(steps.get(axis, 0))) for axis in "ZYX"]
