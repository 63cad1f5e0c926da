"""Chooses a route from cheap statistics of the graph."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from resist._elimination.factor import eliminate
from resist._elimination.factoring import Factoring
from resist._elimination.ordering import Ordering, minimum_degree
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._native.adjacency import cubed_widths
from resist._resistance import costs
from resist._resistance.reduction import Reduction
from resist._resistance.request import Request
from resist._resistance.walks.mixing import MixingWalks, demand_walks, offer_walks
from resist._runtime.memory import fits
from resist._runtime.planner import finish
from resist._runtime.run import Result, Run
from resist._types import Info

# Eliminating a vertex of higher degree adds more edges than its walks would have cost.
CHEAP_DEGREE = 8
# Exact answers are worth this many nanoseconds, whatever else is on offer.
NEGLIGIBLE = 4e7


@dataclass(frozen=True)
class Route:
    """A core with edges is left to walks: to `mixing` alone, or else with an estimated tail."""

    reduction: Reduction
    mixing: MixingWalks | None = None

    @property
    def is_exact(self) -> bool:
        return self.reduction.core.m == 0

    def info(self) -> Info:
        core, eliminated = self.reduction.core, self.reduction.elimination is not None
        stages = ["elimination"] * eliminated + ["walks"] + ["tail"] * (self.mixing is None)
        return {
            "method": "exact" if self.is_exact else "+".join(stages),
            "core_vertices": core.n,
            "core_edges": core.m,
            "gap": self.mixing.gap if self.mixing else None,
            # The stages that run fill these in.
            **dict.fromkeys(["walk_length", "walks", "steps", "pushes", "noise", "samples"], 0),
        }


def take_route(csr: Csr, request: Request, run: Run, follow: Callable[[Route], Result]) -> Result:
    """follow(the best route). Where rounding defeats the solver, elimination still works."""
    route = choose_route(csr, request, run)
    try:
        return follow(route)
    except OutOfReachError:
        if request.method != "auto" or route.is_exact:
            raise
    return follow(choose_route(csr, replace(request, method="exact"), run))


def choose_route(csr: Csr, request: Request, run: Run) -> Route:
    is_small = csr.n**3 * costs.ELIMINATION_FLOP < NEGLIGIBLE
    if request.method == "exact" or csr.m == 0 or (request.method == "auto" and is_small):
        remedy = 'use method="auto", which approximates where elimination fills in'
        factoring = Factoring(csr, run, "queries" if request.all_pairs else "edges", None, remedy)
        return Route(reduce(csr, finish(factoring.route()), run))
    check_range(csr)
    if request.method == "walks":
        return Route(Reduction(csr), demand_walks(csr, request, run))

    if mixing := offer_walks(csr, request, run):
        return Route(Reduction(csr), mixing)
    if exact := _exact_if_cheap(csr, csr, request, run):
        return exact
    cheap = minimum_degree(csr, run, max_degree=CHEAP_DEGREE)
    # How the walks' errors carry back through an elimination is calibrated, not proven.
    if not len(cheap.vertices) or (request.proven and not cheap.complete):
        return Route(Reduction(csr))
    reduction = reduce(csr, cheap, run)
    if cheap.complete:
        return Route(reduction)
    if exact := _exact_if_cheap(csr, reduction.core, request, run):
        return exact
    if request.all_pairs:
        # A pair that spreads over the core meets many cut entries, and may need a local solve.
        return Route(reduction)
    return Route(reduction, offer_walks(reduction.core, for_core(request), run))


def for_core(request: Request) -> Request:
    """Leaves room for the walks' errors to grow on the way back through an elimination."""
    return replace(request, eps=0.85 * request.eps, nu2=None)


def reduce(csr: Csr, ordering: Ordering, run: Run) -> Reduction:
    elimination = eliminate(csr, ordering, run)
    return Reduction(elimination.schur, elimination)


def check_range(csr: Csr) -> None:
    """Walks and solves add up degrees and divide by them, with no rescaling."""
    if csr.m and not (csr.weights.min() > 1e-280 and csr.degrees.max() < 1e280):
        raise OutOfReachError("the weights are too near the limits of floating point; scale them")


def _exact_if_cheap(csr: Csr, core: Csr, request: Request, run: Run) -> Route | None:
    """Ordering a graph that fills in is slow, so it is tried only if the core has narrow cuts."""
    budget = NEGLIGIBLE + 2 * costs.walks_and_tail(core, request.eps)
    if cubed_widths(core) * costs.ELIMINATION_FLOP > budget:
        return None
    # Narrow cuts also mean slow mixing, which makes the other route dearer than is typical.
    flops = 3 * budget / costs.ELIMINATION_FLOP
    ordering = minimum_degree(csr, run, flop_limit=flops, for_queries=request.all_pairs)
    if not (ordering.complete and ordering.flops < 2 * flops and fits(ordering.peak_bytes)):
        return None
    return Route(reduce(csr, ordering, run))
