"""Running an ONNX network on a picture of any size, in bounded memory."""

import itertools
import os
from collections.abc import Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ..compute import Array, run_all

WEIGHTS = Path(__file__).with_name("weights")
STRIDE = 8  # of a U-Net with three levels. Tiles start on its multiples, so that they agree where they overlap
_MARGIN = 32  # beyond this the shipped networks' answers change by less than a grey level
_LARGEST_CORE, _WORTH_SHARING = 1200, 500  # pixels a side: 200 MB of features; and enough to keep two threads busy


@cache
def session_of(path: Path) -> Any:
    """It has no threads of its own, which would spin and not survive a fork: the package's pool runs the tiles."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or it keeps a database in the user's cache, and uploads it
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # errors are raised, and need not be printed too
    options.enable_mem_pattern = False  # it would keep a plan's memory for each size of tile
    return onnxruntime.InferenceSession(os.fspath(path), options, providers=["CPUExecutionProvider"])


def in_tiles(session: Any, planes: Mapping[str, Array], constants: Mapping[str, Array] | None = None) -> list[Array]:
    """The outputs for inputs of (channels, height, width). Any but the first may be smaller by a whole factor."""
    shape = next(iter(planes.values())).shape[1:]
    counts = [-(-side // _LARGEST_CORE) for side in shape]
    if counts == [1, 1] and min(shape) > _WORTH_SHARING:  # whatever the threads, lest results depend on their number
        counts[int(shape[1] > shape[0])] = 2
    cuts = [_cuts(side, count) for side, count in zip(shape, counts, strict=True)]

    def tile(core: tuple[tuple[int, int], ...]) -> list[Array]:
        spans = [(max(a - _MARGIN, 0), min(b + _MARGIN, axis[-1])) for (a, b), axis in zip(core, cuts, strict=True)]
        inputs = {
            name: _window(values, spans, round(shape[0] / values.shape[1]))[None] for name, values in planes.items()
        }
        kept = []
        for output in session.run(None, {**inputs, **(constants or {})}):
            step = (spans[0][1] - spans[0][0]) // output.shape[-2]
            rows, columns = (
                slice((a - first) // step, -(-(min(b, side) - first) // step))
                for (a, b), (first, _), side in zip(core, spans, shape, strict=True)
            )
            kept.append(output[0, :, rows, columns])
        return kept

    tiles = run_all([partial(tile, core) for core in itertools.product(*map(itertools.pairwise, cuts))])
    across = len(cuts[1]) - 1
    return [
        np.block([list(parts[i : i + across]) for i in range(0, len(parts), across)])
        for parts in zip(*tiles, strict=True)
    ]


def _cuts(side: int, count: int) -> list[int]:
    return (STRIDE * np.linspace(0, -(-side // STRIDE), count + 1).round().astype(int)).tolist()


def _window(values: Array, spans: list[tuple[int, int]], step: int) -> Array:
    """Mirrored where the spans reach past the picture. The values are at every `step`th pixel."""
    spans = [(first // step, last // step) for first, last in spans]
    part = values[(slice(None), *itertools.starmap(slice, spans))].astype(np.float32, copy=False)
    lacking = [(0, last - first - side) for (first, last), side in zip(spans, part.shape[1:], strict=True)]
    return np.ascontiguousarray(np.pad(part, [(0, 0), *lacking], "symmetric") if np.any(lacking) else part)
