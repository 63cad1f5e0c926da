"""A graph whose weights every route can take, with its ordering, factor, core and solver."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from resist._elimination.factoring import Factoring, Purpose
from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.holder import Holder, key_of
from resist._graph.csr import Csr
from resist._linalg.gap import GapBounds
from resist._linalg.set_up import SolverSetUp
from resist._runtime.budget import RESISTANCE_FAILURE
from resist._runtime.run import Run
from resist._types import Mask, Offsets


@dataclass(eq=False)
class ScaledGraph(Holder):
    """Only a Prepared graph, or a step that has itself bounded the weights, makes one."""

    small: int = 0  # The first so many vertices are those of small pieces.
    error: float = 0.0  # relative, between its resistances and those that it stands for
    keep: Mask | None = None  # These are never eliminated.

    def part(self, number: int) -> Self:
        """Part 0 is the small pieces, and part 1 the rest."""
        first, last = (self.small, self.csr.n) if number else (0, self.small)
        if last - first == self.csr.n:
            return self
        return self._subgraph(slice(first, last), partial(self.csr.block, first, last))

    def keeping(self, vertices: Offsets) -> "ScaledGraph":
        """The same graph, with factors and cores of its own that leave these vertices."""
        keep = np.zeros(self.csr.n, bool)
        keep[vertices] = True
        if self.keep is not None and np.array_equal(keep, self.keep):
            return self
        make = partial(ScaledGraph, self.csr, self.pattern, self.is_kept, keep=keep)
        return self.memo.get("grounded", make, key_of(self.csr, keep))

    def factoring(self, purpose: Purpose, run: Run, remedy: str = "free some memory") -> Factoring:
        found, is_factored = self.orderings(self.keep), self.held_factor is not None
        return Factoring(self.csr, run, purpose, self.keep, remedy, found, is_factored)

    @property
    def held_factor(self) -> Reduction | None:
        factor: Reduction | None = self.memo.held("factor")
        return factor

    def factor(self, ordering: Ordering, run: Run, for_now: bool = False) -> Reduction:
        """For a complete ordering from `factoring`. One `for_now` is read once, and then dropped
        unless the graph is kept."""
        hold = self.if_kept if for_now else self.memo.get
        return hold("factor", lambda: Reduction.by(self.csr, ordering, run))

    def core(self, run: Run, for_now: bool = False) -> Reduction:
        """With the vertices of low degree peeled off, which may be all."""
        ordering = self.factoring("factor", run).peeling()
        if ordering.complete:
            return self.factor(ordering, run, for_now)
        hold = self.if_kept if for_now else self.memo.get
        return hold("core", lambda: Reduction.by(self.csr, ordering, run))

    def for_queries(self, reduction: Reduction, run: Run) -> Reduction:
        """The factor or the core, with the tables that speed up many pairs."""
        return self.memo.get("tables", lambda: reduction.for_queries(run), reduction)

    def set_up(self, core: Csr, run: Run) -> SolverSetUp:
        """Of a solver on the core, or on the whole graph. It has the solver's part of the run's
        failure, and bounds that were proven for a larger one are proven again."""
        failure = RESISTANCE_FAILURE.solver * run.failure

        def strict_enough(held: SolverSetUp | None) -> SolverSetUp:
            return held.at_most(failure) if held else SolverSetUp(core, run.set_up_seed(), failure)

        return self.memo.revised("solvers", strict_enough, core)

    def gap_bounds(self, core: Csr, run: Run) -> GapBounds:
        """For walks on the core, or on the whole graph."""
        return self.memo.get("gaps", lambda: GapBounds(core, run.set_up_seed()), core)
