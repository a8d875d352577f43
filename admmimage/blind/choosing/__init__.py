"""A camera's blur: candidates are proposed, scored by trial restorations against doing nothing, and refined."""

from .choice import NO_CREDIBLE_KERNEL, best_blur, best_gamma

__all__ = ["NO_CREDIBLE_KERNEL", "best_blur", "best_gamma"]
