"""Counts by elimination: the count is the product of the pivots and the count of what is left."""

import numpy as np

from resist._determinant.estimate import Estimate
from resist._determinant.reach import LIMIT_SECONDS, Refusal, out_of_reach
from resist._elimination.factor import log_pivots
from resist._elimination.ordering import Ordering, minimum_degree
from resist._graph.csr import Csr
from resist._native.elimination import FLOP_NS
from resist._runtime.memory import fits
from resist._runtime.run import Run
from resist._types import Mask

# Elimination never subtracts, so a pivot is right to a few units in the last place.
ROUNDING = 16 * float(np.finfo(np.float64).eps)


def ordering_within(
    csr: Csr, seconds: float, run: Run, keep: Mask | None = None
) -> Ordering | None:
    try:
        return required_ordering(csr, seconds, run, keep)
    except Refusal:
        return None


def required_ordering(csr: Csr, seconds: float, run: Run, keep: Mask | None = None) -> Ordering:
    """An order that eliminates all but `keep` in that time and the memory available."""
    ordering = minimum_degree(csr, run, keep=keep, flop_limit=1e9 * seconds / FLOP_NS)
    if not fits(8 * ordering.refused_front**2):
        raise out_of_reach("exact elimination", seconds, 8 * ordering.refused_front**2)
    if not ordering.complete:
        raise Refusal(f"exact elimination would take over {seconds / 60:.0f} minutes")
    size = ordering.pivot_bytes if keep is None else ordering.peak_bytes
    if 1e-9 * ordering.price > seconds or not fits(size):
        raise out_of_reach("exact elimination", 1e-9 * ordering.price, size)
    return ordering


def least_seconds(csr: Csr, gap: float) -> float:
    """Roughly the least that elimination can cost, without finding an order.

    Every order meets a clique that separates the graph evenly, and by Cheeger's inequality such a
    separator holds about gap / 4 of the volume or more.
    """
    largest = csr.component == np.bincount(csr.component).argmax()
    volumes = np.cumsum(np.sort(csr.degrees[largest] / csr.degrees.max())[::-1])
    separator = float(np.searchsorted(volumes, gap / 4 * volumes[-1]))
    return 1e-9 * FLOP_NS * separator**3 / 3


def exact(csr: Csr, run: Run, ordering: Ordering | None = None) -> Estimate:
    if csr.m == csr.n - csr.component_count:
        logs = np.log(csr.weights) / 2  # A forest is its own only spanning forest.
        error = ROUNDING * float(np.abs(logs).sum())
        return Estimate(float(logs.sum()), error, "exact", {"flops": 0.0})
    ordering = ordering or required_ordering(csr, LIMIT_SECONDS, run)
    value = log_pivots(csr, ordering, run)
    return Estimate(value, rounding(csr, value), "exact", {"flops": ordering.flops})


def rounding(csr: Csr, log_product: float) -> float:
    """The error in a sum of logarithms of pivots, none of which exceeds its vertex's degree."""
    above_one = float(np.log(np.maximum(csr.degrees, 1)).sum())
    return ROUNDING * (csr.n + 2 * above_one + abs(log_product))
