"""Examples that a second process makes while the first one trains. They arrive in order, so a run repeats."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import torch
from photos import CAMERA, LOSSLESS, photos_in
from scenes import Scenes

AHEAD = 8  # jobs that the worker may lag by


@cache
def scenes_to_fit_on(folder: Path, seed: int) -> tuple[Scenes, Scenes]:
    """The lossless ones, and the cameras' own."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return tuple(Scenes(photos_in(folder, kind, "fit"), seed) for kind in (LOSSLESS, CAMERA))


@contextmanager
def supply(make: Callable[..., list], steps_a_job: int, steps: int) -> Iterator[Callable[..., list]]:
    """Gives `new_examples(step, arguments)`. A job is `make(number, *arguments())`.

    The first call waits for some jobs, and for more if the run resumes, since a checkpoint holds no examples."""
    pending, ahead, has_begun = deque(), min(AHEAD, steps // steps_a_job), False
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as worker:

        def new_examples(step: int, arguments: Callable[[], tuple]) -> list:
            nonlocal has_begun
            if not has_begun:
                first, has_begun = min(12 + step // 40, (steps + 1) // 2) + ahead, True
                pending.extend(worker.submit(make, steps + step + n, *arguments()) for n in range(first))
            elif step % steps_a_job == 0:
                pending.append(worker.submit(make, step, *arguments()))
            return [example for _ in range(len(pending) - ahead) for example in pending.popleft().result()]

        try:
            yield new_examples
        finally:
            worker.shutdown(cancel_futures=True)
