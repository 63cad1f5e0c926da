"""What a sketch holds, and how it answers a pair."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.estimator.finishing import finish_pairs
from resist._engine.estimator.sizing import Pilot
from resist._engine.forecasts import least_price
from resist._engine.prepared import Prepared
from resist._engine.routes import answer_part
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import Offer, split
from resist._graph.csr import Csr
from resist._linalg.set_up import SolverSetUp
from resist._resistance.bounds import ReducedBounds
from resist._resistance.core_sketch import CoreSketch, sketch_with_tail
from resist._runtime import planner
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._scales.scales import ScaleMap
from resist._types import Floats, Info, Offsets, Vertices
from resist._walks.mixing import MixingWalks
from resist._walks.walk_table import WalkTable

# Blocks of a few milliseconds each.
LOOKUPS_PER_BLOCK, PAIRS_PER_BLOCK = 1 << 18, 1 << 12
# Enough to see a kind of pair that one query in a thousand is.
PILOT_PAIRS = 4096
# Not elimination+walks: a pair that spreads over the core meets many entries that were cut.
OFFER = Offer("queries", ("tail",))

Ends = Offsets | Vertices


@dataclass(frozen=True, eq=False)
class TableOracle:
    """The paper's sketch: the gap certifies every lookup."""

    table: WalkTable

    def answer(self, u: Ends, v: Ends, run: Run) -> Floats:
        a, b = u.astype(np.int64, copy=False), v.astype(np.int64, copy=False)
        if len(u) <= LOOKUPS_PER_BLOCK:
            return self.table.query(a, b)
        out = np.empty(len(u))
        parts = [slice(*span) for span in spans(len(u), LOOKUPS_PER_BLOCK)]
        run.each(lambda part: self.table.query(a[part], b[part], out[part]), parts)
        return out


@dataclass(frozen=True, eq=False)
class ReducingOracle:
    """Carries each pair through the elimination, and asks the core, if any, for the rest."""

    component: Vertices
    reduction: Reduction
    core: CoreSketch | None
    set_up: SolverSetUp | None = None

    def answer(self, u: Ends, v: Ends, run: Run) -> Floats:
        return answer_connected(self.component, u, v, lambda a, b: self._answer(a, b, run))

    def _answer(self, u: Vertices, v: Vertices, run: Run) -> Floats:
        if (core := self.core) is None:
            return self.reduction.exact_pairs(u, v, run)

        def look_up(span: tuple[int, int]) -> Floats:
            return core.look_up(*self.reduction.pairs(u[slice(*span)], v[slice(*span)], run))

        blocks = spans(len(u), PAIRS_PER_BLOCK)
        answers = np.concatenate([[], *run.map(look_up, blocks, work=len(u) * 2000)])
        if len(left := np.flatnonzero(np.isnan(answers))):
            assert self.set_up
            route = finish_pairs(
                self.reduction, u[left], v[left], core.balls, self.set_up.solver, run
            )
            answers[left], _ = planner.finish(route)
        return self._bounds.on_pairs(u, v, answers) if core.table.is_clipped else answers

    @cached_property
    def _bounds(self) -> ReducedBounds:
        return ReducedBounds(self.reduction)


@dataclass(frozen=True, eq=False)
class ScaledOracle:
    """Finds each pair's piece, and asks the oracle of the small pieces or that of the rest."""

    component: Vertices
    map: ScaleMap
    parts: tuple["Oracle", "Oracle"]

    def answer(self, u: Ends, v: Ends, run: Run) -> Floats:
        def connected(a: Vertices, b: Vertices) -> Floats:
            return through_scales(self.map, a, b, lambda k, x, y: self.parts[k].answer(x, y, run))

        return answer_connected(self.component, u, v, connected)


Oracle = TableOracle | ReducingOracle | ScaledOracle


def answer_connected(
    component: Vertices, u: Ends, v: Ends, answer: Callable[[Vertices, Vertices], Floats]
) -> Floats:
    """0 for u = v, inf between components, and otherwise answer(lesser, greater)."""
    out = np.where(u == v, 0, np.inf)
    live = (u != v) & (component[u] == component[v])
    if live.any():
        # One order for both ways round makes the answer symmetric to the last bit.
        out[live] = answer(*(end(u, v)[live].astype(np.int32) for end in (np.minimum, np.maximum)))
    return out


