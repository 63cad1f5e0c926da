"""The routes to a resistance, as the planner sees them.

| route | what it does |
|---|---|
| exact | eliminates every vertex |
| walks | the paper's sketch: walks as long as the gap demands |
| elimination+walks | the same on the core that is left once low degrees are peeled off |
| tail | short walks or local solves on that core, and random projections for the rest |
| solves | one solve on that core for each pair |
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Protocol, Self, TypeVar

import numpy as np

from resist._elimination.factoring import Factoring, Purpose
from resist._elimination.ordering import Ordering, minimum_degree
from resist._elimination.reduction import Reduction
from resist._graph.csr import Csr
from resist._linalg.preconditioners import Jacobi
from resist._linalg.solver import LaplacianSolver
from resist._runtime import policy, prices
from resist._runtime.budget import CORE_EPS, GRAPH_EPS, RESISTANCE_FAILURE
from resist._runtime.planner import Route, Shared, UnsuitableError, cheapest, finish
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales.scales import Scales
from resist._types import Info, Vertices
from resist._walks.mixing import MixingWalks, mixing_walks

Answer = TypeVar("Answer", covariant=True)

# The stages that run fill these in.
UNUSED: Info = {"gap": None} | dict.fromkeys(
    ["walk_length", "walks", "steps", "pushes", "noise", "samples"], 0
)


@dataclass(eq=False)
class LazySolver:
    """A solver that is built on first use. Its seed makes it the same one in any process."""

    csr: Csr
    seed: int
    failure: float
    _built: LaplacianSolver | None = None

    @classmethod
    def of(cls, solver: LaplacianSolver) -> Self:
        """For use within one call, as no seed is known that would build it again."""
        return cls(solver.csr, 0, 0, solver)

    def get(self, run: Run) -> LaplacianSolver:
        return self._built or finish(self.built(run)).get(run)

    def built(self, run: Run) -> Route[Self]:
        self._built = yield from LaplacianSolver.route(
            self.csr, run.branch(self.seed, self.failure)
        )
        return self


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
        self, route: str, reduction: Reduction, solver: LazySolver
    ) -> Route[tuple[Answer, Info]]:
        """The route "tail" or "solves"."""


class Router:
    """Splits a graph's scales, and answers a question about each part by the cheapest route.

    `routes` are those on offer beside "exact" and "walks".
    """

    def __init__(
        self, csr: Csr, request: Request, purpose: Purpose, routes: tuple[str, ...], run: Run
    ) -> None:
        self._routes, self._run = routes, run
        self._only = "exact" if csr.n < policy.ALWAYS_EXACT and not request.route else request.route
        remedy = "free some memory, or allow a larger error"
        if request.method == "exact":
            remedy = 'use method="auto", which approximates where elimination fills in'
        factoring = Factoring(csr, run, purpose, remedy=remedy)
        error = GRAPH_EPS.scales * request.eps
        if self._only is None and Scales.may_split(csr, error):
            # No digit is given up on a graph that factors as fast as any other route could run.
            least = min(least_price(csr, route, request) for route in routes)
            self._only = "exact" if factoring.within(least + prices.NEGLIGIBLE) else None
        is_lossless = self._only in ("exact", "walks") or not request.forced.split
        self.scales = scales = Scales.lossless(csr) if is_lossless else Scales.within(csr, error)
        eps = max((request.eps - scales.error) / (1 + scales.error), request.eps / 2)
        # Pieces have gaps of their own.
        self._request = replace(request, eps=eps, nu2=None if scales.places else request.nu2)
        # An ordering depends on the pattern alone, so the attempt stands unless that has changed.
        self._factorings = [Factoring(part, run, purpose, remedy=remedy) for part in scales.parts()]
        if scales.places is None:
            factoring.csr, self._factorings[1] = scales.graph, factoring

    def answer(
        self, part: int, ask: Callable[[Csr, Request, Run], Question[Answer]]
    ) -> tuple[Answer, Info]:
        """For scales.parts()[part]. The small pieces are always eliminated."""
        factoring = self._factorings[part]
        routes = self._offered(ask(factoring.csr, self._request, self._run), factoring)
        if only := (self._only if part and factoring.csr.m else "exact"):
            routes = {only: routes[only]}
        (found, info), forecasts = cheapest(routes)
        return found, UNUSED | info | {"scale_error": self.scales.error, "forecasts": forecasts}

    def _offered(
        self, question: Question[Answer], factoring: Factoring
    ) -> dict[str, Route[tuple[Answer, Info]]]:
        csr, request, run = factoring.csr, self._request, self._run

        def exact() -> Route[tuple[Answer, Info]]:
            ordering = yield from factoring.route()
            if not self._only:
                yield max(
                    factoring.forecast() + question.price_of_use(ordering) - prices.NEGLIGIBLE, 0
                )
            reduction = Reduction.by(csr, ordering, run)
            return _described(question.exactly(reduction), reduction)

        def walks(reduction: Reduction) -> Route[tuple[Answer, Info]]:
            asked, failure = request, RESISTANCE_FAILURE.gap
            if reduction.elimination:
                asked = replace(request, eps=CORE_EPS.walks * request.eps, nu2=None)
                failure = RESISTANCE_FAILURE.core_gap
            found = yield from mixing_walks(reduction.core, asked, run, failure, question.sources)
            return _described(question.by_walks(reduction, found), reduction, "walks")

        @cache
        def peeled() -> Reduction:
            return Reduction.by(csr, _peeling(factoring, request, run), run)

        @cache
        def set_up() -> Shared[LazySolver]:
            failure = RESISTANCE_FAILURE.solver * run.failure
            return Shared(LazySolver(peeled().core, run.seed(), failure).built(run))

        def on_core(route: str) -> Route[tuple[Answer, Info]]:
            least = partial(least_price, csr, route, request)
            yield least()
            reduction = peeled()
            if reduction.core.m == 0:
                return _described(question.exactly(reduction), reduction)
            if route != "elimination+walks":
                solver = yield from set_up().before(least)
                result = yield from question.on_core(route, reduction, solver)
                return _described(result, reduction, "walks+tail" if route == "tail" else route)
            if not self._only:
                if not reduction.elimination:
                    raise UnsuitableError("no vertex has a low enough degree to be eliminated")
                # The set-up, which a tail needs anyway, starts by bounding the gap.
                found = (yield from set_up().before(least)).get(run)
                is_gap = isinstance(found.preconditioner, Jacobi)
                if not (is_gap and found.spectrum.ritz_low >= policy.WORTHWHILE_GAP):
                    raise UnsuitableError("walks alone would be too long")
            return (yield from walks(reduction))

        on_whole = {"exact": exact(), "walks": walks(Reduction(csr))}
        return on_whole | {route: on_core(route) for route in self._routes}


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


def _peeling(factoring: Factoring, request: Request, run: Run) -> Ordering:
    csr = factoring.csr
    # How the walks' errors carry back through an elimination is calibrated, not proven.
    share = 0 if request.proven else request.forced.eliminate
    if share is None:
        return factoring.peeling()
    keep = run.rng.random(csr.n) >= share
    keep[np.concatenate(csr.random_edges(1, run.rng))] = True
    return minimum_degree(csr, run, keep=keep)


def _described(
    result: tuple[Answer, Info], reduction: Reduction, stages: str = "exact"
) -> tuple[Answer, Info]:
    core, peeled = reduction.core, reduction.elimination is not None and stages != "exact"
    method = "elimination+" * peeled + stages
    return result[0], {"method": method, "core_vertices": core.n, "core_edges": core.m, **result[1]}
