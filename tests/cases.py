"""A graph, with all else that a public function may need, and the true answers for it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import families
import ugly
from truth import FEW, LONG, Truth


@dataclass(frozen=True, eq=False)
class Case:
    """Whatever is chosen for a vertex comes from its mark, and so follows it when it is moved."""

    adjacency: sparse.csr_array
    marks: np.ndarray  # uniform between 0 and 1
    currents: np.ndarray  # they balance exactly on each component
    seed: int
    recipe: str = ""

    @classmethod
    def of(cls, adjacency, seed, recipe=""):
        rng, n = np.random.default_rng([seed, 1]), adjacency.shape[0]
        count, component = connected_components(adjacency != 0)
        currents = rng.integers(-99, 99, n) * (rng.random(n) < rng.choice([1, 0.5, 4 / n]))
        firsts = np.unique(component, return_index=True)[1]
        currents[firsts] -= np.bincount(component, currents).astype(int)
        # Each component has currents of its own size, and most have potentials that floats hold.
        heaviest = np.zeros(count)
        np.maximum.at(heaviest, component, adjacency.max(axis=1).toarray().ravel())
        powers = np.clip(np.frexp(heaviest)[1] // 2 + rng.integers(-200, 200, count), -900, 900)
        currents = np.ldexp(currents.astype(float), powers.astype(np.int32)[component])
        return cls(adjacency, rng.random(n), currents, seed, recipe)

    @classmethod
    def ugly(cls, n, seed, *choices, **named):
        adjacency, recipe = ugly.ugly_graph(n, seed, *choices, **named)
        return cls.of(adjacency, seed, f"n={n}, seed={seed}: {recipe}")

    @property
    def n(self):
        return self.adjacency.shape[0]

    @cached_property
    def truth(self):
        return Truth(self.adjacency)

    def sites(self, count):
        """All vertices of a small graph, and so many of a larger one."""
        if self.n <= FEW:
            return np.arange(self.n)
        return ugly.notable(self.adjacency, count, np.random.default_rng(self.seed))

    @property
    def is_terminal(self):
        return self.marks < 0.7

    @cached_property
    def other(self):
        """A graph to compare this one with."""
        return ugly.reweighted(
            self.adjacency, lambda u, v, w: w * ((0.25 + self.marks[u] + self.marks[v]) / 2.25)
        )

    def dominant(self, signed):
        """A strictly dominant matrix on the graph, with a quarter of its signs turned if asked."""
        weights = self.adjacency
        if weights.data.max() > 2.0**1000:
            weights = ugly.scaled(weights, 2.0**-24)
        diagonal = weights.sum(axis=1) * (1 + 1e-3**self.marks) + 4 * ugly.LEAST
        entries = weights.tocoo(copy=True)
        if signed:
            entries.data[self.marks[entries.row] + self.marks[entries.col] < 0.7] *= -1
        return sparse.csr_array(sparse.diags_array(diagonal) - entries)

    def scaled(self, factor):
        return replace(self, adjacency=ugly.scaled(self.adjacency, LONG(factor)))

    def renumbered(self, order):
        """Vertex i of the result is vertex order[i]."""
        moved = self.adjacency[order][:, order], self.marks[order], self.currents[order]
        return Case(*moved, self.seed, self.recipe)

    def beside(self, other):
        return Case(
            families.disjoint(self.adjacency, other.adjacency),
            np.r_[self.marks, other.marks],
            np.r_[self.currents, other.currents],
            self.seed,
            f"{self.recipe} beside {other.recipe}",
        )
