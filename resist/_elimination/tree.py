"""The shape of an elimination, as csrc/elimination/tree.h defines it."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._types import Offsets, Vertices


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

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())

    def with_rows(self, csr: Csr) -> Self:
        rows, slots = np.empty((2, self.row_start[-1]), np.int32)
        tree = replace(self, rows=rows, slots=slots)
        native.find_rows(csr, tree)
        return tree

    def homes(self) -> Vertices:
        """The supernode of each eliminated position."""
        return np.repeat(np.arange(len(self.parent), dtype=np.int32), np.diff(self.first))

    def roots(self) -> Vertices:
        """The root above each supernode, which in postorder is the next root."""
        roots = np.flatnonzero(self.parent < 0).astype(np.int32)
        return np.repeat(roots, np.diff(roots, prepend=-1))

    def front_sizes(self) -> Offsets:
        return np.diff(self.first) + np.diff(self.row_start)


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

    def seconds(self, flop_multiple: int) -> float:
        """The modelled time of a pass that takes this multiple of the factor's arithmetic."""
        return 1e-9 * (self.overhead + flop_multiple * self.flops * native.FLOP_NS)
