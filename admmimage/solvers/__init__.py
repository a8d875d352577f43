"""`solve`, and what a solver of your own is built from."""

from .loop import DivergenceError, Residuals, Solver, State
from .registry import SOLVERS, solve
from .solution import Solution

__all__ = ["SOLVERS", "DivergenceError", "Residuals", "Solution", "Solver", "State", "solve"]
