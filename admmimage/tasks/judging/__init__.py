"""One judge, which compares trial restorations with each other and with doing nothing, and checks the final picture."""

from .choice import NO_CREDIBLE_KERNEL, best_blur, best_gamma
from .verdict import flaw_of

__all__ = ["NO_CREDIBLE_KERNEL", "best_blur", "best_gamma", "flaw_of"]
