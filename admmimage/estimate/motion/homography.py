"""A frame's view of a reference picture: a homography, by robust Gauss-Newton steps from coarse to fine.

Each step linearises the reference and composes its inverse with the view (Baker and Matthews, 2004), so the Jacobian
is computed once. Only pixels on edges are used, and Tukey's weights drop those that show something else.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...compute import Array
from ...compute.compiled import smooth
from .views import cell_for, rescaled_view, shrunk

_COARSEST_SIDE, _POINTS, _STEPS = 30, 2500, 12
_STIFFNESS = 0.002  # see `Edges.refined`
_SETTLED = 0.01  # of a level's pixel
_FINEST_AREA = 130_000  # pixels, for a video; a large photo goes further
MATCHED = 0.3  # of the edges agree. Unrelated pictures reach about 0.2
_ALIKE = 0.3  # of the local contrast: an edge that differs by less is the same edge


class Match(NamedTuple):
    """The `view`, and the shares of the reference's edges that the frame shows with it, in place, and only in place.

    `reach` is the share of the frame's width or height, whichever is more, over which the moved edges lie.
    """

    view: Array
    agreement: float
    in_place: float
    only_in_place: float
    reach: float


def pyramid(frame: Array) -> list[Array]:
    return list(_details(frame))


def detail_of(frame: Array) -> Array:
    return next(_details(frame))


def _details(frame: Array) -> Iterator[Array]:
    """Grey levels from fine to coarse, as detail over the contrast around it, so that exposure does not matter."""
    from scipy import ndimage

    grey = shrunk(frame, finest_cell(frame.shape), is_exact=True)[0].mean(axis=0)
    grey = np.nan_to_num(grey, nan=float(np.nanmean(grey)) if not np.isnan(grey).all() else 0)
    while True:
        soft = smooth(grey[None])[0]
        detail = soft - ndimage.uniform_filter(soft, 9)
        contrast = ndimage.uniform_filter(abs(detail), 15)
        yield detail / (2 * contrast + contrast.mean() + 1e-30)
        if min(grey.shape) < 2 * _COARSEST_SIDE:
            return
        grey = shrunk(soft[..., None], 2)[0][0]


def finest_cell(shape: tuple[int, ...]) -> int:
    return cell_for(shape, max(_FINEST_AREA, shape[0] * shape[1] / 16))


@dataclass(frozen=True, eq=False)
class Edges:
    """A sample of the steepest pixels of one level."""

    points: Array  # (3, n), homogeneous
    values: Array
    jacobian: Array  # (8, n)
    centring: Array  # from pixels to [−1, 1]

    @classmethod
    def of(cls, image: Array, weight: Array | float = 1) -> "Edges":
        down, right = np.gradient(image)
        strength = np.hypot(down, right) * weight
        strength[:2] = strength[-2:] = strength[:, :2] = strength[:, -2:] = 0
        strong = np.flatnonzero(strength >= np.quantile(strength, 0.6))
        chosen = np.sort(np.random.default_rng(0).permutation(strong)[:_POINTS])
        points, half = np.array([*np.unravel_index(chosen, image.shape), np.ones(len(chosen))]), max(image.shape) / 2
        centring = np.array([[1, 0, -image.shape[0] / 2], [0, 1, -image.shape[1] / 2], [0, 0, half]]) / half
        (y, x, _), dy, dx = centring @ points, half * down.ravel()[chosen], half * right.ravel()[chosen]
        outward = dy * y + dx * x
        jacobian = np.array([dy * y, dy * x, dy, dx * y, dx * x, dx, -outward * y, -outward * x])
        return cls(points, image.ravel()[chosen], jacobian, centring)

    def errors(self, image: Array, view: Array) -> Array:
        from scipy import ndimage

        places = view @ self.points
        return ndimage.map_coordinates(image, places[:2] / places[2], order=1, cval=np.nan) - self.values

    def agreement(self, image: Array, view: Array) -> float:
        errors = self.errors(image, view)
        return float(np.mean(abs(errors) < _ALIKE / 2)) / max(float(np.mean(errors == errors)), 1 / 3)

    def correlation(self, image: Array, view: Array) -> float:
        seen = self.errors(image, view) + self.values
        own, seen = self.values[seen == seen], seen[seen == seen]
        return float(own @ seen / math.sqrt((own @ own) * (seen @ seen) + 1e-30))

    def refined(self, image: Array, view: Array, stiffness: float) -> Array:
        """`stiffness` holds back all but the shift, which a coarse level or a covered frame says little about."""
        for _ in range(_STEPS):
            errors = np.nan_to_num(self.errors(image, view), nan=9)
            cutoff = np.clip(4 * np.quantile(abs(errors), 0.4), _ALIKE / 2, 3 * _ALIKE)
            weighted = self.jacobian * (1 - np.minimum(abs(errors) / cutoff, 1) ** 2) ** 2
            normal = np.einsum("in,jn->ij", weighted, self.jacobian)
            damping = np.diag([1, 1, 0.01, 1, 1, 0.01, 5, 5]) * (stiffness * np.trace(normal) + 1e-9)
            step = 1.3 * np.linalg.solve(normal + damping, np.einsum("in,n->i", weighted, errors)).clip(-0.1, 0.1)
            change = np.eye(3) + np.append(step, 0).reshape(3, 3)
            view = view @ np.linalg.solve(change @ self.centring, self.centring)
            if abs(step).max() / self.centring[0, 0] < _SETTLED:
                break
        return view / view[2, 2]


class Reference:
    def __init__(self, picture: Array) -> None:
        self._images = pyramid(picture)
        self._cells = [finest_cell(picture.shape) * 2**index for index in range(len(self._images))]
        self._levels, self._middle = [Edges.of(image) for image in self._images], max(len(self._images) - 2, 0)

    def match(self, frame: Array, guess: Array | None = None) -> Match:
        images = pyramid(frame)
        view, finest = self.searched(images, guess), self._levels[0]
        moved, still = (abs(finest.errors(images[0], rescaled_view(v, self._cells[0]))) for v in (view, np.eye(3)))
        only_in_place = float(np.mean((still < _ALIKE / 4) & (moved > _ALIKE)))
        gain = np.nan_to_num(still - moved) * (abs(finest.values) > _ALIKE)  # signed, so that noise cancels
        reach = _reach(finest.points[:2] / np.array(images[0].shape)[:, None], gain)
        return Match(view, self.agreement(images, view), self.agreement(images, np.eye(3)), only_in_place, reach)

    def searched(self, images: list[Array], guess: Array | None) -> Array:
        """The view of a pyramid. It starts from the `guess`, from no movement, or from the best shift: whichever is
        best at a middle level."""
        from skimage.registration import phase_cross_correlation

        middle, shift = self._middle, np.eye(3)
        if self._images[middle].any() and images[middle].any():
            found = phase_cross_correlation(self._images[middle], images[middle], normalization=None)[0]
            shift[:2, 2] = -self._cells[middle] * found
        starts = [np.eye(3), shift, self.refined(images, shift, range(middle, len(images)))]
        starts += [] if guess is None else [guess]
        return self.refined(
            images, max(starts, key=lambda view: self.agreement(images, view, middle)), range(middle + 1)
        )

    def refined(self, images: list[Array], view: Array, levels: range) -> Array:
        for index in reversed(levels):
            own = _STIFFNESS * (10 if index > self._middle else 1)
            view = self._levels[index].refined(images[index], rescaled_view(view, self._cells[index]), own)
            view = rescaled_view(view, 1 / self._cells[index])
        return view

    def agreement(self, images: list[Array], view: Array, index: int = 0) -> float:
        return self._levels[index].agreement(images[index], rescaled_view(view, self._cells[index]))


def _reach(places: Array, weights: Array) -> float:
    """The length of an even spread with the weighted variance of the places, along the axis where that is longest."""
    if weights.sum() <= 0:
        return 0.0
    offsets = places - np.average(places, 1, weights)[:, None]
    return math.sqrt(12 * max(*np.average(offsets**2, 1, weights), 0))
