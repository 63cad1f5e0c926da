"""Counts by elimination: the count is the product of the pivots and the count of what is left."""

import numpy as np

from resist._determinant.estimate import Estimate
from resist._elimination.factor import log_pivots
from resist._elimination.factoring import Factoring
from resist._elimination.ordering import Ordering
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._runtime import policy
from resist._runtime.memory import fits
from resist._runtime.planner import Route, finish
from resist._runtime.reach import limited
from resist._runtime.run import Run
from resist._scales.separation import ROUNDING


def ordering_route(factoring: Factoring, then: float = 0.0) -> Route[Ordering]:
    return limited("exact elimination", factoring.route(), policy.PATIENCE, then)


def exact_route(graph: ScaledGraph, run: Run, remedy: str = "free some memory") -> Route[Estimate]:
    csr = graph.csr
    if (known := graph.memo.held("count")) or csr.m == csr.rank:
        yield 0.0
        return known or _of_forest(csr)
    ordering = yield from ordering_route(graph.factoring("pivots", run, remedy))
    return by_pivots(graph, ordering, run)


def exact(graph: ScaledGraph, run: Run) -> Estimate:
    return finish(exact_route(graph, run))


def by_pivots(graph: ScaledGraph, ordering: Ordering, run: Run) -> Estimate:
    """A count needs no factor. But a graph that is kept holds one for its other questions, if there
    is ample room."""

    def count() -> Estimate:
        if graph.held_factor or (graph.is_kept and fits(policy.DEAR_FILL * ordering.peak_bytes)):
            value = graph.factor(ordering, run).log_pivots
        else:
            value = log_pivots(graph.csr, ordering, run)
        return Estimate(value, rounding(graph.csr, value), "exact", {"flops": ordering.flops})

    return graph.memo.get("count", count)


def _of_forest(csr: Csr) -> Estimate:
    logs = np.log(csr.weights) / 2  # A forest is its own only spanning forest.
    error = ROUNDING * float(np.abs(logs).sum())
    return Estimate(float(logs.sum()), error, "exact", {"flops": 0.0})


def rounding(csr: Csr, log_product: float) -> float:
    """The error in a sum of logarithms of pivots, none of which exceeds its vertex's degree."""
    above_one = float(np.log(np.maximum(csr.degrees, 1)).sum())
    return ROUNDING * (csr.n + 2 * above_one + abs(log_product))
