"""Counts by elimination: the count is the product of the pivots and the count of what is left."""

import numpy as np

from resist._determinant.estimate import Estimate
from resist._elimination.factor import log_pivots
from resist._elimination.factoring import Factoring
from resist._elimination.ordering import Ordering
from resist._graph.csr import Csr
from resist._runtime.planner import Route, finish
from resist._runtime.reach import limited
from resist._runtime.run import Run

# Elimination never subtracts, so a pivot is right to a few units in the last place.
ROUNDING = 16 * float(np.finfo(np.float64).eps)


def ordering_route(factoring: Factoring, then: float = 0.0) -> Route[Ordering]:
    return limited("exact elimination", factoring.route(), then)


def exact_route(factoring: Factoring) -> Route[Estimate]:
    csr = factoring.csr
    if csr.m == csr.n - csr.component_count:
        yield 0.0
        logs = np.log(csr.weights) / 2  # A forest is its own only spanning forest.
        error = ROUNDING * float(np.abs(logs).sum())
        return Estimate(float(logs.sum()), error, "exact", {"flops": 0.0})
    return by_pivots(csr, (yield from ordering_route(factoring)), factoring.run)


def exact(csr: Csr, run: Run) -> Estimate:
    return finish(exact_route(Factoring(csr, run, "pivots")))


def by_pivots(csr: Csr, ordering: Ordering, run: Run) -> Estimate:
    value = log_pivots(csr, ordering, run)
    return Estimate(value, rounding(csr, value), "exact", {"flops": ordering.flops})


def rounding(csr: Csr, log_product: float) -> float:
    """The error in a sum of logarithms of pivots, none of which exceeds its vertex's degree."""
    above_one = float(np.log(np.maximum(csr.degrees, 1)).sum())
    return ROUNDING * (csr.n + 2 * above_one + abs(log_product))
