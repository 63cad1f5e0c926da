"""What a route on the core is expected to cost before any trial."""

import math

from resist._graph.csr import Csr
from resist._runtime import prices
from resist._runtime.request import Request


def least_price(csr: Csr, route: str, request: Request, set_up: float = 0) -> float:
    """A low forecast for a route on the core, if its solver takes `set_up` more than the least."""
    size = csr.m + prices.VERTEX_AS_EDGES * csr.n
    if route == "solves":
        # A solve grows about as the set-up does: with the iterations, and with the work of each.
        digits = -math.log10(request.eps) * (request.queries or 0)
        per_set_up = 1 + digits * prices.LEAST_SOLVE_EDGE / prices.LEAST_SOLVER_EDGE
        return per_set_up * (prices.LEAST_SOLVER_EDGE * size + set_up)
    fixed = prices.LEAST_TAIL + prices.TAIL_LOOKUP * (request.queries or 0) + set_up
    return prices.LEAST_TAIL_EDGE * size * max(0.1 / request.eps, 1) ** 0.75 + fixed
