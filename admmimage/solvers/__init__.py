"""`solve`, and what a solver of your own is built from.

The methods are in `splitting`, `baselines`, `multiblock`, `stochastic` and `distributed`, and their linear systems in
`systems`. `stopping` has the rule for `converged`. The names outside `__all__` serve the rest of the package.
"""

from .comparing import Comparison, compare
from .loop import (
    Callback as Callback,
    DivergenceError,
    Residuals,
    Solver,
    State,
    checked_callback as checked_callback,
    run as run,
)
from .registry import SOLVERS, method_for as method_for, options_of as options_of, solve
from .residuals import ratio as ratio
from .solution import History as History, Solution

__all__ = ["SOLVERS", "Comparison", "DivergenceError", "Residuals", "Solution", "Solver", "State", "compare", "solve"]
