"""A solver's progress, for whoever watches the work."""

import math
from dataclasses import replace

from ...compute import is_watched, stage
from ...solvers import State
from .settings import Settings


def with_progress(settings: Settings) -> Settings:
    """Residuals fall about as a power of the iteration, which tells how far along a solver is."""
    if settings.callback or not is_watched():
        return settings
    advance, done = stage("restoring"), 0.0

    def callback(state: State) -> None:
        nonlocal done
        residual = max(state.primal, state.dual, state.tol, 1e-30)
        share = max(math.sqrt(state.tol / residual), state.iteration / state.max_iter)
        advance(done := max(done, min(share, 1)))  # a second solve starts its count again

    return replace(settings, callback=callback)
