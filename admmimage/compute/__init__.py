"""Arrays, FFT plans, the threads that run them, and the connection to Dask. Nothing here is public.

The compiled loops are in `compiled`.
"""

from .arrays import (
    Array,
    Shape,
    aligned_zeros,
    as_float,
    as_inexact,
    from_pairs,
    inner,
    memory_order,
    norm,
    precision,
    squared_norm,
    thinned,
    to_pairs,
    zeros_like,
)
from .cluster import connected, in_order, is_connected, off_cluster, open_client
from .compiler import FOUR, HALF, ONE, ZERO, cache_folder, is_cached, jit, jit_helper, on_first_compilation
from .fft import RealFFT, empty_spectrum, fast_length, through_spectra, transfer_function
from .progress import is_watched, stage, watched
from .threads import core_count, over_slabs, run_all, serial_blas, slabs, thread_count, thread_limit
from .tones import CAMERA_GAMMA, to_light, to_stored

__all__ = [
    "CAMERA_GAMMA",
    "FOUR",
    "HALF",
    "ONE",
    "ZERO",
    "Array",
    "RealFFT",
    "Shape",
    "aligned_zeros",
    "as_float",
    "as_inexact",
    "cache_folder",
    "connected",
    "core_count",
    "empty_spectrum",
    "fast_length",
    "from_pairs",
    "in_order",
    "inner",
    "is_cached",
    "is_connected",
    "is_watched",
    "jit",
    "jit_helper",
    "memory_order",
    "norm",
    "off_cluster",
    "on_first_compilation",
    "open_client",
    "over_slabs",
    "precision",
    "run_all",
    "serial_blas",
    "slabs",
    "squared_norm",
    "stage",
    "thinned",
    "thread_count",
    "thread_limit",
    "through_spectra",
    "to_light",
    "to_pairs",
    "to_stored",
    "transfer_function",
    "watched",
    "zeros_like",
]
