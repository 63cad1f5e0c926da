"""The numbers of an elimination, and what can be read from them."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from resist._elimination import storage
from resist._elimination.ordering import Ordering
from resist._elimination.passes import over_fronts
from resist._elimination.tree import Schedule, Tree
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._native import adjacency
from resist._native import elimination as native
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._types import Floats, Offsets, Vertices

REMEDY = 'use method="auto", which approximates where elimination fills in'


@dataclass(frozen=True, eq=False)
class Source:
    """What the way back to the edges needs, beyond the factor. It is not saved."""

    csr: Csr
    schedule: Schedule
    schur: Csr


@dataclass(frozen=True, eq=False)
class Elimination:
    tree: Tree
    pivots: Floats
    panels: Floats
    source: Source | None = None

    @property
    def core(self) -> Vertices:
        """The vertices left, ascending."""
        return self.tree.order[self.tree.core_start :]

    @property
    def schur(self) -> Csr:
        """The Schur complement on the core."""
        assert self.source, "a loaded elimination has no Schur complement"
        return self.source.schur

    @property
    def log_pivots(self) -> float:
        """ln trees(graph) - ln trees(schur), where each counts the trees of every component."""
        return float(np.log(self.pivots).sum())

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays().values())

    def edge_resistances(self, core_values: Floats, run: Run) -> Floats:
        """A value for each edge of the graph, from one for each edge of `schur`.

        The map is affine, and takes the core's resistances to the graph's.
        """
        assert self.source, "a loaded elimination has no edges"
        csr, schedule = self.source.csr, self.source.schedule
        assert core_values.shape == (self.schur.m,)
        if self.schur is csr:
            return core_values.copy()
        needed = 8 * (schedule.workspace + schedule.cliques + 3 * csr.m)
        require_memory(needed, "finding exact resistances", REMEDY)
        entries = np.zeros(2 * csr.m)
        with over_fronts(csr, self.tree, schedule, run, "inverting", schedule.seconds(2)) as fronts:
            if len(core_values):
                fronts.distribute(self.schur, core_values, entries)
            fronts.invert(self.pivots, self.panels, entries)
        return adjacency.fold(csr, entries)

    def lift(self, block: NDArray[Any]) -> NDArray[Any]:
        """Extends 16 float32 or 8 float64 potentials on the core harmonically to all vertices."""
        assert block.shape == (len(self.core), 64 // block.itemsize)
        lifted = np.empty((len(self.tree.order), block.shape[1]), block.dtype)
        lifted[self.core] = block
        if block.dtype == np.float32:
            self._solver.lift_floats(lifted)
        else:
            self._solver.lift_doubles(lifted)
        return lifted

    def reduce_pairs(self, u: Vertices, v: Vertices) -> tuple[Floats, Offsets, Vertices, Floats]:
        """(local, indptr, core_index, current), for pairs that each lie in one component.

        R(u, v) = local + c' S^+ c, where S is the Laplacian of `schur` and c is the pair's sparse
        row, which is sorted and sums to zero.
        """
        return self._solver.reduce(u, v)

    def arrays(self) -> dict[str, NDArray[Any]]:
        """What lift and reduce_pairs need."""
        return storage.pack(self.tree, self.pivots, self.panels)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        return cls(*storage.unpack(arrays))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.tree, self.pivots, self.panels, self.source)

    @cached_property
    def _solver(self) -> native.Solver:
        tree = self.tree
        widest = int(tree.front_sizes().max(initial=1))
        return native.Solver(tree, self.pivots, self.panels, tree.homes(), tree.roots(), widest)


def eliminate(csr: Csr, ordering: Ordering, run: Run) -> Elimination:
    schedule = ordering.schedule
    if csr.n and not len(ordering.vertices):
        return Elimination(ordering.tree, np.empty(0), np.empty(0), Source(csr, schedule, csr))
    require_memory(ordering.peak_bytes, "exact elimination", REMEDY)
    tree = ordering.tree.with_rows(csr)
    panels = np.zeros(tree.panel_start[-1])
    with over_fronts(csr, tree, schedule, run, "eliminating", ordering.seconds) as fronts:
        pivots = _factorize(fronts, tree, panels)
        schur = _schur_complement(fronts, csr.n - tree.core_start)
    return Elimination(tree, pivots, panels, Source(csr, schedule, schur))


def log_pivots(csr: Csr, ordering: Ordering, run: Run) -> float:
    """Elimination.log_pivots, without keeping the factor."""
    require_memory(ordering.pivot_bytes, "exact elimination", REMEDY)
    tree = ordering.tree.with_rows(csr)
    with over_fronts(csr, tree, ordering.schedule, run, "eliminating", ordering.seconds) as fronts:
        return float(np.log(_factorize(fronts, tree, None)).sum())


def _factorize(fronts: native.Pass, tree: Tree, panels: Floats | None) -> Floats:
    pivots = np.empty(tree.core_start)
    fronts.factorize(pivots, panels)
    # No resistance exceeds the sum of the pivots' reciprocals by more than a small factor.
    least = 4 * len(pivots) / sys.float_info.max
    if not (pivots.min(initial=1) > least and pivots.max(initial=1) < np.inf):
        raise OutOfReachError(
            "the weights are too near the limits of floating point; scale them toward 1"
        )
    return pivots


def _schur_complement(fronts: native.Pass, size: int) -> Csr:
    indptr = np.zeros(size + 1, np.int64)
    if size:
        fronts.count_schur(indptr)
    indices, weights = np.empty(indptr[-1], np.int32), np.empty(indptr[-1])
    if size:
        fronts.fill_schur(indptr, indices, weights)
    return Csr(indptr, indices, weights)
