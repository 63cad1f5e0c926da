"""The numbers of an elimination, and what can be read from them."""

import sys
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from resist._elimination.ordering import REMEDY, Ordering
from resist._elimination.passes import over_fronts, quiet_meter
from resist._elimination.storage import Factor, pack, unpack
from resist._elimination.symbolic import EdgeMap, Symbolic
from resist._elimination.tree import Schedule, Tree
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg.blocks import Layout
from resist._native import adjacency
from resist._native import elimination as native
from resist._native.block import variant_in_use
from resist._native.factor_columns import factor_columns
from resist._runtime.memory import require_memory
from resist._runtime.run import BRIEF_WORK, Run, row_spans
from resist._types import Floats, Offsets, Vertices

MOST_PIECES = 8


@dataclass(frozen=True, eq=False)
class Source:
    """What the way back to the edges needs, beyond the factor. It is not saved."""

    csr: Csr
    schedule: Schedule
    schur: Csr


@dataclass(frozen=True, eq=False)
class Elimination:
    factor: Factor
    source: Source | None = None

    @property
    def tree(self) -> Tree:
        return self.factor.tree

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
        return float(np.log(self.factor.pivots).sum())

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.arrays().values())

    def edge_resistances(self, core_values: Floats, run: Run) -> Floats:
        """A value for each edge of the graph, from one for each edge of `schur`.

        The map is affine, and takes the core's resistances to the graph's.
        """
        assert self.source, "a loaded elimination has no edges"
        csr = self.source.csr
        assert core_values.shape == (self.schur.m,)
        if self.schur is csr:
            return core_values.copy()
        entries = np.zeros(2 * csr.m)
        with self._way_back(run, 24 * csr.m) as fronts:
            if len(core_values):
                distribute = partial(fronts.distribute, self.schur, core_values, entries)
                _over_core(distribute, self.schur.indptr, run)
            fronts.invert(self.factor.pivots, self.factor.panels, entries)
        return adjacency.fold(csr, entries)

    def columns(self) -> tuple[Offsets, Vertices, Floats]:
        """By step: offsets, the later neighbours, and their shares."""
        panels = self.factor.panels
        return factor_columns(self.tree, panels, int(np.count_nonzero(panels)))

    def lift(self, block: NDArray[Any]) -> NDArray[Any]:
        """Extends 16 float32 or 8 float64 potentials on the core harmonically to all vertices."""
        assert block.shape == (len(self.core), 64 // block.itemsize)
        lifted = Layout(block.dtype.type, block.shape[1]).empty(len(self.tree.order))
        self._substitution.lift(block, lifted)
        return lifted

    def forward(self, block: Floats, floors: Floats | None = None) -> Floats:
        """In place. This and the next three are those of csrc/elimination/substitute.h."""
        assert block.shape in ((len(self.tree.order), lanes) for lanes in (1, native.WIDE_LANES))
        self._substitution.forward(block, floors)
        return block

    def forward_pairs(self, u: Vertices, v: Vertices, amounts: Floats) -> Floats:
        assert len(u) == len(v) == len(amounts) <= native.WIDE_LANES
        return self._substitution.forward_pairs(
            self.tree.position[u], self.tree.position[v], amounts
        )

    def backward(self, block: Floats) -> Floats:
        assert block.shape in ((len(self.tree.order), lanes) for lanes in (1, native.WIDE_LANES))
        self._substitution.backward(block)
        return block

    def resistances_to_core(self, run: Run) -> Floats:
        """By vertex, for a core of one vertex in each component."""
        shifts = np.zeros(len(self.tree.order))
        with self._way_back(run, 0) as fronts:
            fronts.shifts(self.factor.pivots, self.factor.panels, shifts)
        return self.backward(shifts[:, None])[self.tree.position, 0]

    def for_queries(self, run: Run) -> Self:
        """The same elimination, with tables that speed up reduce_pairs on dense last fronts.

        It takes as long as edge_resistances if there is such a front, and next to no more memory.
        """
        tables = self.tree.dense_roots()
        if len(tables) == 0:
            return self
        # The tables go in a part of the panels that nothing else reads, so those can be shared.
        factor = replace(self.factor, tables=tables, offsets=np.zeros_like(self.factor.pivots))
        with self._way_back(run, 0) as fronts:
            fronts.tabulate(factor.pivots, factor.panels, factor.has_table(), factor.offsets)
        return replace(self, factor=factor)

    def reduce_pairs(
        self, u: Vertices, v: Vertices, run: Run | None = None
    ) -> tuple[Floats, Offsets, Vertices, Floats]:
        """(local, indptr, core_index, current), for pairs that each lie in one component.

        R(u, v) = local + c' S^+ c, where S is the Laplacian of `schur` and c is the pair's sparse
        row, which is sorted and sums to zero. On another thread than the main one, a long call
        needs `run` to learn that it should stop.
        """
        return self._substitution.reduce(u, v, variant_in_use(), quiet_meter(run))

    def arrays(self) -> dict[str, NDArray[Any]]:
        """What lift and reduce_pairs need."""
        return pack(self.factor)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        return cls(unpack(arrays))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.factor, self.source)

    @cached_property
    def _substitution(self) -> native.Substitution:
        tree, has_table = self.tree, self.factor.has_table()
        widest = int(tree.front_sizes().max(initial=1, where=has_table == 0))
        return native.Substitution(self.factor, tree.homes(), tree.roots(), has_table, widest)

    def _way_back(self, run: Run, result_bytes: int) -> AbstractContextManager[native.Pass]:
        assert self.source, "a loaded elimination has no way back"
        csr, schedule = self.source.csr, self.source.schedule
        needed = 8 * (schedule.workspace + schedule.cliques + 2 * csr.n) + result_bytes
        require_memory(needed, "finding exact resistances", REMEDY)
        return over_fronts(csr, self.tree, schedule, run, "inverting", schedule.price(2))


