"""A graph whose weights every route can take, with its ordering, factor, core and solver."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Self, TypeVar

import numpy as np

from resist._elimination.factoring import Factoring, Orderings, Purpose
from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._graph.csr import Csr
from resist._linalg.gap import GapBounds
from resist._linalg.set_up import SolverSetUp
from resist._runtime.budget import RESISTANCE_FAILURE
from resist._runtime.memo import Memo
from resist._runtime.run import Run
from resist._scales.dendrogram import Dendrogram
from resist._types import Mask, Offsets

Value = TypeVar("Value")


class Holder:
    """A graph and what has been set up on it. Everything is made when it is first asked for.

    `pattern` holds what is true of any weights on the same edges. A graph that `is_kept` serves
    many calls, and so also holds what one call would drop to save memory.
    """

    def __init__(self, csr: Csr, pattern: Memo | None = None, is_kept: bool = False) -> None:
        self.csr, self.is_kept = csr, is_kept
        self.memo, self.pattern, self.dendrograms = Memo(), pattern or Memo(), Memo()

    def if_kept(self, kind: str, make: Callable[[], Value], variant: Hashable = None) -> Value:
        return self.memo.get(kind, make, variant) if self.is_kept else make()

    def dendrogram(self, csr: Csr | None = None) -> Dendrogram:
        """Of the graph, or of its core."""
        make = partial(Dendrogram.of, csr := csr or self.csr)
        return self.dendrograms.get("dendrogram", make, csr) if self.is_kept else make()

    def derived(self, csr: Csr, kind: str, variant: Hashable) -> Self:
        """For a graph whose pattern follows from this one's and from the `variant` alone."""
        return type(self)(csr, self.pattern.get(kind, Memo, variant), self.is_kept)

    def induced(self, vertices: Offsets) -> Self:
        """The subgraph on ascending vertices."""
        if len(vertices) == self.csr.n:
            return self
        variant = key_of(self.csr, vertices)
        return self.memo.get(
            "parts", lambda: self.derived(self.csr.induced(vertices), "parts", variant), variant
        )

    def orderings(self, keep: Mask | None) -> Orderings:
        if keep is None:
            return self.pattern.get("orderings", Orderings)
        return self.pattern.get("partial orderings", Orderings, key_of(self.csr, keep))


class ScaledGraph(Holder):
    """Only a Prepared graph, or a step that has itself bounded the weights, makes one."""

    small = 0  # The first so many vertices are those of small pieces.
    error = 0.0  # the factor 1 +- error between its resistances and those that it stands for
    keep: Mask | None = None  # These are never eliminated.

    def parts(self) -> tuple[Self, Self]:
        """The small pieces, and the rest."""
        return self._block(0, self.small), self._block(self.small, self.csr.n)

    def keeping(self, vertices: Offsets) -> "ScaledGraph":
        """The same graph, with factors and cores of its own that leave these vertices."""
        keep = np.zeros(self.csr.n, bool)
        keep[vertices] = True
        if self.keep is not None and np.array_equal(keep, self.keep):
            return self

        def make() -> ScaledGraph:
            graph = ScaledGraph(self.csr, self.pattern, self.is_kept)
            graph.keep = keep
            return graph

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

    def _block(self, first: int, last: int) -> Self:
        if last - first == self.csr.n:
            return self
        variant = key_of(self.csr, slice(first, last))
        return self.memo.get(
            "parts", lambda: self.derived(self.csr.block(first, last), "parts", variant), variant
        )


def key_of(csr: Csr, vertices: Offsets | Mask | slice) -> bytes:
    is_listed = np.zeros(csr.n, bool)
    is_listed[vertices] = True
    return np.packbits(is_listed).tobytes()
