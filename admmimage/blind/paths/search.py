"""The camera's path, coarse to fine (after Xu, Zheng and Jia, 2013). At each scale, alternate

    x = the edges of a trial restoration that can be trusted, made sharp
    k = argmin ‖k ∗ Dx − Db‖²,  not negative, centred and of sum 1

The path's window follows its extent from step to step, so no size need be given.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compute import Shape
from .cartoons import fitted_to_cartoons
from .copies import Copy, Pyramid
from .path import STILL, CameraPath
from .trial import Trial

# Found on shots simulated from the training photos. More rounds or finer steps cost time and gained nothing.
_FIRST_SIDE, _ZOOM = 90, 1.6  # pixels; and from one scale to the next
_ROUNDS, _ROUNDS_WHEN_SMALL = 4, 6  # at each scale
_FIRST_EDGE_PRICE = 4  # each scale starts with edges this much dearer, so that only the strongest lead
# Each fit leans towards no blur, and piles the path up on one spot. Longer steps and a flatter path work against that.
_OVERRELAXATION, _FLATTENING, _FLATTENED_ROUNDS = 1.5, 0.65, 3
_FAINT, _FAINT_AT_LAST = 0.06, 0.04  # of a path's peak
_FAINTEST = 0.06  # of its typical value
_FINEST_EXTENT = 56  # pixels: a longer path gains nothing from a finer scale
SCORED_EXTENT = 26  # pixels: the most that the critic can see through
_ENOUGH_SIDE = 360  # pixels: the search goes on at least until the copy is this large
SEARCH_AREA = 200_000  # pixels
_WHOLE_AREA = 1.15 * SEARCH_AREA  # `Copy.busiest` leaves that much uncut
_SMALL_AREA = 80_000  # pixels: enough for print, which has edges everywhere, and for the coarser scales
_POLISHING, _PERFECTING, _COMPLETING = 3, 3, (2, 3)  # rounds. A second completion gains 0.4 dB on recorded shake
LONGEST_SHAKE = 140  # pixels
SMALLEST_SIDE, SMALLEST_SQUARE = 40, 64  # pixels: the least side, and that of a square with the least area


def is_searchable(shape: Shape) -> bool:
    return len(shape) == 2 and min(shape) >= SMALLEST_SIDE and math.prod(shape) >= SMALLEST_SQUARE**2


class Search:
    def __init__(self, pyramid: Pyramid, gamma: float, ink: int = 0, finest: float = 1) -> None:
        """See `Trial.refitted` for `ink`. No scale above `finest` is looked at."""
        self.pyramid, self.gamma, self._ink = pyramid, gamma, ink
        first = min(max(_FIRST_SIDE / min(pyramid.shape), 1 / 12), finest)
        self.scales = np.geomspace(first, finest, math.ceil(math.log(finest / first, _ZOOM) - 1e-9) + 1).tolist()

    def largest_reach(self, scale: float) -> int:
        return int(scale * min(min(self.pyramid.shape) / 7, max(LONGEST_SHAKE / 2, min(self.pyramid.shape) / 30))) + 2

    def scale_for(self, path: CameraPath) -> float:
        """The finest at which the path can be fitted, and noise is not yet taken for edges."""
        side = min(self.pyramid.shape)
        least = next((scale for scale in self.scales if scale * side >= _ENOUGH_SIDE), self.scales[-1])
        return max([least, *(scale for scale in self.scales if path.length * scale <= _FINEST_EXTENT)])

    def scoring_scale(self, path: CameraPath) -> float:
        """The finest at which the critic can see through the path. A roll shows only in the whole frame."""
        whole = math.sqrt(_WHOLE_AREA / math.prod(self.pyramid.shape)) if path.roll_step else 1
        finest = min(SCORED_EXTENT / path.length, whole)
        return max([self.scales[0], *(scale for scale in self.scales if scale <= finest)])

    def from_nothing(self, advance: Callable[[float], None] = lambda share: None) -> CameraPath:
        """`advance` is told the share of the scales that are done."""
        path = replace(STILL, scale=self.scales[0])
        for done, scale in enumerate(self.scales, 1):
            if done > 1 and scale > self.scale_for(path):
                break
            is_last = done == len(self.scales) or self.scales[done] > self.scale_for(path)
            path = self.refined(path, scale, SEARCH_AREA if is_last else _SMALL_AREA)
            advance(done / len(self.scales))
        return path

    def completed(self, path: CameraPath) -> CameraPath:
        """With the faint ends that only a clean photo in linear light shows."""
        copy, reach = self._stage(path.scale)
        if path.length > SCORED_EXTENT:  # round a long path there is too much room for faint junk
            return self.perfected(fitted_to_cartoons(copy, path, reach, _FAINT), path.scale)
        for rounds in _COMPLETING:
            whole = fitted_to_cartoons(copy, path, reach, _FAINT / 2)
            path = self.perfected(whole, path.scale, rounds, _FAINTEST / 3)
        return path

    def refined(self, path: CameraPath, scale: float, area: float) -> CameraPath:
        """Boldly, from a path that may be far off."""
        copy, reach = self._stage(scale, area)
        path = path.framed(reach, scale)
        for done in range(_ROUNDS if copy.photo.size > SEARCH_AREA / 4 else _ROUNDS_WHEN_SMALL):
            if done < _FLATTENED_ROUNDS and not self._ink:
                flatter = path.dwell**_FLATTENING
                path = replace(path, dwell=flatter / flatter.sum())
            edge_price, overrelaxation = _FIRST_EDGE_PRICE ** max(1 - done / 4, 0), 1 if self._ink else _OVERRELAXATION
            path = (
                Trial(copy, path, self.gamma)
                .refitted(edge_price, overrelaxation, self._ink)
                .pruned(_FAINT)
                .framed(reach)
            )
        return path

    def polished(self, path: CameraPath, scale: float, rounds: int = _POLISHING) -> CameraPath:
        """Gently, from a path that is about right."""
        copy, reach = self._stage(scale)
        path = path.framed(reach, scale)
        for _ in range(rounds):
            path = Trial(copy, path, self.gamma).refitted(ink=self._ink).pruned(_FAINT_AT_LAST).framed(reach)
        return path

    def perfected(
        self, path: CameraPath, scale: float, rounds: int = _PERFECTING, faint: float = _FAINTEST
    ) -> CameraPath:
        """By its likelihood. This keeps a long or faint path whole, where `polished` pulls it together."""
        copy, reach = self._stage(scale)
        path = path.framed(reach, scale)
        for _ in range(rounds):
            path = Trial(copy, path, self.gamma).likeliest()
            path = path.pruned(faint * path.evenness).framed(reach)
        return path

    def _stage(self, scale: float, area: float = SEARCH_AREA) -> tuple[Copy, int]:
        """The busiest part of the frame, and the most that a path may reach in it."""
        return self.pyramid.at(scale, _SMALL_AREA if self._ink else area), self.largest_reach(scale)
