"""Which vertices to eliminate, in what order, and what that will cost."""

import math
from dataclasses import dataclass, field

import numpy as np

from resist._elimination.passes import quiet_meter
from resist._elimination.symbolic import EdgeMap, Symbolic
from resist._elimination.tree import Schedule, Tree
from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._runtime import policy, prices
from resist._runtime.memory import NEGLIGIBLE, available_bytes, require_memory
from resist._runtime.run import Run
from resist._types import Mask, Vertices

REMEDY = "free some memory"


@dataclass(frozen=True, eq=False)
class Ordering:
    """It serves any weights on the pattern that it was found for, and no other pattern.

    The costs are those of eliminating `vertices`, whether or not that is complete.
    """

    tree: Tree
    schedule: Schedule
    complete: bool  # Nothing is left but the vertices that were to be kept.
    edges: int
    # If a limit stopped it: a low forecast of the flops to finish, and of the front if too large.
    refused_flops: float = 0.0
    refused_front: float = 0.0
    symbolic: Symbolic = field(default_factory=Symbolic, init=False, repr=False)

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
        clique_rows = 24 * int(self.tree.row_start[-1]) if core else 0
        panels = 8 * int(self.tree.panel_start[-1])
        return self.pivot_bytes + panels + clique_rows + 24 * (schur_edges + self.edges)

    @property
    def price(self) -> float:
        """To eliminate."""
        return self.schedule.price(1) + prices.FACTOR_EDGE * (self.edges + self.schedule.cliques)

    @property
    def inversion_price(self) -> float:
        """To go back for the edges' resistances, or for the tables of a sketch."""
        return self.schedule.price(2) + prices.INVERSE_EDGE * (self.edges + self.schedule.cliques)

    def for_pass(self, csr: Csr, reserved: float) -> tuple[Tree, EdgeMap | None]:
        """What an elimination of `csr` starts from, if it will itself take `reserved` bytes."""
        assert (csr.n, csr.m) == (len(self.tree.order), self.edges), "another pattern"
        return self.symbolic.for_pass(csr, self.tree, reserved)

    def query_price(self, pairs: float, with_tables: bool) -> float:
        """For random pairs, each end of which climbs through the panels above it."""
        tree, widths = self.tree, np.diff(self.tree.first)
        if pairs * 2 * prices.PANEL_ENTRY * self.entries < self.price / 10 or not len(widths):
            return 0
        climb, above = np.append(np.diff(tree.panel_start), 0.0), np.append(tree.parent, -1)
        if with_tables:
            tables = tree.dense_roots()
            # A lookup reads an entry for each two rows that the ends reach, and out of order.
            children = np.flatnonzero(np.isin(tree.parent, tables))
            climb[tables] = 0
            climb[children] += 2 * np.diff(tree.row_start)[children] ** 2
        while (above >= 0).any():  # Pointer jumping; entry -1 is the empty path.
            climb, above = climb + climb[above], above[above]
        return pairs * 2 * prices.PANEL_ENTRY * float(np.average(climb[:-1], weights=widths))


def minimum_degree(
    csr: Csr,
    run: Run,
    *,
    keep: Mask | None = None,
    max_degree: int | None = None,
    flop_limit: float = math.inf,
    search_limit: float = math.inf,
    for_queries: bool = False,
) -> Ordering:
    """Eliminates a vertex of least degree again and again, on the pattern alone.

    It never takes a vertex of `keep`, and stops when the least degree exceeds `max_degree`. Once
    finishing is expected to cost more than `flop_limit`, or to need a front that memory cannot
    hold, it settles for the vertices up to policy.PEEL_DEGREE. So it does once its own search
    beyond those has cost `search_limit`.
    `for_queries` spends up to twice the arithmetic to get a much faster Elimination.for_queries.
    """
    kept = 0 if keep is None else int(np.count_nonzero(keep))
    flags = np.ascontiguousarray(keep, np.uint8) if kept else None
    assert flags is None or flags.shape == (csr.n,)
    refused_front = refused_flops = 0.0
    if max_degree is not None and np.diff(csr.indptr).min(initial=csr.n) > max_degree:
        tree = _nothing_eliminated(csr.n)
    else:
        require_memory(18 * csr.m + 160 * csr.n, "ordering the graph", REMEDY)
        degree = csr.n if max_degree is None else min(max_degree, csr.n)
        room = available_bytes() if 8 * csr.n**2 >= NEGLIGIBLE else 0
        front = math.sqrt(max(room, NEGLIGIBLE) / 8)
        arrays, refused_front, refused_flops = native.minimum_degree(
            csr,
            flags,
            degree,
            flop_limit,
            front,
            max(search_limit, policy.FREE_SEARCH),
            policy.PEEL_DEGREE,
            for_queries,
            quiet_meter(run),
        )
        tree = Tree(*arrays)
    complete = tree.core_start + kept == csr.n
    return Ordering(tree, Schedule.of(tree), complete, csr.m, refused_flops, refused_front)


def _nothing_eliminated(n: int) -> Tree:
    order, offsets = np.arange(n, dtype=np.int32), np.zeros(1, np.int64)
    return Tree(order, order, np.zeros(1, np.int32), order[:0], offsets, offsets)
