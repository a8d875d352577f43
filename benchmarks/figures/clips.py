"""Foreground masks, against their publishers' labels."""

import av
import numpy as np
from PIL import Image

import admmimage as ai

MOVING, NOT_JUDGED = 255, (85, 170)  # as in CDnet


def f_measure(frames, labels):
    found = ai.extract_background(frames).mask & ~np.isin(labels, NOT_JUDGED)
    hits = np.count_nonzero(found[labels == MOVING])
    precision, recall = hits / np.count_nonzero(found), hits / np.count_nonzero(labels == MOVING)
    return 2 / (1 / precision + 1 / recall)


def _stack(folder, mode):
    return np.array([Image.open(path).convert(mode) for path in sorted(folder.iterdir())])


def folders_of_frames(folder):
    for clip in sorted(filter(lambda path: path.is_dir(), folder.iterdir())):
        yield clip.name, f_measure(_stack(clip / "input", "RGB"), _stack(clip / "groundtruth", "L"))


def encoded(folder):
    for path in sorted(folder.glob("*.mp4")):
        with av.open(path) as clip:
            frames = np.array([frame.to_ndarray(format="rgb24") for frame in clip.decode(video=0)])
        yield path.stem, f_measure(frames, np.load(path.with_suffix(".npz"))["labels"])
