"""One draw of a sparsifier: a dependent sample by leverage, reconnected and then rebalanced.

An edge of leverage l is kept with chance min(1, l / threshold).
"""

import sys
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from resist._graph.csr import Csr
from resist._native import edge_sampling as native
from resist._native.rebalance import Balance
from resist._runtime.run import Run, row_spans, spans
from resist._types import Floats, Mask, Offsets, Vertices

# Jacobi sweeps. From 3 to 11 of them, the spectral error moves by 2% at most.
BALANCE_SWEEPS = 5
# Edges or entries to a block: a quarter of a millisecond, of which the call takes a tenth.
SPAN = 1 << 16
HEAVIEST = sys.float_info.max


class Edges(NamedTuple):
    """Some of a graph's edges(), in their order."""

    u: Vertices
    v: Vertices
    weights: Floats

    @classmethod
    def of(cls, csr: Csr) -> Self:
        return cls(*csr.edges(), csr.edge_weights())

    def at(self, chosen: slice | Offsets | Mask) -> Self:
        return type(self)(self.u[chosen], self.v[chosen], self.weights[chosen])

    def graph(self, n: int) -> Csr:
        return Csr(*native.graph_of_edges(n, *self))


@dataclass(frozen=True, eq=False)
class Sampler:
    """A graph's edges and their leverages, from which any number of sparsifiers can be drawn."""

    csr: Csr
    edges: Edges
    leverages: Floats
    reweight: bool
    connected: bool

    @classmethod
    def of(
        cls, csr: Csr, edges: Edges, leverages: Floats, reweight: bool, connected: bool, run: Run
    ) -> Self:
        """`leverages` has an estimate for each edge, and is adopted."""
        degrees = csr.degrees

        def clip(span: tuple[int, int]) -> None:
            native.clip_leverages(*edges.at(slice(*span)), degrees, leverages[slice(*span)])

        run.together(clip, spans(csr.m, SPAN))
        return cls(csr, edges, leverages, reweight, connected)

    def draw(self, count: int, run: Run) -> Csr:
        """Exactly `count` edges. To stay connected, that must be enough for a spanning forest."""
        sampler, threshold = self._within_range(count)
        kept = sampler.choose(count, threshold, run)
        if self.connected:
            kept = sampler._reconnect(kept, threshold, run)
        sample = self.edges.at(kept).graph(self.csr.n)
        if self.reweight:
            _rebalance(sample, sampler.leverages[kept], threshold, self.csr, run)
        return sample

    def threshold(self, count: int) -> float:
        """The one at which the chances add up to `count`, by Newton's method from above."""
        threshold, uncertain = np.inf, self.leverages
        while (open_places := count - (self.csr.m - len(uncertain))) > 0:
            threshold = min(threshold, uncertain.sum() / open_places)
            if uncertain.max() < threshold:
                break
            uncertain = uncertain[uncertain < threshold]
        return float(threshold)

    def choose(self, count: int, threshold: float, run: Run) -> Offsets:
        u, v, _ = self.edges
        arguments = u, v, self.csr.degrees, self.leverages, threshold, count, run.seed()
        chosen = run.call(lambda: native.pivotal_sample(*arguments, run.stop), self.csr.m)
        return np.flatnonzero(chosen)

    def _within_range(self, count: int) -> tuple[Self, float]:
        """A sampler and its threshold. Edges whose weight / chance would overflow are made certain,
        if half of the budget covers them."""
        sampler, threshold = self, self.threshold(count)
        certain = np.empty(0, np.int64)
        while (
            self.reweight and count and self.csr.weight_range[1] > HEAVIEST * native.LEAST_LEVERAGE
        ):
            ceilings = HEAVIEST * np.minimum(1, sampler.leverages / threshold)
            over = np.flatnonzero(self.edges.weights > ceilings)
            certain = np.union1d(certain, over)
            if len(over) == 0 or len(certain) > count / 2:
                break
            sampler = replace(self, leverages=self.leverages.copy())
            sampler.leverages[certain] = self.csr.m
            threshold = sampler.threshold(count)
        return sampler, threshold

    def _chances(self, edges: Offsets, threshold: float) -> Floats:
        return np.minimum(1, self.leverages[edges] / threshold)

    def _reconnect(self, kept: Offsets, threshold: float, run: Run) -> Offsets:
        """Swaps sampled edges that lie on cycles for edges that join the sample's pieces."""
        n, (u, v, _) = self.csr.n, self.edges
        joins, piece = native.greedy_forest(n, u[kept], v[kept])
        missing = n - self.csr.component_count - np.count_nonzero(joins)
        if missing == 0:
            return kept
        crossing = np.flatnonzero(piece.take(u) != piece.take(v))

        def likeliest_first(edges: Offsets) -> Offsets:
            """An order drawn without replacement, by the odds of each edge."""
            chances = self._chances(edges, threshold)
            keys = run.rng.standard_exponential(len(edges)) * (1 - chances) / chances
            return edges[np.argsort(keys)]

        order = np.concatenate([likeliest_first(kept), likeliest_first(crossing)])
        joins, _ = native.greedy_forest(n, u[order], v[order])
        spare = order[: len(kept)][~joins[: len(kept)]]
        stays = np.zeros(self.csr.m, bool)
        stays[order[joins]] = stays[spare[: len(spare) - missing]] = True
        return np.flatnonzero(stays)


def _rebalance(sample: Csr, leverages: Floats, threshold: float, whole: Csr, run: Run) -> None:
    """In place. Weight / chance is unbiased, but lets degrees drift; this takes the drift out."""
    degrees, units = whole.degrees, np.ones(whole.n)
    if (overflows := np.isinf(degrees)).any():
        units[overflows] = unit = 1 / (2 * whole.n)
        scaled = Csr(whole.indptr, whole.indices, unit * whole.weights)
        degrees = np.where(overflows, scaled.degrees, degrees)
    balance = Balance(sample, sample.mirror(leverages, run), threshold, degrees, units)
    over_rows = partial(run.together, blocks=row_spans(sample.indptr, SPAN))
    multipliers, improved = np.zeros((2, whole.n))
    over_rows(balance.prepare)
    for _ in range(BALANCE_SWEEPS):
        over_rows(partial(balance.sweep, multipliers, improved))
        multipliers, improved = improved, multipliers
    over_rows(partial(balance.apply, multipliers, sample.weights))
