"""Accounts of a run: a page with previews for people, and JSON for scripts."""

from .page import as_page, is_report
from .previews import kernel_picture, map_picture, preview_side, views
from .summary import Untouched, as_json, passed_over_count, tally

__all__ = [
    "Untouched",
    "as_json",
    "as_page",
    "is_report",
    "kernel_picture",
    "map_picture",
    "passed_over_count",
    "preview_side",
    "tally",
    "views",
]
