"""Plain robust PCA of a clip: the frames are the rows of M, and min ‖L‖* + weight·‖S‖₁ with L + S = M."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import islice

import numpy as np

from ... import checks
from ...compute import Array, precision, thinned
from ...models import separate
from ...warning_types import SettingWarning, warn
from ..inputs import converted, type_range
from .stream import BackgroundStream, Separated

_MOST_VALUES, _SHORTEST_WINDOW = 50_000_000, 16  # a solve holds about eight copies
_TOL = 1e-3  # the background then moves by less than a grey level
_DEVIATIONS, _LEAST_CONTRAST = 4, 0.08  # what has moved stands out by both: of the noise, and as a share of the range


class SeparationStream(BackgroundStream):
    """A long clip is separated in windows, which do not overlap."""

    def still(self) -> Array:
        return self._typed(np.median(self._stills, axis=0))

    def _batches(self, frames: Iterable[Array]) -> Iterator[list[partial[Separated]]]:
        source, held = self._started(frames)
        length = self._length or max(_MOST_VALUES // held[0].size, _SHORTEST_WINDOW)
        while held:
            held += islice(source, length + length // 2 + 1 - len(held))
            count = len(held) if len(held) <= length + length // 2 else length  # the last window takes the rest
            matrix = np.array(held[:count], precision(self._dtype)).reshape(count, -1)
            parts = separate(matrix, self._weight, tol=_TOL)
            self._stills.append(np.median(parts.low_rank, axis=0))
            self.threshold = self._threshold or _threshold_for(parts.sparse, parts.low_rank)
            rows = zip(held, parts.low_rank, parts.sparse, strict=False)
            yield [partial(self._of_row, *row, self.threshold) for row in rows]
            del held[:count]

    def _of_row(self, frame: Array, low_rank: Array, sparse: Array, threshold: float) -> Separated:
        mask = abs(sparse.reshape(frame.shape)).max(axis=2) > threshold
        foreground = np.where(mask[..., None], frame, frame.dtype.type(0)).reshape(self._shape)
        return Separated(self._typed(low_rank), foreground, mask, sparse.reshape(self._shape))

    def _typed(self, row: Array) -> Array:
        pixels = row.reshape(self._shape)
        return converted(pixels if self._dtype.kind == "f" else pixels.clip(*type_range(self._dtype)), self._dtype)


def _threshold_for(sparse: Array, low_rank: Array) -> float:
    noise, span = 1.48 * np.median(abs(thinned(sparse))), np.ptp(thinned(low_rank + sparse))
    return float(max(_DEVIATIONS * noise, _LEAST_CONTRAST * span))


def stream_for(
    method: str = "auto",
    weight: float | None = None,
    threshold: float | None = None,
    window: int | None = None,
    camera: str = "auto",
    shadows: bool | str = "auto",
) -> BackgroundStream:
    checks.choice("method", method, ("auto", "separation"))
    stream = (BackgroundStream if method == "auto" else SeparationStream)(weight, threshold, window, camera, shadows)
    for name, is_set in {"camera": camera in ("moving", "panning"), "shadows": shadows is False}.items():
        if method == "separation" and is_set:
            warn(f"{name} has no effect: method='separation' is robust PCA alone", SettingWarning)
    return stream
