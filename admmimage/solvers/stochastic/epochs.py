"""The inner loop of stochastic ADMM, compiled. Everything is in double precision."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...compute import Array, jit, jit_helper


class Rows(NamedTuple):
    """A sparse matrix, row by row. Unsigned indices spare each access a test for a negative one."""

    starts: Array
    columns: Array
    values: Array


def rows_of(matrix: Any) -> Rows:
    return Rows(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), np.ascontiguousarray(matrix.data))


class Loss(NamedTuple):
    """weight · Σ ℓ(aᵢᵀx, bᵢ), where ℓ is logistic or half the squared difference."""

    rows: Rows
    targets: Array
    weight: float
    is_logistic: bool
    odds: Array  # 1 / the probability that a draw gives each row


class Copies(NamedTuple):
    """y = Fx. The prox of a row shrinks y − center by `threshold`, scales it by `kept`, and clips y."""

    rows: Rows
    prox: Array  # a row holds center, threshold, kept, low, high
    rho: Array
    y: Array
    u: Array


@jit_helper
def _dot(rows: Rows, i: int, x: Array) -> float:
    total = 0.0
    for k in range(rows.starts[i], rows.starts[i + 1]):
        total += rows.values[k] * x[rows.columns[k]]
    return total


@jit_helper
def _add_row(rows: Rows, i: int, factor: float, out: Array) -> None:
    for k in range(rows.starts[i], rows.starts[i + 1]):
        out[rows.columns[k]] += factor * rows.values[k]


@jit
def run_epoch(
    loss: Loss, copies: Copies, batches: Array, x: Array, rates: Array, slopes: Array, total: Array, renews: bool
) -> None:
    """One ADMM step for each row of `batches`, in place.

    `slopes` holds a remembered ℓ′ for each sample, and `total` their gradient Σ ℓ′aᵢ. The gradient is estimated as
    `total` plus the batch's changes from `slopes`. If `renews`, those changes go into the memory instead.
    """
    A, targets, weight, is_logistic, odds = loss
    F, prox, rho, y, u = copies
    v = np.zeros(x.size)  # the gradient of the x step, less `total`
    for r in range(y.size):
        _add_row(F, r, rho[r] * (_dot(F, r, x) - y[r] + u[r]), v)
    for step in range(len(batches)):
        for i in batches[step]:
            score, b = _dot(A, i, x), targets[i]
            slope = weight * (-b / (1 + math.exp(min(b * score, 700.0))) if is_logistic else score - b)
            if renews:
                _add_row(A, i, slope - slopes[i], total)
                slopes[i] = slope
            else:
                _add_row(A, i, (slope - slopes[i]) * odds[i] / batches.shape[1], v)
        for j in range(x.size):
            x[j] -= rates[j] * (v[j] + total[j])
            v[j] = 0.0
        for r in range(y.size):
            image = _dot(F, r, x)
            offset = image + u[r] - prox[r, 0]
            offset -= min(max(offset, -prox[r, 1]), prox[r, 1])
            y[r] = min(max(prox[r, 0] + prox[r, 2] * offset, prox[r, 3]), prox[r, 4])
            u[r] += image - y[r]
            _add_row(F, r, rho[r] * (image - y[r] + u[r]), v)
