"""Given pairs: from a factor, from one solve each, or from a sketch made for them."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resist._elimination.factoring import Purpose
from resist._elimination.ordering import Ordering
from resist._graph.csr import Csr
from resist._resistance.oracle import Sketch, through_scales
from resist._resistance.reduction import Reduction
from resist._resistance.request import Request
from resist._resistance.routes import Router
from resist._resistance.tail.local_solves import LazySolver
from resist._resistance.walks.mixing import MixingWalks
from resist._runtime.memory import fits
from resist._runtime.planner import Route
from resist._runtime.run import Run
from resist._types import Floats, Info, Vertices

# A factor with up to this many entries for each vertex and edge takes no more memory than solves.
LEAN_FILL = 12
# A larger one must save this factor in time, and leave this many times its size free.
DEAR_FILL = 1.5
# A sample costs about as much as a solve, and a sketch takes this many. From the second number of
# pairs on, a table of a factor's dense last front repays its inversion.
FEW_PAIRS, MANY_PAIRS = 64, 2000


def answer_pairs(
    csr: Csr, u: Vertices, v: Vertices, request: Request, run: Run
) -> tuple[Floats, Info]:
    """Each pair must be two different vertices of one component."""
    purpose: Purpose = "queries" if len(u) >= MANY_PAIRS else "factor"
    routes = ("solves", "tail") if len(u) > FEW_PAIRS or request.route else ("solves",)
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

    def surcharge(self, ordering: Ordering) -> float:
        queries = ordering.query_price(len(self.u), self.with_tables)
        if ordering.entries <= LEAN_FILL * (self.csr.n + self.csr.m):
            return queries
        # Infinite, so that it is still there if rounding stops every other route.
        penalty = DEAR_FILL if fits(DEAR_FILL * ordering.peak_bytes) else math.inf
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
