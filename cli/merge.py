"""admm-merge"""

import os
from pathlib import Path
from typing import Any

from .command import Command, WrongCall
from .messages import progress_bar, say
from .options import Option
from .paths import check_distinct, is_same


def _reference(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdecimal() and not os.path.exists(text) else text


def _frames(sources: list[Path], outputs: list[Path], overwrite: bool) -> Any:
    """An output among a folder's frames may be an earlier result, so with `overwrite` it is no frame."""
    from admmimage.io.video import frame_names

    is_folder = len(sources) == 1 and os.path.isdir(sources[0])
    files = [sources[0] / name for name in frame_names(sources[0])] if is_folder else sources
    for file in files:
        check_distinct([file], outputs, in_place=overwrite)
    if is_folder:
        return [file for file in files if not is_same(file, outputs[0])]
    return files[0] if len(files) == 1 else files


def _run(sources: list[Path], target: Path, options: dict[str, Any]) -> int:
    quiet, overwrite, plot = options.pop("quiet", False), options.pop("overwrite", False), options.pop("plot", None)
    reference, limit = options.pop("reference", "auto"), options.pop("max_pixels", 10**9)
    frames = _frames(sources, [target, *filter(None, [plot])], overwrite)
    # admm-merge *.jpg would otherwise replace the last shot.
    if len(sources) > 1 and target.exists() and not overwrite:
        raise WrongCall(f"the output {target} exists, and may be one of the shots: give another name, or --overwrite")

    from admmimage.batch import Job, run_merge

    try:
        job = Job("denoise", options, limit)
    except (ValueError, TypeError) as error:
        raise WrongCall(error) from None
    with progress_bar(sources[0].name, quiet, follows_stages=True):
        outcome = run_merge(job, frames, reference, sources[0], target, plot)
    for line in [f"{target}: {outcome.results[0]}"] * (not quiet) + [f"{target}: {note}" for note in outcome.notes]:
        say(line)
    return 0


main = Command(
    "admm-merge",
    "Make one sharper and cleaner picture of several shots of one scene. INPUT is a folder, several files, a stack or a"
    " short video.",
    ("reference", "noise", "prior", "strength", "dtype", "plot", "max_pixels", "overwrite", "quiet"),
    _run,
    {
        "reference": Option(
            str,
            "FILE",
            "The shot whose pose, exposure and metadata the result has, or its number from 0 (default: the sharpest).",
            _reference,
        ),
        "overwrite": Option(bool, None, "Allow OUTPUT to replace a file among the shots."),
    },
    takes_many=True,
)
