"""Given pairs: from a factor, from one solve each, or from a sketch made for them."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.prepared import Prepared
from resist._engine.routes import answer, answer_part
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import Offer, split
from resist._linalg.set_up import SolverSetUp
from resist._resistance.oracle import Sketch, through_scales
from resist._runtime import policy
from resist._runtime.memory import fits
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Info, Vertices
from resist._walks.mixing import MixingWalks


def answer_pairs(
    prepared: Prepared, u: Vertices, v: Vertices, request: Request, run: Run
) -> Floats:
    """Each pair must be two different vertices of one component."""
    offer = _offer(len(u), request)
    (scales, pieces), request = split(prepared, replace(request, queries=len(u)), offer, run)

    def on_part(part: int, a: Vertices, b: Vertices) -> Floats:
        ask = partial(Pairs, a, b, offer.purpose == "queries")
        return answer_part(pieces, part, ask, request, offer, run)

    return through_scales(scales.map, u, v, on_part)


def scaled_pairs(
    graph: ScaledGraph, u: Vertices, v: Vertices, request: Request, run: Run
) -> Floats:
    """The same, where the scales have been dealt with."""
    offer = _offer(len(u), request)
    ask = partial(Pairs, u, v, offer.purpose == "queries")
    return answer(graph, ask, replace(request, queries=len(u)), offer, run)


def _offer(count: int, request: Request) -> Offer:
    routes = ("solves", "tail") if count > policy.FEW_PAIRS or request.route else ("solves",)
    return Offer("queries" if count >= policy.MANY_PAIRS else "factor", routes)


@dataclass
class Pairs:
    u: Vertices
    v: Vertices
    with_tables: bool
    graph: ScaledGraph
    request: Request
    run: Run

    @property
    def sources(self) -> Vertices:
        is_asked = np.zeros(self.graph.csr.n, bool)
        is_asked[self.u] = is_asked[self.v] = True
        return np.flatnonzero(is_asked).astype(np.int32)

    def exactly(self, reduction: Reduction) -> tuple[Floats, Info]:
        if self.with_tables:
            reduction = self.graph.for_queries(reduction, self.run)
        return reduction.exact_pairs(self.u, self.v, self.run), {}

    def price_of_use(self, ordering: Ordering) -> float:
        queries = ordering.query_price(len(self.u), self.with_tables)
        if ordering.entries <= policy.LEAN_FILL * (self.graph.csr.n + self.graph.csr.m):
            return queries
        # Infinite, so that it is still there if rounding stops every other route.
        penalty = policy.DEAR_FILL if fits(policy.DEAR_FILL * ordering.peak_bytes) else math.inf
        return penalty * (ordering.price + queries) - ordering.price

    def by_walks(self, reduction: Reduction, walks: MixingWalks) -> tuple[Floats, Info]:
        oracle, info = self._sketch().by_walks(reduction, walks)
        return oracle.answer(self.u, self.v, self.run), info

    def on_core(
        self, route: str, reduction: Reduction, set_up: SolverSetUp
    ) -> Route[tuple[Floats, Info]]:
        run, eps = self.run, self.request.eps
        if route == "tail":
            oracle, info = yield from self._sketch().on_core(route, reduction, set_up)
            return oracle.answer(self.u, self.v, run), info
        solver = set_up.solver(run)
        yield solver.price(eps, len(self.u))
        known, currents = reduction.pairs(self.u, self.v, run)
        return solver.energies(currents, known, eps, run), {"solves": len(known)}

    def _sketch(self) -> Sketch:
        return Sketch(self.graph, self.request, self.run, (self.u, self.v), self.sources)
