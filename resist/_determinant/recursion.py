"""The paper's recursion.

For a 2-diagonally dominant set F, with the rest of the vertices as terminals,

    trees(G) = det(L_FF) * trees(Sc(G, terminals)).

The first factor is the count of the completion H of L_FF, which has one more vertex x:

    det(L_FF) = degree(x) * trees(Sc(H, F)).

Both complements are expanders if G is, and are replaced by determinant sparsifiers. The second is
never formed as a clique, because the walks that sample it pass through x.
"""

import math
from typing import NamedTuple

import numpy as np

from resist._determinant import sampling
from resist._determinant.estimate import Estimate
from resist._determinant.exact import exact, ordering_within, rounding
from resist._determinant.reach import LIMIT_SECONDS, in_reach, out_of_reach
from resist._determinant.reduction import SAMPLE_BYTES, reduce_to
from resist._graph.csr import Csr
from resist._graph.matrices import completion
from resist._runtime.run import Run
from resist._types import Info, Mask

DENSE_BELOW = 2000
# The share of the vertices that are candidates for F. With under a half, most of them stay.
CANDIDATE = 0.45
# With each split, the logarithm of the size of the part that holds a vertex falls by about this.
SHRINKAGE = 0.65
SAMPLE_SECONDS = 2e-7
# The share of delta for rounding.
ROUNDING = 1e-3


class Part(NamedTuple):
    graph: Csr
    depth: int
    branch: str  # "dominant" for a completion, whose last vertex is x; otherwise "schur".


def recursion(csr: Csr, delta: float, run: Run, dense_below: int | None = None) -> Estimate:
    failure = sampling.DRAW_FAILURE * run.failure
    dense_below = _base_size(csr, delta, dense_below, run)
    budget = sampling.variance_within((1 - ROUNDING) * delta, failure)
    value = variance = error = 0.0
    levels: list[Info] = []
    pending = [Part(_without_isolated(csr), 0, "schur")]
    while pending:
        # Samples are fewest when each level's variance is in proportion to its vertices.
        ahead = sum(_vertex_levels(part.graph.n, dense_below) for part in pending)
        graph, depth, branch = pending.pop()
        level = {"depth": depth, "branch": branch, "vertices": graph.n, "edges": graph.m}
        if graph.n <= dense_below:
            base = exact(graph, run)
            value, error = value + base.value, error + base.error
            levels.append(level | {"step": "dense", "sampled": False})
            continue

        inner = np.arange(graph.n) == graph.n - 1 if branch == "dominant" else _dominant(graph, run)
        reduced = reduce_to(graph, ~inner, (budget - variance) * graph.n / ahead, run)
        pending.append(Part(_without_isolated(reduced.graph), depth + 1, "schur"))
        if not reduced.sampled:
            known = reduced.log_pivots
        elif branch == "dominant":
            known = math.log(graph.degrees[-1])
        else:
            known = 0.0
            pending.append(Part(_completion_of(graph, inner), depth + 1, "dominant"))
        value, error = value + known, error + rounding(graph, known)
        variance += reduced.variance
        step = {"step": "sampled" if reduced.sampled else "exact", "sampled": reduced.sampled}
        levels.append(level | step | {"samples": reduced.samples, "variance": reduced.variance})
        del reduced
    error += sampling.half_width(variance, failure)
    return Estimate(value, error, "recursion", {"dense_below": dense_below, "levels": levels})


def _dominant(csr: Csr, run: Run) -> Mask:
    """A set of an eighth of the vertices or more, each with at most half of its weight inside."""
    while True:
        chosen = run.rng.permutation(csr.n) < CANDIDATE * csr.n
        chosen &= csr.matrix() @ chosen.astype(float) <= csr.degrees / 2
        if 8 * chosen.sum() >= csr.n:
            return chosen


def _completion_of(csr: Csr, inner: Mask) -> Csr:
    outward = csr.matrix() @ (~inner).astype(float)
    return completion(csr.induced(np.flatnonzero(inner)), outward[inner])


def _without_isolated(csr: Csr) -> Csr:
    return csr if csr.degrees.all() else csr.induced(np.flatnonzero(csr.degrees))


def _vertex_levels(n: int, dense_below: int) -> float:
    """About how many vertices the sampled levels from here down will have in all."""
    return n * (1 + math.log(n / dense_below) / SHRINKAGE) if n > dense_below else 0


def _base_size(csr: Csr, delta: float, dense_below: int | None, run: Run) -> int:
    """Where to stop splitting. Refuses a delta whose samples are out of reach."""

    def forecast(delta: float) -> tuple[int, float, float]:
        ahead = max(_vertex_levels(csr.n, dense_below or DENSE_BELOW), csr.n)
        variance = sampling.variance_within(delta, run.failure) * csr.n / ahead
        per_vertex = sampling.Sizing.of(csr.n, variance, run.failure).samples / csr.n
        # A complete graph of 2 * per_vertex vertices fits the budget, so no smaller one is sampled.
        base = dense_below or max(DENSE_BELOW, int(2 * per_vertex))
        seconds = SAMPLE_SECONDS * min(per_vertex, csr.n) * ahead
        return base, seconds, SAMPLE_BYTES * min(per_vertex, csr.n) * csr.n * (1 - CANDIDATE)

    base, *cost = forecast(delta)
    if csr.n <= DENSE_BELOW or in_reach(*cost):
        return base
    if ordering_within(csr, LIMIT_SECONDS, run):
        return csr.n
    factors = (1.25**power for power in range(1, 3000))
    easy = (f for f in factors if in_reach(*(2 * x for x in forecast(f * delta)[1:])))
    raise out_of_reach("the recursion", cost[0], cost[1], next(easy, math.inf))
