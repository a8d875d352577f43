"""The one rule by which every solver that splits may say `converged`.

Small residuals only nominate a point. They are relative to the iterates, so an offset, an outlier or a large weight
makes them small far from the minimum. The rule then bounds the error of the answer in the objective's own units.
"""

from .certified import Certified, Evidence, completed_multipliers

__all__ = ["Certified", "Evidence", "completed_multipliers"]
