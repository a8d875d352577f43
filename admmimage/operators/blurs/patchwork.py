"""A picture as a sum of overlapping patches, each of which can be filtered in its own way (Hirsch and others, 2011)."""

import itertools
from collections.abc import Sequence

import numpy as np

from ...compute import Array, Shape, fast_length, thread_count


class Patchwork:
    """Each node of a grid has a tent that falls to 0 at the next nodes, so that the tents sum to 1 everywhere.

    `nodes` are the rows and the columns of the grid, in pixels. A "wide" array is a picture with `reach` more pixels
    on each side. Spectra have the nodes along their first axis; any further leading axes are channels.
    """

    def __init__(self, shape: Shape, nodes: Sequence[Array], reach: Shape) -> None:
        self.shape, self.reach = shape, reach
        spans = [_tents(side, positions) for side, positions in zip(shape, nodes, strict=True)]
        sides = [max(len(tent) for _, tent in axis) + 2 * r for axis, r in zip(spans, reach, strict=True)]
        self.patch_shape = tuple(map(fast_length, sides))
        self._patches = []
        for (top, down), (left, across) in itertools.product(*spans):
            tent, corner = np.outer(down, across), (top, left)
            wide = np.add(tent.shape, np.multiply(2, reach))
            places = _at(corner, tent.shape), _at(reach, tent.shape), _at(corner, wide), _at((0, 0), wide)
            self._patches.append((tent, *places))

    def spectra_of(self, kernels: Array) -> Array:
        """Of kernels (nodes, height, width) that are centred at `shape // 2`."""
        placed = np.zeros((len(kernels), *self.patch_shape), kernels.dtype)
        rows, columns = ((np.arange(k) - k // 2) % n for k, n in zip(kernels.shape[1:], self.patch_shape, strict=True))
        placed[:, rows[:, None], columns] = kernels
        return _transformed(placed)

    def windowed(self, picture: Array, power: float = 1) -> Array:
        """The spectra of the picture times each tent, to the `power`."""
        patches = np.zeros((len(self._patches), *picture.shape[:-2], *self.patch_shape), picture.dtype)
        for patch, (tent, in_picture, in_patch, _, _) in zip(patches, self._patches, strict=True):
            np.multiply(picture[in_picture], tent if power == 1 else tent**power, out=patch[in_patch])
        return _transformed(patches)

    def surroundings(self, wide: Array) -> Array:
        """The spectra of all that lies within reach of each tent."""
        patches = np.zeros((len(self._patches), *wide.shape[:-2], *self.patch_shape), wide.dtype)
        for patch, (_, _, _, in_wide, in_patch) in zip(patches, self._patches, strict=True):
            patch[in_patch] = wide[in_wide]
        return _transformed(patches)

    def patches(self, spectra: Array) -> Array:
        from scipy import fft

        return fft.irfft2(spectra, self.patch_shape, workers=thread_count())

    def blended(self, spectra: Array) -> Array:
        """The adjoint of `windowed`: a picture."""
        patches = self.patches(spectra)
        picture = np.zeros((*patches.shape[1:-2], *self.shape), patches.dtype)
        for patch, (tent, in_picture, in_patch, _, _) in zip(patches, self._patches, strict=True):
            picture[in_picture] += tent * patch[in_patch]
        return picture

    def overlaid(self, spectra: Array) -> Array:
        """The adjoint of `surroundings`: a wide array."""
        patches = self.patches(spectra)
        wide = np.zeros((*patches.shape[1:-2], *np.add(self.shape, np.multiply(2, self.reach))), patches.dtype)
        for patch, (_, _, _, in_wide, in_patch) in zip(patches, self._patches, strict=True):
            wide[in_wide] += patch[in_patch]
        return wide

    def widened(self, picture: Array, mode: str) -> Array:
        widths = [(0, 0)] * (picture.ndim - 2) + [(r, r) for r in self.reach]
        return np.pad(picture, widths, mode)  # type: ignore[call-overload]


def _tents(side: int, positions: Array) -> list[tuple[int, Array]]:
    """Each node's first pixel, and its weights from there on. The outer ones stay at 1 up to the border."""
    tents = []
    for heights in np.eye(len(positions)):
        tent = np.interp(np.arange(side), positions, heights)
        covered = np.flatnonzero(tent)
        tents.append((int(covered[0]) if len(covered) else 0, tent[covered]))
    return tents


def _at(corner: Sequence[int], shape: Sequence[int] | Array) -> tuple:  # type: ignore[type-arg]
    return ..., *(slice(first, first + side) for first, side in zip(corner, shape, strict=True))


def _transformed(patches: Array) -> Array:
    from scipy import fft

    return fft.rfft2(patches, workers=thread_count())
