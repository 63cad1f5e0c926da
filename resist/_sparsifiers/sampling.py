"""One draw of a sparsifier: a dependent sample by leverage, reconnected and then rebalanced.

An edge of leverage l is kept with chance min(1, l / threshold).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from resist._graph.csr import Csr
from resist._native import sampling as native
from resist._runtime.run import Run
from resist._types import Floats, Offsets, Vertices

BALANCE_SWEEPS = 12
# How much degrees count against the price of moving weights. The error is flat from 1 to 2.
BALANCE_GIVE = 1.5


@dataclass(frozen=True, eq=False)
class Sampler:
    """A graph's edges and their leverages, from which any number of sparsifiers can be drawn."""

    csr: Csr
    u: Vertices
    v: Vertices
    weights: Floats
    leverages: Floats
    reweight: bool
    connected: bool

    @classmethod
    def of(cls, csr: Csr, resistances: Floats, reweight: bool, connected: bool) -> Self:
        """`resistances` has one value for each of csr.edges()."""
        return cls(csr, *csr.edges(), *native.leverages(csr, resistances), reweight, connected)

    def draw(self, count: int, run: Run) -> Csr:
        """Exactly `count` edges. To stay connected, that must be enough for a spanning forest."""
        threshold = self.threshold(count)
        kept = self.choose(count, threshold, run)
        if self.connected:
            kept = self._reconnect(kept, threshold, run)
        weights = self._reweight(kept, threshold) if self.reweight else self.weights[kept]
        # Edges in storage order are already the rows of the upper triangle.
        n = self.csr.n
        indptr = np.searchsorted(self.u[kept], np.arange(n + 1, dtype=np.int32))
        upper = sparse.csr_array((weights, self.v[kept], indptr), shape=(n, n))
        return Csr.of(upper + upper.T)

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
        arguments = self.u, self.v, self.csr.degrees, self.leverages, threshold, count, run.seed()
        chosen = run.call(lambda: native.pivotal_sample(*arguments, run.stop), self.csr.m)
        return np.flatnonzero(chosen)

    def _chances(self, edges: Offsets, threshold: float) -> Floats:
        return np.minimum(1, self.leverages[edges] / threshold)

    def _reconnect(self, kept: Offsets, threshold: float, run: Run) -> Offsets:
        """Swaps sampled edges that lie on cycles for edges that join the sample's pieces."""
        n = self.csr.n
        forest = kept[native.greedy_forest(n, self.u[kept], self.v[kept])]
        missing = n - self.csr.component_count - len(forest)
        if missing == 0:
            return kept
        links = sparse.coo_array((np.ones(len(forest)), (self.u[forest], self.v[forest])), (n, n))
        piece = connected_components(links, directed=False)[1]
        crossing = np.flatnonzero(piece[self.u] != piece[self.v])

        def likeliest_first(edges: Offsets) -> Offsets:
            """An order drawn without replacement, by the odds of each edge."""
            chances = self._chances(edges, threshold)
            keys = run.rng.standard_exponential(len(edges)) * (1 - chances) / chances
            return edges[np.argsort(keys)]

        order = np.concatenate([likeliest_first(kept), likeliest_first(crossing)])
        joins = native.greedy_forest(n, self.u[order], self.v[order])
        spare = order[: len(kept)][~joins[: len(kept)]]
        return np.sort(np.concatenate([order[joins], spare[: len(spare) - missing]]))

    def _reweight(self, kept: Offsets, threshold: float) -> Floats:
        """Weight / chance is unbiased, but lets degrees drift; this takes the drift out.

        Moving a weight by x adds (x R)^2 to the squared Frobenius error. Of R^2, the part
        1/d_u^2 + 1/d_v^2 is the change of degrees, and the rest is the price of the move. So an
        edge that carries a cut hardly moves. A certain edge that may be a bridge stays as it is.
        """
        u, v, degrees = self.u[kept], self.v[kept], self.csr.degrees
        leverages, chances = self.leverages[kept], self._chances(kept, threshold)
        weights = self.weights[kept] / chances
        at_u, at_v = weights / degrees[u], weights / degrees[v]
        whole = (leverages / chances) ** 2
        # The floors cover the error of a rough resistance.
        price = np.maximum(whole - at_u**2 - at_v**2, np.maximum(at_u * at_v, whole / 50))
        give = BALANCE_GIVE * (1 - np.minimum(chances, 2 * leverages)) / price
        return native.balance(u, v, degrees, weights, give, BALANCE_SWEEPS)
