"""Every choice that is made for the user. `make_plan` makes them all, and each has a file of its own.

The user outranks the file, and the file outranks the pixels.
"""

from .axes import Layout, stated_layout
from .blanks import Blanks
from .impulses import Cleaning
from .patches import Patches
from .planning import Plan, Planned, choose_layout, make_plan, plan_for
from .subject import Subject, is_tiled
from .temporal import CONTEXT, run_length

__all__ = [
    "CONTEXT",
    "Blanks",
    "Cleaning",
    "Layout",
    "Patches",
    "Plan",
    "Planned",
    "Subject",
    "choose_layout",
    "is_tiled",
    "make_plan",
    "plan_for",
    "run_length",
    "stated_layout",
]
