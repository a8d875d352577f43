"""Denoising by shrinking the DCT of overlapping blocks."""

import math
from typing import Literal

import numpy as np

from ..compute import Array, over_slabs
from .block_shrinkage import shrink_blocks

# Chosen by hand.
_LATTICE = np.array([0.5497, 0.6180, 0.7549])  # the move of each turn, far from simple fractions
_GENERATORS = (0.23, 0.38)  # of the lattice of shifts, as shares of their number
_KAISER = 1.3  # the shape of the window that blends blocks
_HARD_LEVEL, _WIENER_LEVEL = 2.6, 0.92  # in standard deviations of the noise
_SCALES = ((4, 8), (8, 16), (16, 8))  # block sides and their numbers of shifts


def dct_matrix(n: int) -> Array:
    """The orthonormal DCT-II: C[k, j] = √(2/n) cos(πk(j + ½)/n), with the first row scaled by 1/√2."""
    k = np.arange(n)[:, None]
    return np.sqrt(np.where(k, 2, 1) / n) * np.cos(np.pi * k * (np.arange(n) + 0.5) / n)


def spread_shifts(block: tuple[int, ...], count: int, turn: int = 0) -> Array:
    """`count` offsets spread evenly over a block, as a lattice that each `turn` moves on."""
    index = np.arange(count)[:, None]
    generators = [
        next(g for g in range(round(count * r), 2 * count + 2) if math.gcd(g, count) == 1) for r in _GENERATORS
    ]
    lattice = index * np.array([*generators, 1])[-len(block) :] / count
    return ((lattice + turn * _LATTICE[-len(block) :]) % 1 * block).astype(np.int64)


def shrunk(
    image: Array, level: float, side: int, shifts: int, *, pilot: Array | None = None, turn: int = 0, wrap: bool = False
) -> Array:
    """Shrink the block DCTs of (channels, *spatial), and average over shifts of the grid of blocks.

    Coefficients below `level` become zero. With a `pilot`, each is multiplied by p²/(p² + level²) instead,
    where p is the pilot's. The transform runs across the channels too, which separates brightness from colour.
    """
    shape = (len(image), *[1] * (4 - image.ndim), *image.shape[1:])
    x = np.require(image, requirements=["C", "W"]).reshape(shape)
    guide = np.empty((0,) * 4, x.dtype) if pilot is None else np.require(pilot, x.dtype, ["C", "W"]).reshape(shape)
    side *= 3 if shape[1] == shape[2] == 1 else 1  # a block of a signal needs more samples
    block = tuple(1 if n == 1 else wanted for n, wanted in zip(shape[1:], (4, side, side), strict=True))
    blocks = 8 * math.ceil((shape[3] / block[2] + 1) / 8)  # whole vectors
    ends = block[0], block[1], blocks * block[2] - shape[3]
    mode: Literal["wrap", "symmetric"] = "wrap" if wrap else "symmetric"
    margins = zip(shape[1:], block, ends, strict=True)
    maps = tuple(np.pad(np.arange(n, dtype=np.uint32), (before, after), mode) for n, before, after in margins)
    across = np.kron(dct_matrix(len(x)), dct_matrix(block[0]))
    bases = tuple(matrix.astype(x.dtype) for matrix in (across, dct_matrix(block[1]), dct_matrix(block[2])))
    window = np.array([np.kaiser(side, _KAISER)] * 2, x.dtype)
    total = np.zeros((len(x) + 1, *shape[1:]), x.dtype)
    squared = np.array([max(level**2, 1e-30)], x.dtype)
    arguments = x, guide, squared, spread_shifts(block, shifts, turn), maps, bases, window, total
    over_slabs(shrink_blocks, shape[2], 8 * x.size, *arguments)
    return np.divide(total[:-1], total[-1], out=total[:-1]).reshape(image.shape)


def denoised(image: Array, sigma: float, wrap: bool = False) -> Array:
    """Hard thresholds give a pilot, and the pilot gives Wiener gains; each is the mean over three block sizes."""
    pilot = np.asarray(sum(shrunk(image, _HARD_LEVEL * sigma, side, shifts, wrap=wrap) for side, shifts in _SCALES)) / 3
    parts = (
        shrunk(image, _WIENER_LEVEL * sigma, side, shifts, pilot=pilot, turn=1, wrap=wrap) for side, shifts in _SCALES
    )
    return np.asarray(sum(parts)) / 3
