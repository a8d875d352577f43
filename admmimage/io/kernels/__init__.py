"""Kernel files in and out: images, arrays, tables of numbers in text, and fields of kernels."""

from ..guards import LARGEST_KERNEL
from .fields import is_field_file, read_field, write_field
from .files import check_kernel_output, looks_like_a_path, read_kernel, write_kernel

__all__ = [
    "LARGEST_KERNEL",
    "check_kernel_output",
    "is_field_file",
    "looks_like_a_path",
    "read_field",
    "read_kernel",
    "write_field",
    "write_kernel",
]
