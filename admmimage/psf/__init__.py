"""Blur kernels (point spread functions): the usual families, microscopes, and kernel files.

Every kernel is float64, sums to 1 and has its centre at `shape // 2`.
"""

from .files import load, load_field as load_field, save
from .forms import parse as parse
from .instrument import Instrument as Instrument
from .measured import channel_kernels as channel_kernels, from_array as from_array, from_file as from_file
from .optical_forms import optical_kernel as optical_kernel, optical_values as optical_values
from .optics import confocal, widefield
from .points import (
    averaged as averaged,
    blob_at as blob_at,
    centre_of as centre_of,
    deviation as deviation,
    stamp as stamp,
    widths_of as widths_of,
)
from .shapes import airy, average, disk, gaussian, moffat, motion
from .tidying import tidy as tidy

__all__ = ["airy", "average", "confocal", "disk", "gaussian", "load", "moffat", "motion", "save", "widefield"]