def through_scales(
    scales: ScaleMap, u: Vertices, v: Vertices, answer: Callable[[int, Vertices, Vertices], Floats]
) -> Floats:
    """R(u, v), from answer(part, a, b) on each part of the pieces that has some of them."""
    a, b = scales.pairs(u, v)
    values, is_small = np.empty(len(u)), a < scales.small
    b = np.where(is_small, np.minimum(b, scales.small - 1), b)  # Only if a file was altered.
    for part, chosen in enumerate((is_small, ~is_small)):
        if chosen.any():
            first = np.int32(part * scales.small)
            values[chosen] = answer(part, a[chosen] - first, b[chosen] - first)
    return scales.unscaled(values, a)


def build_oracle(prepared: Prepared, request: Request, run: Run) -> Oracle:
    (scales, pieces), request = split(prepared, request, OFFER, run)
    on_part = partial(answer_part, pieces, ask=Sketch, request=request, offer=OFFER, run=run)
    if scales.exponents is None:
        return on_part(1)
    return ScaledOracle(prepared.csr.component, scales.map, (on_part(0), on_part(1)))


@dataclass
class Sketch:
    graph: ScaledGraph
    request: Request
    run: Run
    # The pairs that will be asked, or a sample of them, if they are known.
    pairs: tuple[Vertices, Vertices] | None = None
    # All of their vertices, ascending. The oracle then answers for no others.
    sources: Vertices | None = None

    @property
    def csr(self) -> Csr:
        return self.graph.csr

    def exactly(self, reduction: Reduction) -> tuple[Oracle, Info]:
        reduction = self.graph.for_queries(reduction, self.run)
        return ReducingOracle(self.csr.component, reduction, None), {"entries": 0}

    def price_of_use(self, ordering: Ordering) -> float:
        # So cheap a factor has small separators, and then no route answers far pairs sooner.
        if ordering.price < least_price(self.csr, "tail", self.request):
            return 0
        return ordering.query_price(self.request.queries or 0, with_tables=True)

    def by_walks(self, reduction: Reduction, walks: MixingWalks) -> tuple[Oracle, Info]:
        table, info = walks.walks.table(self.run)
        return TableOracle(table), info | {"gap": walks.gap}

    def on_core(
        self, route: str, reduction: Reduction, set_up: SolverSetUp
    ) -> Route[tuple[Oracle, Info]]:
        run, reduction = self.run, self.graph.for_queries(reduction, self.run)
        u, v = self.pairs or self._likely_queries()
        some = slice(None, None, len(u) // (2 * PILOT_PAIRS + 1) + 1)
        known, currents = reduction.pairs(u[some].copy(), v[some].copy(), run)
        pilot = Pilot(known, currents, self.request.queries or 0, self._core_sources(reduction))
        pairs = max(pilot.pairs, 1) if self.pairs else self.csr.n**2 / 2
        core, info = yield from sketch_with_tail(
            set_up.solver(run), pilot, pairs, self.request, run
        )
        return ReducingOracle(self.csr.component, reduction, core, set_up), info

    def _core_sources(self, reduction: Reduction) -> Vertices | None:
        """A vertex's current reaches the same part of the core, whichever vertex it goes to."""
        if self.sources is None or reduction.elimination is None:
            return self.sources
        linked = self.sources[self.csr.degrees[self.sources] > 0]
        _, currents = reduction.pairs(linked, self.csr.indices[self.csr.indptr[linked]], self.run)
        return np.unique(currents.vertices)

    def _likely_queries(self) -> tuple[Vertices, Vertices]:
        """Random edges, and as many random pairs."""
        csr, rng = self.csr, self.run.rng
        u, v = csr.random_edges(PILOT_PAIRS, rng)
        a, b = rng.integers(csr.n, size=(2, PILOT_PAIRS), dtype=np.int32)
        live = (a != b) & (csr.component[a] == csr.component[b])
        return np.r_[u, a[live]], np.r_[v, b[live]]
