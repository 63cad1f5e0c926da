"""The planner's routes to a Network, on a graph's own factor, or its core and solver."""

from collections.abc import Callable
from functools import partial

import numpy as np

from resist._elimination.factoring import Purpose
from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.forecasts import least_price
from resist._engine.network import Network, heaviest, substitution_price
from resist._engine.scaled import ScaledGraph
from resist._linalg.solver import LaplacianSolver
from resist._runtime import prices
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import widths
from resist._types import Floats, Offsets


def with_grounds(graph: ScaledGraph) -> ScaledGraph:
    """Where degrees are alike any vertex will do as a ground, so the graph's own factor and core
    serve. Otherwise they must end at the heaviest vertex of each component."""
    if widths.has_alike_degrees(graph.csr):
        return graph
    return graph.keeping(
        graph.memo.get("grounds", lambda: heaviest(graph.csr, *_kept_first(graph)))
    )


def by_factor(
    graph: ScaledGraph,
    purpose: Purpose,
    run: Run,
    remedy: str,
    price_of_use: Callable[[Ordering], float] = lambda _: 0,
) -> Route[Network]:
    """`price_of_use` is the price of what will be done with the factor."""
    graph = with_grounds(graph)
    factoring = graph.factoring(purpose, run, remedy)
    ordering = yield from factoring.route()
    yield max(factoring.forecast() + price_of_use(ordering) - prices.NEGLIGIBLE, 0)
    return _network(graph, graph.factor(ordering, run), None)


def with_solver(graph: ScaledGraph, run: Run, least: Callable[[float], float]) -> Route[Network]:
    """For a route whose low forecast is that function of what the set-up has left to do."""
    yield least(0)
    graph = with_grounds(graph)
    if (reduction := graph.core(run)).core.m == 0:
        return _network(graph, reduction, None)
    solver = yield from graph.set_up(reduction.core, run).route(run, least)
    return _network(graph, reduction, solver)


def by_solves(graph: ScaledGraph, count: float, rtol: float, run: Run) -> Route[Network]:
    """For so many columns within rtol."""
    request = Request(rtol**2, queries=count)
    network = yield from with_solver(graph, run, partial(least_price, graph.csr, "solves", request))
    yield network.price(count, rtol)
    return network


def for_columns(
    graph: ScaledGraph, count: float, rtol: float, run: Run, remedy: str
) -> dict[str, Route[Network]]:
    """Both routes, for a caller that only solves."""

    def price_of_use(ordering: Ordering) -> float:
        return substitution_price(ordering.entries, graph.csr.n, count)

    return {
        "exact": by_factor(graph, "factor", run, remedy, price_of_use),
        "solves": by_solves(graph, count, rtol, run),
    }


def _network(graph: ScaledGraph, reduction: Reduction, solver: LaplacianSolver | None) -> Network:
    def make() -> Network:
        return Network(graph.csr, _grounds(graph, reduction), reduction.elimination, solver)

    return graph.memo.get("networks", make, (reduction, solver))


def _kept_first(graph: ScaledGraph) -> list[Floats]:
    """The keys by which `heaviest` prefers a vertex that is kept."""
    return [] if graph.keep is None else [graph.keep.astype(float)]


def _grounds(graph: ScaledGraph, reduction: Reduction) -> Offsets:
    """The vertex of each component that is kept; or else the heaviest that is left in the core; or
    else the last to be eliminated."""
    csr, keys = graph.csr, _kept_first(graph)
    if reduction.elimination is None:
        return heaviest(csr, *keys)
    tree, grounds = reduction.elimination.tree, np.empty(csr.component_count, np.int64)
    last = tree.order[tree.first[1:][np.diff(tree.row_start) == 0] - 1]
    grounds[csr.component[last]] = last
    if reduction.core.n:
        core = reduction.elimination.core
        left = core[heaviest(reduction.core, *(key[core] for key in (*keys, csr.degrees)))]
        grounds[csr.component[left]] = left
    return grounds
