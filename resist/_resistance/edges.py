"""The resistance of every edge."""

from dataclasses import dataclass

import numpy as np

from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.routes import LazySolver, Router
from resist._graph.csr import Csr
from resist._resistance.edge_tails import edges_with_tail
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Info
from resist._walks.mixing import MixingWalks


def edge_leverages(csr: Csr, eps: float, run: Run) -> Floats:
    """weight * R within eps for each of csr.edges(). Unlike R, it cannot overflow."""
    return answer_edges(csr, Request(eps), run, csr.edge_weights())[0]


def answer_edges(
    csr: Csr, request: Request, run: Run, times: Floats | None = None
) -> tuple[Floats, Info]:
    """R within eps for each of csr.edges(), multiplied by `times` if that is given."""
    router = Router(csr, request, "edges", ("elimination+walks", "tail"), run)
    values, info = router.answer(1, EdgeQuestion)
    if router.scales.small:
        values = np.r_[router.answer(0, EdgeQuestion)[0], values]
    return router.scales.on_edges(csr, values, times), info


@dataclass
class EdgeQuestion:
    csr: Csr
    request: Request
    run: Run
    sources: None = None

    def exactly(self, reduction: Reduction) -> tuple[Floats, Info]:
        return reduction.edges(np.empty(0), self.run), {}

    def price_of_use(self, ordering: Ordering) -> float:
        return 0

    def by_walks(self, reduction: Reduction, walks: MixingWalks) -> tuple[Floats, Info]:
        heads, info = walks.walks.edge_heads(self.run)
        return reduction.edges(heads, self.run), info | {"gap": walks.gap}

    def on_core(
        self, route: str, reduction: Reduction, solver: LazySolver
    ) -> Route[tuple[Floats, Info]]:
        return edges_with_tail(self.csr, reduction, solver.get(self.run), self.request, self.run)
