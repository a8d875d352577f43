"""ADMM on a graph, with no centre."""

from collections import Counter
from typing import Any

import numpy as np

from ...functions import Problem
from ..loop import Residuals
from .base import Distributed, Share, regulariser
from .links import Link, weighted_mean
from .residents import Builder


class Decentralized(Distributed):
    """The solver "decentralized": minimise Σ fᵢ(x).

    Each term has a node, and xᵢ = zᵢⱼ = xⱼ along each edge of `graph`:

        xᵢ = prox_{fᵢ/Σⱼρᵢⱼ}(Σⱼ ρᵢⱼ(zᵢⱼ − uᵢⱼ) / Σⱼρᵢⱼ)
        zᵢⱼ = (ρᵢⱼ(xᵢ + uᵢⱼ) + ρⱼᵢ(xⱼ + uⱼᵢ)) / (ρᵢⱼ + ρⱼᵢ)
        uᵢⱼ = uᵢⱼ + xᵢ − zᵢⱼ

    `graph` lists pairs of terms, counted from 0, and is a ring by default.

    References:
        Wen Zaiwen, The alternating direction method of multipliers, lecture notes, Peking University.
    """

    def __init__(self, problem: Problem, graph: Any = None, **options: Any) -> None:
        self._graph = graph
        super().__init__(problem, **options)

    def step(self) -> Residuals:
        replies = self.workers.call([weighted_mean(links, [link.target for link in links]) for links in self._nodes])
        readings = []
        for nodes, ends in self._edges.items():
            z, _ = weighted_mean(ends, [end.propose(replies[i].x) for i, end in zip(nodes, ends, strict=True)])
            readings += [end.settle(z) for end in ends]
        self.x = np.mean([replies[i].x for i in self._answering], axis=0)
        return self.residuals(readings, replies)

    def _share_out(self, shares: list[Share]) -> list[Builder]:
        edges = _checked_edges(self._graph, len(shares)) or [(0, 0)]  # a lone node agrees with itself
        degrees = Counter(node for edge in edges for node in edge)
        self._edges = {edge: [self._link(shares[i], 1 / degrees[i]) for i in edge] for edge in edges}
        self._nodes: list[list[Link]] = [[] for _ in shares]
        for edge, ends in self._edges.items():
            for node, end in zip(edge, ends, strict=True):
                self._nodes[node].append(end)
        best = regulariser(shares)
        self._answering = [i for i, share in enumerate(shares) if best is None or share is best]
        return [self._worker(share) for share in shares]


def _checked_edges(graph: Any, nodes: int) -> list[tuple[int, int]]:
    """Each edge of a connected graph, once."""
    from scipy import sparse

    if graph is None:
        graph = [(i, (i + 1) % nodes) for i in range(nodes) if nodes > 1]
    try:
        pairs = [(i, j) for i, j in graph]
    except (TypeError, ValueError):
        raise ValueError(f"graph must list pairs of terms, such as [(0, 1), (1, 2)], not {graph!r}") from None
    for i, j in pairs:
        if i == j or not all(isinstance(node, int | np.integer) and 0 <= node < nodes for node in (i, j)):
            raise ValueError(f"graph has the edge ({i}, {j}), but an edge joins two of the terms 0 to {nodes - 1}")
    edges = sorted({(int(min(pair)), int(max(pair))) for pair in pairs})
    adjacency = sparse.coo_array((np.ones(len(edges)), np.array(edges, int).reshape(-1, 2).T), (nodes, nodes))
    _, labels = sparse.csgraph.connected_components(adjacency, directed=False)
    if (apart := np.flatnonzero(labels != labels[0])).size:
        raise ValueError(f"graph is disconnected: no path joins term 0 to term {apart[0]}")
    return edges
