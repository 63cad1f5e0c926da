"""A matrix looked up in a sketch that is made for it. Solves grow with the lists; this does not."""

from dataclasses import replace
from functools import partial

import numpy as np

from resist._elimination.reduction import Reduction
from resist._engine.forecasts import least_price
from resist._engine.scaled import ScaledGraph
from resist._resistance.oracle import PILOT_PAIRS, Oracle, ReducingOracle, Sketch
from resist._runtime import prices
from resist._runtime.budget import QUANTITY_FAILURE, RESISTANCE_FAILURE
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._types import Floats, Offsets
from resist._walks.mixing import mixing_walks

ENTRIES_PER_BLOCK = 1 << 18


class Lookups:
    """Two routes to the resistances between two ascending lists."""

    def __init__(
        self, graph: ScaledGraph, rows: Offsets, columns: Offsets, request: Request, run: Run
    ) -> None:
        self._graph, self._rows, self._columns = graph, rows, columns
        self._sources = np.union1d(rows, columns).astype(np.int32)
        self._is_square = np.array_equal(rows, columns)
        self._queries = len(rows) * len(columns) / (1 + self._is_square)
        self._request = Request(request.eps, queries=self._queries, forced=request.forced)
        self._whole_run, self._run = run, run.allot(QUANTITY_FAILURE.sketch)

    def by_walks(self) -> Route[Floats]:
        graph, csr, request, run = self._graph, self._graph.csr, self._request, self._run
        yield prices.LEAST_WALKS_EDGE * csr.m + prices.WALK_LOOKUP * self._queries
        bounds = graph.gap_bounds(csr, run)
        walks = yield from mixing_walks(bounds, request, run, RESISTANCE_FAILURE.gap, self._sources)
        return self._filled(Sketch(graph, request, run).by_walks(Reduction(csr), walks)[0])

    def with_tail(self) -> Route[Floats]:
        graph, csr, request, run = self._graph, self._graph.csr, self._request, self._run
        least = partial(least_price, csr, "tail", request)
        yield least()
        if (reduction := graph.core(run)).core.m == 0:
            return self._filled(ReducingOracle(csr.component, reduction, None))
        set_up = graph.set_up(reduction.core, self._whole_run)  # It is the other routes' too.
        yield from set_up.route(run, least)
        u, v = (
            run.rng.choice(side, 2 * PILOT_PAIRS).astype(np.int32)
            for side in (self._rows, self._columns)
        )
        live = (u != v) & (csr.component[u] == csr.component[v])
        # With too few pairs to sample, it is planned as any sketch is, for all vertices.
        asked = ((u[live], v[live]), self._sources) if live.any() else ()
        sketch = Sketch(graph, request, run, *asked)
        oracle, _ = yield from sketch.on_core("tail", reduction, set_up)
        return self._filled(oracle)

    def _filled(self, oracle: Oracle) -> Floats:
        rows, columns, run = self._rows, self._columns, self._run
        table, parts = np.empty((len(rows), len(columns))), row_blocks(len(rows), len(columns))
        quietly = replace(run, progress=False)
        for at in run.track(iter(parts), len(parts), "lookups"):
            u, v = np.broadcast_arrays(rows[at, None], columns)
            asked = u <= v if self._is_square else np.ones(u.shape, bool)
            table[at][asked] = found = oracle.answer(u[asked], v[asked], quietly)
            if self._is_square:
                table.T[at][asked] = found
        return table


def row_blocks(rows: int, columns: int) -> list[slice]:
    return [slice(*span) for span in spans(rows, 1 + ENTRIES_PER_BLOCK // max(columns, 1))]
