"""A graph's clusters at every weight, and how loosely each is tied to the rest.

Let a cluster have resistance diameter r and cut c, and call r c its *coupling*.
- Contracting it lowers a resistance that is not between two members by a factor 1 + 2 r c at most.
  A current f through it spends at most r f^2 inside, and at least f^2 / c on the cut, each of whose
  edges has two ends. The bound is the same for any number of disjoint clusters.
- Dropping all else raises a resistance between members by a factor 1 + r c / 4 at most, as putting
  all else at the middle potential shows.
- ln(trees) is the cluster's plus the contracted graph's, plus at most r c / 2: the total stretch of
  what the rest adds between members.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._native import dendrogram as native
from resist._runtime.memory import require_memory
from resist._scales import widths
from resist._types import Floats, Mask, Vertices


@dataclass(frozen=True, eq=False)
class Dendrogram:
    """The arrays of rs_dendrogram in csrc/scales/dendrogram.h."""

    link: Vertices
    when: Vertices
    children: Vertices
    level: Floats
    diameter: Floats
    cut: Floats
    start: Vertices

    @classmethod
    def of(cls, csr: Csr) -> Self:
        if csr.n >= 2**30:
            raise OutOfReachError("with 2^30 vertices or more, narrow the range of the weights")
        require_memory(8 * csr.m + 100 * csr.n, "sorting the weights", "free some memory")
        return cls(*native.build(csr))

    @property
    def n(self) -> int:
        return len(self.link)

    @property
    def spread(self) -> float:
        """Of the weights that hold the graph together, in bits."""
        return widths.spread(self.level[-1], self.level[0])

    def first_merges(self, u: Vertices, v: Vertices) -> Vertices:
        """The merge that joins each pair. Its level is that of their widest path."""
        return native.first_merges(self.link, self.when, u, v)

    @cached_property
    def couplings(self) -> Floats:
        """A bound for each merge's cluster; inf for a whole component, which has no rest."""
        parents, sides = np.nonzero(self.children >= self.n)
        inner, result = self.children[parents, sides] - self.n, np.full(len(self.level), np.inf)
        steps = self.level[parents] / self.level[inner]
        result[inner] = self.diameter[inner] * self.cut[parents, sides] * steps
        return result

    def regions(self, separate: Mask) -> tuple[Vertices, Floats]:
        """Cuts the tree above the merges `separate`. For each merge, the last one of its region,
        and log2 of how far its lighter side rises above it there."""
        top, depth = native.parts(self.n, self.children, self.level, separate.view(np.uint8))
        return top, np.log2(depth) - np.log2(self.level)
