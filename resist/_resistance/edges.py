"""The resistance of every edge."""

from dataclasses import dataclass

import numpy as np

from resist._elimination.ordering import Ordering
from resist._graph.csr import Csr
from resist._resistance.reduction import Reduction
from resist._resistance.request import Request
from resist._resistance.routes import Router
from resist._resistance.tail.edge_tails import edges_with_tail
from resist._resistance.tail.local_solves import LazySolver
from resist._resistance.walks.mixing import MixingWalks
from resist._runtime.planner import Route
from resist._runtime.run import Run
from resist._types import Floats, Info


def edge_leverages(csr: Csr, eps: float, run: Run) -> Floats:
    """weight * R within eps for each of csr.edges(). Unlike R, it cannot overflow."""
    return answer_edges(csr, Request(eps), run, csr.edge_weights())[0]


def answer_edges(
    csr: Csr, request: Request, run: Run, times: Floats | None = None
) -> tuple[Floats, Info]:
    """R within eps for each of csr.edges(), multiplied by `times` if that is given."""
    router = Router(csr, request, "edges", ("elimination+walks", "tail"), run)
    values, info = router.answer(1, Edges)
    if router.scales.small:
        values = np.r_[router.answer(0, Edges)[0], values]
    return router.scales.on_edges(csr, values, times), info


@dataclass
class Edges:
    csr: Csr
    request: Request
    run: Run
    sources: None = None

    def exactly(self, reduction: Reduction) -> tuple[Floats, Info]:
        return reduction.edges(np.empty(0), self.run), {}

    def surcharge(self, ordering: Ordering) -> float:
        return 0

    def by_walks(self, reduction: Reduction, walks: MixingWalks) -> tuple[Floats, Info]:
        heads, info = walks.walks.edge_heads(self.run)
        return reduction.edges(heads, self.run), info | {"gap": walks.gap}

    def on_core(
        self, route: str, reduction: Reduction, solver: LazySolver
    ) -> Route[tuple[Floats, Info]]:
        return edges_with_tail(self.csr, reduction, solver, self.request, self.run)
