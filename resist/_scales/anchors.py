"""Potentials that lose no digits, whatever the weights: each is held relative to a nearby vertex.

A heavy cluster that floats at a high potential has no digits left for the drops within it. So the
dendrogram is cut into bands of weight. Each cluster at each band is represented by its member that
is eliminated last, and a vertex's *anchor* represents the least cluster that it does not. The
coordinates are the offsets z_u = x_u - x_anchor(u). A drop is a sum of offsets, of which none is
from a lighter band than the widest path between its ends.

This is an exact change of basis. Splitting the graph, as Scales does, would keep its resistances,
but not an extreme eigenvector that spreads over many scales.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from resist._runtime import policy
from resist._scales.dendrogram import Dendrogram
from resist._types import Floats, Offsets, Vertices


@dataclass(frozen=True, eq=False)
class Anchors:
    anchor: Vertices  # The last vertex of a component is its own, and has the offset 0.
    step: Vertices  # When each vertex is eliminated. Its anchor goes later.

    @classmethod
    def of(cls, tree: Dendrogram, order: Vertices) -> Self:
        n, bits = tree.n, np.log2(tree.level)
        step, members = np.empty(n, np.int32), np.empty(n, np.int32)
        step[order] = members[tree.start[:n]] = np.arange(n)
        # In the dendrogram's order, the band at which each vertex meets the one before it.
        bands, meets = (bits[0] - bits) // policy.BAND_SPREAD, np.full(n, np.inf)
        meets[tree.start[tree.children[:, 1]]] = bands
        anchor = np.arange(n, dtype=np.int32)
        for band in np.unique(bands):
            starts = np.flatnonzero(meets > band)
            last = order[np.maximum.reduceat(step[members], starts)]
            anchor[members] = np.repeat(last, np.diff(starts, append=len(members)))
            members, meets = last, meets[starts]
        return cls(anchor, step)

    def drops(
        self, u: Vertices, v: Vertices, factors: Floats, rows: Offsets | Vertices, count: int
    ) -> sparse.csr_array:
        """A matrix on the offsets, with each factor * (x_u - x_v) added to one of `count` rows."""
        found = [(factors[:0], rows[:0], u[:0])]
        while len(apart := np.flatnonzero(u != v)):
            u, v, factors, rows = u[apart], v[apart], factors[apart], rows[apart]
            swap = self.step[u] > self.step[v]
            u, v, factors = (
                np.where(swap, v, u),
                np.where(swap, u, v),
                np.where(swap, -factors, factors),
            )
            found.append((factors, rows, u))
            u = self.anchor[u]
        values, rows, columns = map(np.concatenate, zip(*found, strict=True))
        return sparse.csr_array((values, (rows, columns)), shape=(count, len(self.step)))
