"""The recursion of Durfee, Peebles, Peng and Rao, with Li and Sachdeva's resistances.

See "Determinant-preserving sparsification of SDDM matrices with applications to counting and
sampling spanning trees" (arXiv 1705.00985), and arXiv 2211.01468. It has two recursive steps.

The *Schur step*. For a 2-diagonally dominant set F, with the rest of the vertices as terminals,

    trees(G) = det(L_FF) * trees(Sc(G, terminals)).

The *dominant step*. The first factor is the count of the completion H of L_FF, which has one more
vertex x:

    det(L_FF) = degree(x) * trees(Sc(H, F)).

Both complements are expanders if G is, and are replaced by determinant sparsifiers. The second is
never formed as a clique, because the walks that sample it pass through x.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from resist._determinant import complement, sample_size
from resist._determinant.complement import SAMPLE_BYTES, Sample
from resist._determinant.estimate import Estimate
from resist._determinant.exact import exact, rounding
from resist._elimination.factor import eliminate
from resist._elimination.ordering import Ordering
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._graph.matrices import completion
from resist._runtime import policy, prices
from resist._runtime.budget import COUNT_DELTA, SAMPLE_FAILURE
from resist._runtime.planner import Route, cheapest
from resist._runtime.reach import in_reach, out_of_reach
from resist._runtime.run import Run
from resist._types import Info, Mask

# The fraction of the vertices that are candidates for F. With under a half, most of them stay.
CANDIDATES = 0.45
# With each split, the logarithm of the size of the part that holds a vertex falls by about this:
# the entropy of a split into 0.35 and 0.65.
SHRINKAGE = 0.65


class Pending(NamedTuple):
    graph: Csr
    depth: int
    branch: str  # The step that it awaits: "schur", or "dominant" for a completion, with x last.


def recursion(
    graph: ScaledGraph, delta: float, run: Run, dense_below: int | None = None
) -> Estimate:
    csr, failure = graph.csr, SAMPLE_FAILURE.draws * run.failure
    base, price = _base_size(graph, delta, dense_below, run)
    budget = sample_size.variance_within((1 - COUNT_DELTA.rounding) * delta, failure)
    state = Recursion(run, base, budget, [Pending(_without_isolated(csr), 0, "schur")])
    while state.pending:  # A stack, so that no graph outlives its step.
        state.step(state.pending.pop())
    error = state.rounding + sample_size.half_width(state.variance, run.spend(failure))
    info = {"dense_below": base, "levels": state.levels, "forecasts": {"recursion": 1e-9 * price}}
    return Estimate(state.value, error, "recursion", info)


@dataclass
class Recursion:
    """ln(trees) is `value` plus that of each part that is pending."""

    run: Run
    dense_below: int
    budget: float  # for the variance
    pending: list[Pending]
    value: float = 0.0
    variance: float = 0.0
    rounding: float = 0.0
    failure_left: float = 1.0  # the fraction of their chance that sketches have not yet used
    levels: list[Info] = field(default_factory=list)

    def step(self, part: Pending) -> None:
        graph, depth, branch = part
        self.levels.append(
            {"depth": depth, "branch": branch, "vertices": graph.n, "edges": graph.m}
        )
        if graph.n <= self.dense_below:
            self._add(graph, exact(ScaledGraph(graph), self.run).value)
            self.levels[-1] |= {"step": "dense", "sampled": False}
        elif branch == "schur":
            self._schur_step(graph, depth)
        else:
            self._dominant_step(graph, depth)

    def _schur_step(self, graph: Csr, depth: int) -> None:
        inner = _dominant_set(graph, self.run)
        if self._reduce(graph, inner, depth):
            outward = graph.matrix() @ (~inner).astype(float)
            completed = completion(graph.induced(np.flatnonzero(inner)), outward[inner])
            self.pending.append(Pending(completed, depth + 1, "dominant"))

    def _dominant_step(self, graph: Csr, depth: int) -> None:
        if self._reduce(graph, np.arange(graph.n) == graph.n - 1, depth):
            self._add(graph, math.log(graph.degrees[-1]))

    def _reduce(self, graph: Csr, inner: Mask, depth: int) -> bool:
        """Queues the complement without `inner`. True if it was sampled, which leaves det(L_FF) to
        be found; elimination gives that too."""
        # Samples are fewest when each level's variance is in proportion to its vertices.
        sizes = [graph.n, *(part.graph.n for part in self.pending)]
        portion = graph.n / sum(_vertex_levels(n, self.dense_below) for n in sizes)
        run = self.run.allot(self.failure_left * portion)
        self.failure_left *= 1 - portion
        found = _complement(graph, ~inner, (self.budget - self.variance) * portion, run)
        if isinstance(found, Sample):
            reduced, samples, variance = found
        else:
            elimination = eliminate(graph, found, run)
            reduced, samples, variance = elimination.schur, 0, 0.0
            self._add(graph, elimination.log_pivots)
        self.pending.append(Pending(_without_isolated(reduced), depth + 1, "schur"))
        self.variance += variance
        self.levels[-1] |= {"step": "sampled" if samples else "exact", "sampled": samples > 0}
        self.levels[-1] |= {"samples": samples, "variance": variance}
        return samples > 0

    def _add(self, graph: Csr, log_pivots: float) -> None:
        self.value += log_pivots
        self.rounding += rounding(graph, log_pivots)


def _complement(csr: Csr, keep: Mask, variance: float, run: Run) -> Ordering | Sample:
    sizing, penalty = complement.sizing_for(csr, keep, variance, run), 0.0
    if complement.edge_bound(csr, keep) > sizing.samples:
        penalty = policy.FILL_PENALTY * (complement.least_price(csr, sizing) + prices.NEGLIGIBLE)
    routes: dict[str, Route[Ordering | Sample]] = {
        "exact": complement.elimination_route(csr, keep, run, penalty)
    }
    if sizing.rank:
        routes["sampled"] = complement.sampled_route(csr, keep, variance, run)
    return cheapest(routes).answer


def _dominant_set(csr: Csr, run: Run) -> Mask:
    """A set of an eighth of the vertices or more, each with at most half of its weight inside."""
    while True:
        chosen = run.rng.permutation(csr.n) < CANDIDATES * csr.n
        chosen &= csr.matrix() @ chosen.astype(float) <= csr.degrees / 2
        if 8 * chosen.sum() >= csr.n:
            return chosen


def _without_isolated(csr: Csr) -> Csr:
    return csr if csr.degrees.all() else csr.induced(np.flatnonzero(csr.degrees))


def _vertex_levels(n: int, dense_below: int) -> float:
    """About how many vertices the sampled levels from here down will have in all."""
    return n * (1 + math.log(n / dense_below) / SHRINKAGE) if n > dense_below else 0


def _base_size(
    graph: ScaledGraph, delta: float, dense_below: int | None, run: Run
) -> tuple[int, float]:
    """Where to stop splitting, and the price. Refuses a delta whose samples are out of reach."""
    csr = graph.csr
    # A dense factor of this size costs less than sampling one more level.
    small = 2 * policy.ALWAYS_EXACT

    def forecast(delta: float) -> tuple[int, float, float]:
        ahead = max(_vertex_levels(csr.n, dense_below or small), csr.n, 1)
        variance = sample_size.variance_within(delta, run.failure) * max(csr.n, 1) / ahead
        per_vertex = sample_size.Sizing.of(csr.n, variance, run.failure).samples / max(csr.n, 1)
        # A complete graph of 2 * per_vertex vertices fits the budget, so no smaller one is sampled.
        base = dense_below or max(small, int(2 * per_vertex))
        price = prices.RECURSION_SAMPLE * min(per_vertex, csr.n) * ahead
        return base, price, SAMPLE_BYTES * min(per_vertex, csr.n) * csr.n * (1 - CANDIDATES)

    base, price, size = forecast(delta)
    if csr.n <= small or in_reach(price, size):
        return base, price
    if ordering := graph.factoring("pivots", run).within(policy.PATIENCE):
        return csr.n, ordering.price
    factors = (1.25**power for power in range(1, 3000))
    easy = (f for f in factors if in_reach(*(2 * x for x in forecast(f * delta)[1:])))
    raise out_of_reach("the recursion", price, size, next(easy, math.inf))
