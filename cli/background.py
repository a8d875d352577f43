"""admm-background"""

import os
import warnings
from pathlib import Path
from typing import Any

from .command import FILE_FAILED, Command, WrongCall
from .messages import progress_bar, say
from .options import Option
from .paths import check_distinct, is_same

_TUNING = "method", "weight", "threshold", "window", "camera", "shadows"
_ANSWERS = {"auto": "auto", "yes": True, "true": True, "no": False, "false": False}


def _answer(text: str) -> bool | str:
    if text.lower() not in _ANSWERS:
        raise ValueError(f"must be auto, yes or no, not {text!r}")
    return _ANSWERS[text.lower()]  # type: ignore[return-value]


def _replaced_frames(source: Path, outputs: list[Path], overwrite: bool) -> list[str]:
    """Refuses to write over a folder's frames. What `overwrite` gives up may be an earlier result, so is no frame."""
    from admmimage.io.video import frame_names

    frames = [source / name for name in frame_names(source)] if os.path.isdir(source) else []
    # A link's frame is also lost if a clip is written to the folder that it leads to.
    for place in dict.fromkeys([*frames, *(Path(os.path.realpath(frame)).parent for frame in frames)]):
        check_distinct([place], outputs, in_place=overwrite)
    return [frame.name for frame in frames if is_same(frame, outputs[0])]


def _run(source: Path, target: Path, options: dict[str, Any]) -> int:
    saved = {
        part: options.pop(f"save_{part}") for part in ("foreground", "mask", "sparse") if f"save_{part}" in options
    }
    panorama = options.pop("save_panorama", None)
    outputs, overwrite = [target, *saved.values(), *filter(None, [panorama])], options.pop("overwrite", False)
    check_distinct([source], outputs, in_place=overwrite)
    skip = _replaced_frames(source, outputs, overwrite)
    quiet, tuning = options.pop("quiet", False), {name: options.pop(name) for name in _TUNING if name in options}

    from admmimage.batch import run_clip
    from admmimage.tasks.video import stream_for

    try:
        with warnings.catch_warnings(record=True, action="always") as unused:
            stream = stream_for(**tuning)
    except ValueError as error:
        raise WrongCall(error) from None
    if "sparse" in saved and tuning.get("method") != "separation":
        raise WrongCall("--save-sparse needs --method separation")
    for warning in unused:
        say(f"admm-background: {warning.message}")
    with progress_bar(source.name, quiet) as advance:
        outcome = run_clip(
            stream, source, {"background": target, **saved}, advance, panorama=panorama, skip=skip, **options
        )
    for line in filter(None, [not quiet and f"{source}: {outcome.summary}", *outcome.notes, outcome.damage]):
        say(str(line))
    return FILE_FAILED if outcome.damage else 0


main = Command(
    "admm-background",
    "Find the empty scene in a video, an animation, a TIFF stack or a folder of photos. An image's name as"
    " OUTPUT gives one still; a video's or a folder's gives the background of every frame.",
    (
        *_TUNING,
        "every_frame",
        "save_foreground",
        "save_mask",
        "save_panorama",
        "save_sparse",
        "max_pixels",
        "overwrite",
        "quiet",
    ),
    _run,
    {
        "method": Option(str, "NAME", "auto, or separation for plain robust PCA and nothing else."),
        "save_sparse": Option(
            Path, "CLIP", "Also write the separation's signed sparse part: as it is to .npy or .tif, else about grey."
        ),
        "weight": Option(float, "W", "The sparse part's weight in the separation. More lets the background vary more."),
        "camera": Option(str, "KIND", "auto, fixed, moving for one that shakes about one view, or panning."),
        "shadows": Option(
            str, "ANSWER", "Whether shadows count as moving: yes, no, or auto (no, unless --threshold).", _answer
        ),
        "save_panorama": Option(Path, "IMAGE", "Also write the whole scene that a panning camera saw."),
        "every_frame": Option(bool, None, "Write a .tif or .npy OUTPUT as a stack, not as a still."),
        "save_mask": Option(Path, "CLIP", "Also write where something moved, as a video, a stack or a folder."),
    },
)