def eliminate(csr: Csr, ordering: Ordering, run: Run) -> Elimination:
    schedule = ordering.schedule
    if csr.n and not len(ordering.vertices):
        return Elimination(
            Factor(ordering.tree, np.empty(0), np.empty(0)), Source(csr, schedule, csr)
        )
    require_memory(ordering.peak_bytes, "exact elimination", REMEDY)
    tree, edges = ordering.for_pass(csr, ordering.peak_bytes)
    panels = np.zeros(tree.panel_start[-1])
    with over_fronts(csr, tree, schedule, run, "eliminating", ordering.schedule.price(1)) as fronts:
        pivots = _factorize(fronts, tree, edges, panels)
        schur = _schur_complement(fronts, csr, tree, ordering.symbolic, run)
    return Elimination(Factor(tree, pivots, panels), Source(csr, schedule, schur))


def log_pivots(csr: Csr, ordering: Ordering, run: Run) -> float:
    """Elimination.log_pivots, without keeping the factor."""
    require_memory(ordering.pivot_bytes, "exact elimination", REMEDY)
    tree, edges = ordering.for_pass(csr, ordering.pivot_bytes)
    with over_fronts(
        csr, tree, ordering.schedule, run, "eliminating", ordering.schedule.price(1)
    ) as fronts:
        return float(np.log(_factorize(fronts, tree, edges, None)).sum())


def _factorize(
    fronts: native.Pass, tree: Tree, edges: EdgeMap | None, panels: Floats | None
) -> Floats:
    pivots = np.empty(tree.core_start)
    fronts.factorize(edges, pivots, panels)
    # No resistance exceeds the sum of the pivots' reciprocals by more than a small factor.
    least = 4 * len(pivots) / sys.float_info.max
    if not (pivots.min(initial=1) > least and pivots.max(initial=1) < np.inf):
        raise OutOfReachError(
            "the weights are too near the limits of floating point; scale them toward 1"
        )
    return pivots


def _schur_complement(
    fronts: native.Pass, csr: Csr, tree: Tree, symbolic: Symbolic, run: Run
) -> Csr:
    if (indptr := symbolic.schur_indptr) is None:
        degrees = np.diff(csr.indptr)[tree.order[tree.core_start :]]
        indptr = np.zeros(len(degrees) + 1, np.int64)
        _over_core(partial(fronts.count_schur, indptr[1:]), np.r_[0, np.cumsum(degrees)], run)
        symbolic.schur_indptr = np.cumsum(indptr, out=indptr)
    # A copy, because a complement's arrays can reach the user, who may change them.
    schur = Csr(indptr.copy(), np.empty(indptr[-1], np.int32), np.empty(indptr[-1]))
    if schur.m:
        _over_core(partial(fronts.fill_schur, schur), indptr, run)
    return schur


def _over_core(rows: Callable[[int, int, native.Meter], None], indptr: Offsets, run: Run) -> None:
    """Each piece scans all the cliques and has scratch for the whole core, so there are few."""
    entries = int(indptr[-1])
    pieces = row_spans(indptr, max(entries // min(run.workers, MOST_PIECES) + 1, BRIEF_WORK // 2))
    run.each(lambda span: rows(*span, quiet_meter(run)), pieces, work=entries)
