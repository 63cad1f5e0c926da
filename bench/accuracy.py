"""Measured error on graphs too large for dense algebra, against tight solves."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

import resist

COUNT = 500


def own_solves(adjacency: sparse.csr_array, u: NDArray, v: NDArray) -> NDArray:
    return resist.pair_resistances(adjacency, u, v, 1e-3, rng=0)


@dataclass(frozen=True)
class Checks:
    """Pairs and their true resistances. Half are random, and half the likeliest to be wrong."""

    u: NDArray
    v: NDArray
    truth: NDArray

    @classmethod
    def of_edges(
        cls, adjacency: sparse.csr_array, found: sparse.csr_array, solve: Callable = own_solves
    ) -> Self:
        """`found` only ranks the edges: where R is far above 1/d_u + 1/d_v, the tail is large."""
        upper, degree = sparse.triu(adjacency).tocoo(), adjacency.sum(axis=1)
        u, v = upper.row, upper.col
        local = 1 / degree[u] + 1 / degree[v]
        risks = local, upper.data * local, found[u, v] / local
        return cls._solved(adjacency, u, v, risks, solve)

    @classmethod
    def of_pairs(
        cls, adjacency: sparse.csr_array, query: Callable, solve: Callable = own_solves
    ) -> Self:
        """From random pairs, and from pairs two steps apart, whose entries lie near the cut."""
        rng, degree = np.random.default_rng(1), adjacency.sum(axis=1)
        u, v = rng.integers(len(degree), size=(2, 20_000))
        near = u[::2]
        for _ in range(2):
            near = adjacency.indices[
                rng.integers(adjacency.indptr[near], adjacency.indptr[near + 1])
            ]
        v[::2] = near
        u, v = u[u != v], v[u != v]
        local = 1 / degree[u] + 1 / degree[v]
        excess = query(u, v) / local
        return cls._solved(adjacency, u, v, (local, excess, -excess), solve)

    @classmethod
    def _solved(
        cls, adjacency: sparse.csr_array, u: NDArray, v: NDArray, risks: tuple, solve: Callable
    ) -> Self:
        risky = [np.argsort(-risk)[: COUNT // 2 // len(risks) + 1] for risk in risks]
        chosen = np.concatenate(
            [*risky, np.random.default_rng(0).integers(len(u), size=COUNT // 2)]
        )
        u, v = u[chosen], v[chosen]
        return cls(u, v, solve(adjacency, u, v))

    def worst(self, answers: NDArray) -> float:
        """NaN if any answer is."""
        return float(np.abs(answers / self.truth - 1).max())
