"""A few pairs, in memory proportional to the graph."""

import numpy as np

from resist._elimination.ordering import minimum_degree
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg.solver import LaplacianSolver
from resist._native.adjacency import cubed_widths
from resist._resistance import costs
from resist._resistance.planner import NEGLIGIBLE, check_range, reduce
from resist._resistance.reduction import Reduction
from resist._runtime.run import Run
from resist._types import Floats, Vertices

# Eliminating a vertex of this degree adds no more edges than it removes.
FREE_DEGREE = 3
# An exact factor may have this many entries for each vertex and edge, and this many regardless.
FILL_RATIO, FREE_FILL = 12, 1 << 21
# The passes over the graph that the solver's set-up and one block solve take, roughly.
SOLVE_PASSES = 100


def solve_pairs(csr: Csr, u: Vertices, v: Vertices, eps: float, run: Run) -> Floats:
    """Each pair must be two different vertices of one component."""
    price = costs.BLOCK_ROW * SOLVE_PASSES * 2 * csr.m * (1 + len(u) / 8)
    if exact := _lean_factor(csr, NEGLIGIBLE + price, run):
        return exact.pairs(u, v, run)[0]
    check_range(csr)
    cheap = minimum_degree(csr, run, max_degree=FREE_DEGREE)
    reduction = reduce(csr, cheap, run) if len(cheap.vertices) else Reduction(csr)
    known, currents = reduction.pairs(u, v, run)
    if reduction.core.m == 0:
        return known
    try:
        return LaplacianSolver(reduction.core, run).energies(currents, known, eps, run)
    except OutOfReachError:
        # Rounding stopped the solver, but it does not stop elimination.
        if exact := _lean_factor(csr, np.inf, run):
            return exact.pairs(u, v, run)[0]
        raise


def _lean_factor(csr: Csr, budget: float, run: Run) -> Reduction | None:
    """A complete elimination, if it is within the budget and its size is O(m)."""
    most_entries = FREE_FILL + FILL_RATIO * (csr.n + csr.m)
    flops = min(budget / costs.ELIMINATION_FLOP, 2 * most_entries**1.5)
    if budget < np.inf and cubed_widths(csr) > flops:
        return None
    ordering = minimum_degree(csr, run, flop_limit=flops)
    return (
        reduce(csr, ordering, run)
        if ordering.complete and ordering.entries <= most_entries
        else None
    )
