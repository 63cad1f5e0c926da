"""Given pairs: from a factor, from one solve each, or from a sketch made for them."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resist._elimination.factoring import Purpose
from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.routes import LazySolver, Router
from resist._graph.csr import Csr
from resist._resistance.oracle import Sketch, through_scales
from resist._runtime import policy
from resist._runtime.memory import fits
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Info, Vertices
from resist._walks.mixing import MixingWalks


def answer_pairs(
    csr: Csr, u: Vertices, v: Vertices, request: Request, run: Run
) -> tuple[Floats, Info]:
    """Each pair must be two different vertices of one component."""
    purpose: Purpose = "queries" if len(u) >= policy.MANY_PAIRS else "factor"
    routes = ("solves", "tail") if len(u) > policy.FEW_PAIRS or request.route else ("solves",)
    router, info = Router(csr, replace(request, queries=len(u)), purpose, routes, run), {}

    def on_part(part: int, a: Vertices, b: Vertices) -> Floats:
        values, facts = router.answer(part, partial(Pairs, a, b, purpose == "queries"))
        info.update(facts)
        return values

    return through_scales(router.scales.map, u, v, on_part), info


@dataclass
class Pairs:
    u: Vertices
    v: Vertices
    with_tables: bool
    csr: Csr
    request: Request
    run: Run

    @property
    def sources(self) -> Vertices:
        is_asked = np.zeros(self.csr.n, bool)
        is_asked[self.u] = is_asked[self.v] = True
        return np.flatnonzero(is_asked).astype(np.int32)

    def exactly(self, reduction: Reduction) -> tuple[Floats, Info]:
        reduction = reduction.for_queries(self.run) if self.with_tables else reduction
        return reduction.exact_pairs(self.u, self.v, self.run), {}

    def price_of_use(self, ordering: Ordering) -> float:
        queries = ordering.query_price(len(self.u), self.with_tables)
        if ordering.entries <= policy.LEAN_FILL * (self.csr.n + self.csr.m):
            return queries
        # Infinite, so that it is still there if rounding stops every other route.
        penalty = policy.DEAR_FILL if fits(policy.DEAR_FILL * ordering.peak_bytes) else math.inf
        return penalty * (ordering.price + queries) - ordering.price

    def by_walks(self, reduction: Reduction, walks: MixingWalks) -> tuple[Floats, Info]:
        oracle, info = self._sketch().by_walks(reduction, walks)
        return oracle.answer(self.u, self.v, self.run), info

    def on_core(
        self, route: str, reduction: Reduction, solver: LazySolver
    ) -> Route[tuple[Floats, Info]]:
        run, eps = self.run, self.request.eps
        if route == "tail":
            oracle, info = yield from self._sketch().on_core(route, reduction, solver)
            return oracle.answer(self.u, self.v, run), info
        yield solver.get(run).price(eps, len(self.u))
        known, currents = reduction.pairs(self.u, self.v, run)
        return solver.get(run).energies(currents, known, eps, run), {"solves": len(known)}

    def _sketch(self) -> Sketch:
        return Sketch(self.csr, self.request, self.run, (self.u, self.v), self.sources)
