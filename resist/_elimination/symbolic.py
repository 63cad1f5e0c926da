"""What eliminations in one order share, because it depends on the graph's pattern alone."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from resist._elimination.tree import Tree
from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._runtime.memory import fits
from resist._types import Offsets


@dataclass(frozen=True, eq=False)
class EdgeMap:
    """The arrays of rs_edge_map in csrc/elimination/factor.h."""

    starts: NDArray[np.int32]
    entries: NDArray[np.int32]
    places: NDArray[np.int32]

    @classmethod
    def of(cls, csr: Csr, tree: Tree, reserved: float) -> Self | None:
        """None if 32 bits cannot index it, or if it does not fit beside `reserved` bytes."""
        most_edges = min(csr.m, int(tree.panel_start[-1]))
        most_entries = max(2 * csr.m, int(tree.front_sizes().max(initial=0)) ** 2)
        if most_entries >= 2**31 or not fits(reserved + 8 * most_edges + 4 * len(tree.first)):
            return None
        edges = cls(np.empty_like(tree.first), *np.empty((2, most_edges), np.int32))
        native.map_edges(csr, tree, edges)
        return edges


class Symbolic:
    """Each part is found when it is first needed, and none is pickled.

    There is no lock: threads that race find equal parts, and a part is stored only once finished.
    """

    def __init__(self) -> None:
        self._tree: Tree | None = None
        self._edges: EdgeMap | None = None
        self.schur_indptr: Offsets | None = None

    def for_pass(self, csr: Csr, bare: Tree, reserved: float) -> tuple[Tree, EdgeMap | None]:
        """The tree with its rows. Only a second pass makes the map, which one would not repay."""
        if self._tree is None:
            self._tree = bare.with_rows(csr)
        elif self._edges is None:
            self._edges = EdgeMap.of(csr, self._tree, reserved)
        return self._tree, self._edges

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()
