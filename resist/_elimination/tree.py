"""The shape of an elimination, as csrc/elimination/tree.h defines it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._runtime import prices
from resist._types import Floats, Offsets, Vertices

TABLE_WIDTH = 16
TABLE_MARGIN = 4


@dataclass(frozen=True, eq=False)
class Tree:
    order: Vertices
    position: Vertices
    first: Vertices
    parent: Vertices
    row_start: Offsets
    panel_start: Offsets
    # These two can be large, so they stay empty until the elimination is known to fit.
    rows: Vertices = field(default_factory=lambda: np.empty(0, np.int32))
    slots: Vertices = field(default_factory=lambda: np.empty(0, np.int32))

    @property
    def core_start(self) -> int:
        return int(self.first[-1])

    def with_rows(self, csr: Csr) -> Self:
        rows, slots = np.empty((2, self.row_start[-1]), np.int32)
        tree = replace(self, rows=rows, slots=slots)
        native.find_rows(csr, tree)
        return tree

    def put_last(self, priority: Floats) -> None:
        """Before the rows are found, ends each component at its last supernode's greatest vertex.

        That front is dense, so its order costs nothing.
        """
        roots = np.flatnonzero(np.diff(self.row_start) == 0)
        last, widths = self.first[roots + 1] - 1, np.diff(self.first)[roots]
        ends = np.cumsum(widths)
        places = np.arange(widths.sum()) + np.repeat(last + 1 - ends, widths)
        ranked = np.lexsort((priority[self.order[places]], np.repeat(roots, widths)))
        best = places[ranked[ends - 1]]
        self.order[best], self.order[last] = self.order[last], self.order[best]
        self.position[self.order[places]] = places

    def homes(self) -> Vertices:
        """The supernode of each eliminated position."""
        return np.repeat(np.arange(len(self.parent), dtype=np.int32), np.diff(self.first))

    def roots(self) -> Vertices:
        """The root above each supernode, which in postorder is the next root."""
        roots = np.flatnonzero(self.parent < 0).astype(np.int32)
        return np.repeat(roots, np.diff(roots, prepend=-1))

    def front_sizes(self) -> Offsets:
        return np.diff(self.first) + np.diff(self.row_start)

    def dense_roots(self) -> Vertices:
        """The last supernodes of whole components, where a table of resistances would pay.

        With a table, a query costs the product of the numbers of the root's vertices that its ends
        send current to. Without one it costs the root's whole panel, though that is read faster.
        """
        widths, heights, roots = np.diff(self.first), np.diff(self.row_start), self.roots()
        children = np.flatnonzero(self.parent == roots)
        # A child's subtree starts after the last child or root before it.
        bounds = np.flatnonzero((self.parent == roots) | (self.parent < 0))
        below = np.diff(self.first[bounds + 1], prepend=0)[self.parent[bounds] >= 0]
        owner, count = self.parent[children], len(widths)
        vertices = widths + np.bincount(owner, below, count)
        support = widths + np.bincount(owner, below * heights[children], count)
        pays = (widths >= TABLE_WIDTH) & (TABLE_MARGIN * support < widths * vertices)
        return np.flatnonzero((self.parent < 0) & (heights == 0) & pays).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Where each front lies in the workspace, and the fields of rs_tree_cost."""

    front_start: Offsets
    flops: float
    entries: float
    overhead: float
    workspace: int
    cliques: int

    @classmethod
    def of(cls, tree: Tree) -> Self:
        front_start, cost = native.schedule(tree)
        return cls(front_start, **cost)

    def price(self, flop_multiple: int) -> float:
        """Of a pass that takes this multiple of the factor's arithmetic."""
        return self.overhead + flop_multiple * self.flops * prices.FLOP
