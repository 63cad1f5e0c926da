"""The resistance of every edge."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.prepared import Prepared
from resist._engine.routes import answer_part
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import Offer, split
from resist._linalg.set_up import SolverSetUp
from resist._resistance.edge_tails import edges_with_tail
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Info
from resist._walks.mixing import MixingWalks

OFFER = Offer("edges", ("elimination+walks", "tail"))


def edge_leverages(prepared: Prepared, eps: float, run: Run) -> Floats:
    """weight * R within eps for each of the graph's edges. Unlike R, it cannot overflow."""
    return answer_edges(prepared, Request(eps), run, prepared.csr.edge_weights())


def answer_edges(
    prepared: Prepared, request: Request, run: Run, times: Floats | None = None
) -> Floats:
    """R within eps for each of the graph's edges, multiplied by `times` if that is given."""
    (scales, pieces), request = split(prepared, request, OFFER, run)
    on_part = partial(answer_part, pieces, ask=EdgeQuestion, request=request, offer=OFFER, run=run)
    values = np.r_[on_part(0), on_part(1)] if scales.small else on_part(1)
    return scales.on_edges(prepared.csr, values, times)


@dataclass
class EdgeQuestion:
    graph: ScaledGraph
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
        self, route: str, reduction: Reduction, set_up: SolverSetUp
    ) -> Route[tuple[Floats, Info]]:
        solver = set_up.solver(self.run)
        return edges_with_tail(self.graph.csr, reduction, solver, self.request, self.run)
