"""Image restoration by operator splitting.

>>> import admmimage as ai
>>> ai.deblur([[0.2, 0.4], [0.6, 0.8]], "gaussian:0.5").image.shape
(2, 2)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

if TYPE_CHECKING:
    from . import functions, io, models, operators, psf, solvers
    from .functions import Constrained
    from .solvers import DivergenceError, Solution, solve
    from .tasks import (
        BlurEstimate,
        Choice,
        Restoration,
        Score,
        Video,
        deblur,
        degrade,
        denoise,
        estimate_psf,
        extract_background,
        inpaint,
        merge,
        random_mask,
    )
    from .warning_types import LossWarning, RestorationWarning, SettingWarning

__all__ = [
    "BlurEstimate",
    "Choice",
    "Constrained",
    "DivergenceError",
    "LossWarning",
    "Restoration",
    "RestorationWarning",
    "Score",
    "SettingWarning",
    "Solution",
    "Video",
    "deblur",
    "degrade",
    "denoise",
    "estimate_psf",
    "extract_background",
    "functions",
    "inpaint",
    "io",
    "merge",
    "models",
    "operators",
    "psf",
    "random_mask",
    "solve",
    "solvers",
]

_PACKAGES = ("functions", "io", "models", "operators", "psf", "solvers")
_HOMES = {
    "Constrained": "functions",
    "DivergenceError": "solvers",
    "LossWarning": "warning_types",
    "RestorationWarning": "warning_types",
    "SettingWarning": "warning_types",
    "Solution": "solvers",
    "solve": "solvers",
}  # the rest are in tasks


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` waits for neither Numba nor FFTW."""
    if name not in __all__:
        raise AttributeError(f"module 'admmimage' has no attribute {name!r}")
    if name in _PACKAGES:
        return import_module(f".{name}", __name__)
    return getattr(import_module(f".{_HOMES.get(name, 'tasks')}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
