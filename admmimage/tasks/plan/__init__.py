"""Every choice that is made for the user. `make_plan` makes them all, and each has a file of its own.

The user outranks the file, and the file outranks the pixels.
"""

from .axes import Layout, choose_layout
from .blanks import Blanks
from .patches import Patches
from .planning import Plan, Planned, make_plan, plan_for
from .subject import Subject, is_tiled, loaded

__all__ = [
    "Blanks",
    "Layout",
    "Patches",
    "Plan",
    "Planned",
    "Subject",
    "choose_layout",
    "is_tiled",
    "loaded",
    "make_plan",
    "plan_for",
]
