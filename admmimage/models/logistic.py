"""Logistic regression with a sparse or a graph-guided penalty."""

import math
from collections.abc import Iterator, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..compute import Array
from ..functions import L1, LHalf, Logistic, Problem
from ..operators import Matrix, checked_matrix, is_sparse
from ..solvers import Solution, solve

# Chosen by hand.
_LEAST_GRAPH_WEIGHT = 0.3  # about the weakest correlation that makes an edge
_LEAST_SAMPLED = 200_000  # stored entries; with fewer, exact steps are cheap and cope with any conditioning
_LARGEST_LEARNED_GRAPH = 2000  # features; learning decomposes a dense matrix of that side in each iteration


@dataclass(eq=False)
class FusedSolution(Solution):
    """A solution with the graph that guided it: a row of `edges` is a pair of features."""

    edges: Array = field(kw_only=True, repr=False)


def sparse_logistic(A: Any, labels: ArrayLike, weight: float, q: float = 1, **options: Any) -> Solution:
    """Minimise Σ log(1 + exp(−bᵢaᵢᵀx)) + weight·Σ|xⱼ|^q.

    Args:
        A: A dense or sparse matrix whose rows are the samples aᵢ.
        labels: One of two classes for each row: b is +1 for the one that sorts last, else −1.
        weight: A larger one gives more zeros.
        q: 1 or 0.5. With 0.5 the minimum is a local one.
        **options: For `solve`. `solver` is "admm", or "majorized-bregman" for q = 0.5.

    Returns:
        A solution whose `x` has a coefficient for each feature. There is no intercept.

    >>> sparse_logistic([[1.0, 0.1], [-1.0, 0.1]], ["yes", "no"], 0.5).x.round(2)
    array([1.1, 0. ])
    """
    if checks.number("q", q) not in (1, 0.5):
        raise ValueError(f"q must be 1 or 0.5, not {q:g}")
    penalty = checks.number("weight", weight, 0) * (L1() if q == 1 else LHalf())
    options.setdefault("solver", "admm" if q == 1 else "majorized-bregman")
    return solve(_loss(checked_matrix("A", A), labels) + penalty, **options)


def fused_logistic(
    A: Any, labels: ArrayLike, weight: float, edges: ArrayLike | None = None, **options: Any
) -> FusedSolution:
    """Minimise Σ log(1 + exp(−bᵢaᵢᵀx)) + weight·(‖x‖₁ + Σ|xⱼ − xₖ|), over the pairs of features (j, k) in `edges`.

    Args:
        A: A dense or sparse matrix whose rows are the samples aᵢ.
        labels: One of two classes for each row: b is +1 for the one that sorts last, else −1.
        weight: A larger one gives more zeros, and more equal coefficients.
        edges: Pairs of column numbers. By default, those that the features' sparse inverse covariance links.
        **options: For `solve`. `solver` is "svrg-bb" from 200,000 stored entries on, or with `batch_size` or
            `step_size`; else "admm".

    Returns:
        A solution whose `x` has a coefficient for each feature, with the `edges` that were used.

    >>> fused_logistic([[1.0, 0.5], [-1.0, -0.5]], [1, 0], 0.3, edges=[(0, 1)]).x.round(2)
    array([0.92, 0.92])
    """
    A, weight = checked_matrix("A", A), checks.number("weight", weight, 0)
    problem = _loss(A, labels) + weight * L1()
    edges = _learned_edges(A) if edges is None else _checked_edges(edges, A.shape[1])
    if len(edges):
        problem += weight * L1() @ _differences(edges, A)
    is_sampled = A.size >= _LEAST_SAMPLED or "batch_size" in options or "step_size" in options
    options.setdefault("solver", "svrg-bb" if is_sampled else "admm")
    return FusedSolution(**vars(solve(problem, **options)), edges=edges)


def _loss(A: Any, labels: ArrayLike) -> Problem:
    if np.shape(labels) != A.shape[:1]:
        raise ValueError(f"labels must have shape ({A.shape[0]},), one for each row of A, not {np.shape(labels)}")
    return Logistic(labels) @ Matrix(A)


def _checked_edges(edges: Any, features: int) -> Array:
    pairs = np.array(list(edges) if isinstance(edges, Iterator | Set) else edges)
    if not pairs.size:
        return np.empty((0, 2), int)
    if pairs.dtype.kind not in "iu" or pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"edges must be pairs of column numbers, not {pairs.dtype} of shape {pairs.shape}")
    if (outside := pairs[(pairs < 0) | (pairs >= features)]).size:
        raise ValueError(f"edges names column {outside[0]}, but A has columns 0 to {features - 1}")
    return pairs


def _differences(edges: Array, A: Any) -> Matrix:
    from scipy import sparse

    signs, rows = np.tile(np.array([1, -1], A.dtype), len(edges)), np.arange(len(edges)).repeat(2)
    return Matrix(sparse.csr_array((signs, (rows, edges.ravel())), (len(edges), A.shape[1])))


def _learned_edges(A: Any) -> Array:
    """From the correlations, so that the features' units do not matter. A constant feature has no edge."""
    from .covariance import inverse_covariance

    samples, features = A.shape
    if features > _LARGEST_LEARNED_GRAPH:
        raise ValueError(f"a graph is learned for up to {_LARGEST_LEARNED_GRAPH} features, not {features}: give edges")
    A = A.astype(np.float64, copy=False)
    mean = np.ravel(A.mean(axis=0))
    covariance = (A.T @ A).toarray() / samples - np.outer(mean, mean) if is_sparse(A) else np.cov(A.T, bias=True)
    covariance = np.atleast_2d(covariance)
    variance = covariance.diagonal()
    scale = np.where(variance > 1e-12 * mean**2, variance, np.inf) ** -0.5
    correlation = covariance * np.outer(scale, scale)
    np.fill_diagonal(correlation, 1)
    chance = 2 * math.sqrt(math.log(features) / samples)  # about the largest correlation of independent features
    return np.argwhere(np.triu(inverse_covariance(correlation, max(chance, _LEAST_GRAPH_WEIGHT)).x, 1))
