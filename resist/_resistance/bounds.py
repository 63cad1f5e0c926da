"""Clips resistances to the bounds of csrc/bounds.h. That can only bring them nearer the truth."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from resist._elimination.reduction import Reduction
from resist._graph.csr import Csr, SparseRows
from resist._native import bounds as native
from resist._runtime.run import Run, row_spans
from resist._scales.volumes import summed
from resist._types import Floats, Offsets, Vertices

ENTRIES_PER_BLOCK = 1 << 18


@dataclass(frozen=True, eq=False)
class Bounds:
    """Each method changes its values in place, and returns them."""

    edges: SparseRows
    least: Floats

    @classmethod
    def of(cls, csr: Csr) -> Self:
        mantissas, exponents = summed(csr)
        with np.errstate(divide="ignore", over="ignore"):
            return cls(csr, np.ldexp(1 / mantissas, -exponents))

    def on_edges(self, values: Floats, run: Run) -> Floats:
        clip = partial(native.clip_edges, self.edges, self.least, values)
        if len(self.edges.indices) <= ENTRIES_PER_BLOCK:
            clip((0, self.edges.n))
        else:
            run.together(clip, row_spans(self.edges.indptr, ENTRIES_PER_BLOCK))
        return values

    def on_pairs(self, u: Vertices, v: Vertices, values: Floats) -> Floats:
        native.clip_pairs(self.edges, self.least, np.minimum(u, v), np.maximum(u, v), values)
        return values

    def on_table(self, rows: Offsets, columns: Offsets, table: Floats) -> Floats:
        """The columns ascend."""
        table, u, v = np.ascontiguousarray(table), rows.astype(np.int32), columns.astype(np.int32)
        native.clip_table(self.edges, self.least, u, v, table)
        return table


class ReducedBounds:
    """The same for a sketch, which holds a factor and a core in place of the graph.

    Elimination only adds to an edge's weight, and takes share^2 * pivot from a neighbour's degree.
    """

    def __init__(self, reduction: Reduction) -> None:
        core, self._elimination = reduction.core, reduction.elimination
        if self._elimination is None:
            self._core = Bounds.of(core)
            return
        tree, pivots = self._elimination.tree, self._elimination.factor.pivots
        indptr, neighbours, shares = self._elimination.columns()
        later, weights = tree.position[neighbours], shares * np.repeat(pivots, np.diff(indptr))
        degrees = np.r_[pivots * (np.diff(indptr) > 0), core.degrees]
        degrees += np.bincount(later, shares * weights, len(degrees))
        least = np.divide(1, degrees, np.zeros_like(degrees), where=degrees > 0)
        self._core = Bounds(core, least[tree.core_start :])
        self._eliminated = Bounds(
            SparseRows(np.pad(indptr, (0, core.n), "edge"), later, weights), least
        )

    def on_pairs(self, u: Vertices, v: Vertices, values: Floats) -> Floats:
        if self._elimination is None:
            return self._core.on_pairs(u, v, values)
        tree = self._elimination.tree
        a, b, first = tree.position[u], tree.position[v], np.int32(tree.core_start)
        in_core = np.flatnonzero(np.minimum(a, b) >= first)
        values[in_core] = self._core.on_pairs(
            a[in_core] - first, b[in_core] - first, values[in_core]
        )
        return self._eliminated.on_pairs(a, b, values)
