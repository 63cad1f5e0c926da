"""Where every question starts: a graph of any weights, and the ways to bring them to scale.

A Prepared graph has no factor, core or solver. Those belong to the ScaledGraphs that it hands out,
so that no question can reach them with weights that they cannot bear. The mathematics of each way,
and why it differs from the others, is in resist._scales.
"""

from typing import NamedTuple, Self

from resist._elimination.factoring import Factoring, Purpose
from resist._engine.holder import Holder
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._runtime import policy
from resist._runtime.memo import Memo
from resist._runtime.run import Run
from resist._scales import contraction, separation, widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import Cut, Scales
from resist._scales.separation import Ratio
from resist._types import Mask


class Split(NamedTuple):
    """`graph` is that of the pieces, and `scales` the way there and back."""

    scales: Scales
    graph: ScaledGraph


class Prepared(Holder):
    def reweighted(self, csr: Csr) -> Self:
        """For other weights on the same pattern."""
        return type(self)(csr, self.pattern, self.is_kept)

    def factoring(
        self, purpose: Purpose, run: Run, keep: Mask | None = None, remedy: str = "free some memory"
    ) -> Factoring:
        """An ordering depends on the pattern alone, so it can be sought before any scaling."""
        whole: Split | None = self.memo.held("whole")
        is_factored = bool(keep is None and whole and whole.graph.held_factor)
        return Factoring(self.csr, run, purpose, keep, remedy, self.orderings(keep), is_factored)

    def lossless(self) -> Split:
        """For elimination."""
        if widths.is_plain(self.csr):
            return self._whole(Scales(self.csr))
        # A graph that is kept scales even these, as its solves must, and so has one factor.
        if widths.is_in_range(self.csr) and not self.is_kept:
            return self.memo.get("unscaled", lambda: self._split(Scales(self.csr)))
        tree = self.dendrogram()
        return self._cut(tree, Cut.lossless(tree))

    def within(self, error: float) -> Split:
        """For walks and solves: no resistance moves by more than a factor 1 +- error."""

        def served(last: float | None) -> float:
            return last if last and last <= error <= policy.FINER_SPLIT * last else error

        error = self.memo.revised("split error", served)
        if not Scales.may_split(self.csr, error):
            return self._whole(Scales(self.csr))
        tree = self.dendrogram()
        return self._cut(tree, Cut.within(tree, error))

    def uncut(self) -> Split:
        """For potentials, which add up over all scales: each component has one exponent."""
        if widths.is_plain(self.csr):
            return self._whole(Scales(self.csr))
        tree = self.dendrogram()
        if (split := self._cut(tree, Cut.nowhere(tree))).scales.places:
            raise contraction.too_wide(self.csr)
        return split

    def for_flows(self) -> ScaledGraph:
        """For currents, which depend only on the ratios of weights that can compete."""
        if widths.is_in_range(self.csr):
            return self.lossless().graph

        def closed_up() -> ScaledGraph:
            csr = contraction.with_same_flows(self.csr, self.dendrogram())
            return ScaledGraph(csr, self.pattern, self.is_kept)

        return self.memo.get("flows", closed_up)

    def floored(self) -> "Prepared":
        """For trees and their count: with negligible edges raised, if that brings all in range."""

        def make() -> Prepared | None:
            csr = separation.floored(self.csr)
            return None if csr is None else self.reweighted(csr)

        return self.memo.get("floored", make) or self

    def for_counts(self) -> Ratio[ScaledGraph]:
        """The same count of trees, from graphs whose weights elimination can multiply."""
        return self.memo.get("counts", self._for_counts)

    def _for_counts(self) -> Ratio[ScaledGraph]:
        scales, graph = self.floored().lossless()
        if not scales.has_windows(self.csr):
            return separation.unscaled(scales, [graph])
        clipped = separation.clipped(self.csr, self.dendrogram())
        return clipped.expanded(lambda csr: self.reweighted(csr).for_counts())

    def _cut(self, tree: Dendrogram, cut: Cut) -> Split:
        def make() -> Split:
            scales = Scales.of(self.csr, tree, cut)
            return self._split(scales) if scales.places else self._whole(scales)

        return self.memo.get("splits", make, cut.identity(tree))

    def _whole(self, scales: Scales) -> Split:
        """All cuts that leave every component in one piece give the same graph."""
        return self.memo.get("whole", lambda: self._split(scales))

    def _split(self, scales: Scales) -> Split:
        pattern = Memo() if scales.places else self.pattern
        held = pattern, self.is_kept, self.dendrograms
        return Split(scales, ScaledGraph(scales.graph, *held, scales.small, scales.error))
