"""Which vertices to eliminate, in what order, and what that will cost."""

import math
from dataclasses import dataclass

import numpy as np

from resist._elimination.passes import quiet_meter
from resist._elimination.tree import Schedule, Tree
from resist._errors import OutOfMemoryError
from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._runtime.memory import NEGLIGIBLE, available_bytes, format_bytes, require_memory
from resist._runtime.run import Run
from resist._types import Mask, Vertices

REMEDY = 'use method="auto", which approximates where elimination fills in'


@dataclass(frozen=True, eq=False)
class Ordering:
    """The costs are those of eliminating `vertices`, whether or not that is complete."""

    tree: Tree
    schedule: Schedule
    complete: bool  # Nothing is left but the vertices that were to be kept.
    edges: int
    refused_bytes: float = 0  # The front that was expected when the ordering gave up.

    @property
    def vertices(self) -> Vertices:
        return self.tree.order[: self.tree.core_start]

    @property
    def flops(self) -> float:
        return self.schedule.flops

    @property
    def entries(self) -> float:
        return self.schedule.entries

    @property
    def pivot_bytes(self) -> float:
        """The memory that log_pivots takes."""
        doubles = self.schedule.workspace + self.schedule.cliques + int(self.tree.row_start[-1])
        return 8.0 * doubles + 40 * len(self.tree.order)

    @property
    def peak_bytes(self) -> float:
        """A bound on the memory to eliminate, and then to find the edges' resistances."""
        core = len(self.tree.order) - self.tree.core_start
        schur_edges = min(self.edges + self.schedule.cliques, core * core // 2)
        fans = 24 * int(self.tree.row_start[-1]) if core else 0
        panels = 8 * int(self.tree.panel_start[-1])
        return self.pivot_bytes + panels + fans + 24 * (schur_edges + self.edges)

    @property
    def seconds(self) -> float:
        """The time to eliminate on two cores, by a fixed model: fronts, edges and cliques."""
        return self.schedule.seconds(1) + 1e-9 * (25 * self.edges + 15 * self.schedule.cliques)

    @property
    def inversion_seconds(self) -> float:
        return self.schedule.seconds(2) + 1e-9 * (15 * self.edges + 4 * self.schedule.cliques)


def minimum_degree(
    csr: Csr,
    run: Run,
    *,
    keep: Mask | None = None,
    max_degree: int | None = None,
    flop_limit: float | None = None,
    for_queries: bool = False,
) -> Ordering:
    """Eliminates a vertex of least degree again and again, on the pattern alone.

    It never takes a vertex of `keep`. It stops when the least degree exceeds `max_degree`, or once
    finishing is expected to cost more than `flop_limit`. What it has by then is a valid ordering.
    With no `flop_limit`, it refuses as soon as it expects a front that memory cannot hold.
    `for_queries` spends up to twice the arithmetic to get a much faster Elimination.for_queries.
    """
    kept = 0 if keep is None else int(np.count_nonzero(keep))
    flags = np.ascontiguousarray(keep, np.uint8) if kept else None
    assert flags is None or flags.shape == (csr.n,)
    if max_degree is not None and np.diff(csr.indptr).min(initial=csr.n) > max_degree:
        tree, refused_front = _nothing_eliminated(csr.n), 0.0
    else:
        require_memory(18 * csr.m + 160 * csr.n, "ordering the graph", "free some memory")
        degree = csr.n if max_degree is None else min(max_degree, csr.n)
        flops = math.inf if flop_limit is None else flop_limit
        room = available_bytes() if 8 * csr.n**2 >= NEGLIGIBLE else 0
        front = math.sqrt(max(room, NEGLIGIBLE) / 8)
        arrays, refused_front = native.minimum_degree(
            csr, flags, degree, flops, front, for_queries, quiet_meter(run)
        )
        if refused_front and flop_limit is None:
            raise OutOfMemoryError(
                f"exact elimination needs over {format_bytes(8 * refused_front**2)} of memory, "
                f"but {format_bytes(room)} is available; {REMEDY}"
            )
        tree = Tree(*arrays)
    complete = tree.core_start + kept == csr.n
    return Ordering(tree, Schedule.of(tree), complete, csr.m, 8 * refused_front**2)


def _nothing_eliminated(n: int) -> Tree:
    order, offsets = np.arange(n, dtype=np.int32), np.zeros(1, np.int64)
    return Tree(order, order, np.zeros(1, np.int32), order[:0], offsets, offsets)
