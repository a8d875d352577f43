"""Files in, files out: jobs, the plan of a folder, and runs that resume. Nothing here is public.

Other processes are in `executors`, and reports of a run in `report`.
Names are imported on first use, so that `--help` can have `printable` without NumPy.
"""

from typing import TYPE_CHECKING

from ..lazy import lazy_exports

if TYPE_CHECKING:
    from .clips import run_clip as run_clip
    from .companions import with_companions as with_companions
    from .finding import real as real
    from .items import Item as Item, Record as Record
    from .job import Job as Job, explain_job as explain_job, run_merge as run_merge
    from .originals import is_within as is_within
    from .planning import Plan as Plan, plan as plan
    from .scoring import add_scores as add_scores
    from .text import printable as printable
    from .whole_run import FolderRun as FolderRun, make_folder as make_folder, run_file as run_file
else:
    __getattr__ = lazy_exports(
        __name__,
        clips=["run_clip"],
        companions=["with_companions"],
        finding=["real"],
        items=["Item", "Record"],
        job=["Job", "explain_job", "run_merge"],
        originals=["is_within"],
        planning=["Plan", "plan"],
        scoring=["add_scores"],
        text=["printable"],
        whole_run=["FolderRun", "make_folder", "run_file"],
    )
