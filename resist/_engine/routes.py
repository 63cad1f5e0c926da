"""The routes to a resistance, as the planner sees them.

| route | what it does |
|---|---|
| exact | eliminates every vertex |
| walks | the paper's sketch: walks as long as the gap demands |
| elimination+walks | the same on the core that is left once low degrees are peeled off |
| tail | short walks or local solves on that core, and random projections for the rest |
| solves | one solve on that core for each pair |
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Protocol, TypeVar

import numpy as np

from resist._elimination.ordering import Ordering, minimum_degree
from resist._elimination.reduction import Reduction
from resist._engine.forecasts import least_price
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import Offer
from resist._linalg.preconditioners import Jacobi
from resist._linalg.set_up import SolverSetUp
from resist._runtime import policy, prices
from resist._runtime.budget import CORE_EPS, RESISTANCE_FAILURE
from resist._runtime.planner import Route, UnsuitableError, cheapest
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Info, Vertices
from resist._walks.mixing import MixingWalks, mixing_walks

Answer = TypeVar("Answer", covariant=True)

# The stages that run fill these in.
UNUSED: Info = {"gap": None} | dict.fromkeys(
    ["walk_length", "walks", "steps", "pushes", "noise", "samples"], 0
)


class Question(Protocol[Answer]):
    """What is asked of one graph. Each way to an answer also returns what it adds to `info`."""

    @property
    def sources(self) -> Vertices | None:
        """The only vertices that it is about, ascending; None for all."""

    def exactly(self, reduction: Reduction) -> tuple[Answer, Info]: ...

    def price_of_use(self, ordering: Ordering) -> float:
        """What the exact route costs beyond its elimination."""

    def by_walks(self, reduction: Reduction, walks: MixingWalks) -> tuple[Answer, Info]: ...

    def on_core(
        self, route: str, reduction: Reduction, set_up: SolverSetUp
    ) -> Route[tuple[Answer, Info]]:
        """The route "tail" or "solves". The set-up is finished."""


Ask = Callable[[ScaledGraph, Request, Run], Question[Answer]]


def answer(
    graph: ScaledGraph, ask: Ask[Answer], request: Request, offer: Offer, run: Run
) -> Answer:
    """By the cheapest of "exact", "walks" and the routes on offer."""
    request = request if graph.csr.m else request.exactly()
    routes = _offered(graph, ask(graph, request, run), request, offer, run)
    if request.route:
        routes = {request.route: routes[request.route]}
    (found, info), _, forecasts = cheapest(routes)
    run.report(UNUSED | info | {"forecasts": forecasts})
    return found


def answer_part(
    pieces: ScaledGraph, part: int, ask: Ask[Answer], request: Request, offer: Offer, run: Run
) -> Answer:
    """For pieces.part(part). The small pieces are always eliminated, and are asked first."""
    found = answer(pieces.part(part), ask, request if part else request.exactly(), offer, run)
    run.report(run.info | {"scale_error": pieces.error})
    return found


def _offered(
    graph: ScaledGraph, question: Question[Answer], request: Request, offer: Offer, run: Run
) -> dict[str, Route[tuple[Answer, Info]]]:
    csr, remedy = graph.csr, "free some memory, or allow a larger error"
    if request.method == "exact":
        remedy = 'use method="auto", which approximates where elimination fills in'

    def exact() -> Route[tuple[Answer, Info]]:
        factoring = graph.factoring(offer.purpose, run, remedy)
        ordering = yield from factoring.route()
        if not request.route:
            yield max(factoring.forecast() + question.price_of_use(ordering) - prices.NEGLIGIBLE, 0)
        reduction = graph.factor(ordering, run)
        return _described(question.exactly(reduction), reduction)

    def walks(reduction: Reduction) -> Route[tuple[Answer, Info]]:
        asked, failure = request, RESISTANCE_FAILURE.gap
        if reduction.elimination:
            asked = replace(request, eps=CORE_EPS.walks * request.eps, nu2=None)
            failure = RESISTANCE_FAILURE.core_gap
        bounds = graph.gap_bounds(reduction.core, run)
        found = yield from mixing_walks(bounds, asked, run, failure, question.sources)
        return _described(question.by_walks(reduction, found), reduction, "walks")

    peeled = cache(partial(_peeled, graph, request, run))

    def on_core(route: str) -> Route[tuple[Answer, Info]]:
        least = partial(least_price, csr, route, request)
        yield least()
        reduction = peeled()
        if reduction.core.m == 0:
            return _described(question.exactly(reduction), reduction)
        set_up = graph.set_up(reduction.core, run)
        if route != "elimination+walks":
            yield from set_up.route(run, least)
            result = yield from question.on_core(route, reduction, set_up)
            return _described(result, reduction, "walks+tail" if route == "tail" else route)
        if not request.route:
            if not reduction.elimination:
                raise UnsuitableError("no vertex has a low enough degree to be eliminated")
            # The set-up, which a tail needs anyway, starts by bounding the gap.
            solver = yield from set_up.route(run, least)
            is_gap = isinstance(solver.preconditioner, Jacobi)
            if not (is_gap and solver.spectrum.ritz_low >= policy.WORTHWHILE_GAP):
                raise UnsuitableError("walks alone would be too long")
        return (yield from walks(reduction))

    on_whole = {"exact": exact(), "walks": walks(Reduction(csr))}
    return on_whole | {route: on_core(route) for route in offer.routes}


def _peeled(graph: ScaledGraph, request: Request, run: Run) -> Reduction:
    csr = graph.csr
    # How the walks' errors carry back through an elimination is calibrated, not proven.
    fraction = 0 if request.proven else request.forced.eliminate
    if fraction is None:
        return graph.core(run)
    if fraction == 0:
        return Reduction(csr)
    keep = run.rng.random(csr.n) >= fraction
    keep[np.concatenate(csr.random_edges(1, run.rng))] = True
    return Reduction.by(csr, minimum_degree(csr, run, keep=keep), run)


def _described(
    result: tuple[Answer, Info], reduction: Reduction, stages: str = "exact"
) -> tuple[Answer, Info]:
    core, peeled = reduction.core, reduction.elimination is not None and stages != "exact"
    method = "elimination+" * peeled + stages
    return result[0], {"method": method, "core_vertices": core.n, "core_edges": core.m, **result[1]}
