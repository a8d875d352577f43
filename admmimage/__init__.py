"""Image restoration by operator splitting.

>>> import admmimage as ai
>>> ai.deblur([[0.2, 0.4], [0.6, 0.8]], "gaussian:0.5").image.shape
(2, 2)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import functions, io, models, operators, psf, solvers
    from .solvers import DivergenceError, Solution, solve
    from .tasks import Restoration, Video, deblur, degrade, denoise, extract_background, inpaint, random_mask

__version__ = "1.0.0"

__all__ = [
    "DivergenceError",
    "Restoration",
    "Solution",
    "Video",
    "deblur",
    "degrade",
    "denoise",
    "extract_background",
    "functions",
    "inpaint",
    "io",
    "models",
    "operators",
    "psf",
    "random_mask",
    "solve",
    "solvers",
]

_HOMES = {
    "solvers": ("DivergenceError", "Solution", "solve"),
    "tasks": ("Restoration", "Video", "extract_background", "deblur", "degrade", "denoise", "inpaint", "random_mask"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` waits for neither Numba nor FFTW."""
    if name not in __all__:
        raise AttributeError(f"module 'admmimage' has no attribute {name!r}")
    home = next((home for home, names in _HOMES.items() if name in names), None)
    return getattr(import_module(f".{home}", __name__), name) if home else import_module(f".{name}", __name__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
