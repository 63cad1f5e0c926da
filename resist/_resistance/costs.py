"""The planner's prices, in nanoseconds of one core.

They are constants and never timings, so that a seed always takes the same route. Only their ratios
matter, and a wrong price costs time, not accuracy.
"""

from resist._graph.csr import Csr

WALK_STEP = 8.0
# Reading one vertex's row of a block of vectors.
BLOCK_ROW = 3.0
# One entry of a ball's rows, with its share of the local solves.
BALL_ENTRY = 45.0
# One flop of the factorisation, with the two that the way back spends on it.
ELIMINATION_FLOP = 0.08


def walks_and_tail(csr: Csr, eps: float) -> float:
    """A typical price of the route that works on every graph."""
    return (6000 * csr.n + 700 * csr.m) * max(0.1 / eps, 0.6) ** 1.5
