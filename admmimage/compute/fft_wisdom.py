"""FFTW's measured plans, kept between runs in the user's cache."""

from typing import Any

from .caches import keep, recall, user_cache_folder

_NAME = "fftw-wisdom"
_BETWEEN_PRECISIONS = b"\0"  # FFTW has one text for each


def load_wisdom(fftw: Any) -> None:
    if (folder := user_cache_folder()) and (data := recall(folder / _NAME, fftw.__version__)):
        fftw.import_wisdom(data.split(_BETWEEN_PRECISIONS))


def save_wisdom(fftw: Any) -> None:
    if folder := user_cache_folder():
        keep(folder / _NAME, fftw.__version__, _BETWEEN_PRECISIONS.join(fftw.export_wisdom()))
