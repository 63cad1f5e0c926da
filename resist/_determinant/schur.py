"""schur_complement."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from resist._determinant.complement import edge_bound
from resist._determinant.exact import ordering_route
from resist._determinant.sparsifier import sampled_subgraph, sizing_within
from resist._determinant.wide_complement import exact_complement, live, separated_route
from resist._docstrings import shared_parameters
from resist._elimination.ordering import Ordering
from resist._engine.api import asked
from resist._engine.prepared import Prepared
from resist._errors import InputError, OutOfReachError
from resist._graph.csr import Csr
from resist._graph.graph import Graph
from resist._graph.labels import Labels
from resist._runtime import options, prices
from resist._runtime.budget import COUNT_DELTA, SAMPLE_FAILURE
from resist._runtime.planner import Forecasts, Refusal, Route, cheapest
from resist._runtime.run import Run
from resist._scales.bands import Rounded
from resist._types import GraphLike, Mask, Offsets, RandomSource

ROUTES = ("exact", "sampled")
# No resistance exceeds n over the least float, so after this factor rounding has no effect.
LIFT = 1e40


@shared_parameters
def schur_complement(
    graph: GraphLike,
    terminals: Any,
    *,
    delta: float | None = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Graph:
    """The graph on `terminals` that has the same resistances between them (Kron reduction).

    Parameters
    ----------
    terminals : sequence
        The labels of the vertices to keep, each once.
    delta : float, optional
        If given, the result is a sparsifier of the complement whose ln(trees) is within `delta`,
        with at most about 2.5 t^1.5 / delta edges for t terminals. Where that is cheaper, they are
        sampled by random walks, and the complement is never formed.

    Returns
    -------
    Graph
        Its labels are `terminals`, in their order. A weight too small for a float is rounded up to
        a positive one, so that terminals stay connected.

    Raises
    ------
    InputError
        If the graph, a terminal or an option is not valid, or a weight of the result is too large
        for a float.
    OutOfReachError, OutOfMemoryError
        If the work would take over an hour or too much memory. The message gives a `delta` that is
        in reach, if there is one. Also if the result needs subnormal weights, whose few digits
        cannot keep `delta`.

    Examples
    --------
    >>> import resist
    >>> resist.schur_complement([[0, 2, 0], [2, 0, 2], [0, 2, 0]], [0, 2]).adjacency.toarray()
    array([[0., 1.],
           [1., 0.]])
    """
    delta = None if delta is None else options.positive("delta", delta)
    run = Run.start(failure, rng, workers, progress)
    with asked(graph, run) as (prepared, labels):
        rows, keep = _terminal_rows(labels, terminals), np.zeros(labels.n, bool)
        keep[rows] = True
        alive = live(prepared.csr, keep)
        part = prepared.induced(np.flatnonzero(alive))
        reduced = planned_complement(part, keep[alive], delta, run)
    # Terminals outside `part` are all given one extra, empty row.
    places = np.where(alive, np.cumsum(keep & alive) - 1, reduced.n)[rows]
    padded = Csr(np.r_[reduced.indptr, reduced.indptr[-1]], reduced.indices, reduced.weights)
    return Graph._assemble(padded.induced(places), labels.take(rows))


def planned_complement(
    prepared: Prepared, keep: Mask, delta: float | None, run: Run, allowed: Collection[str] = ROUTES
) -> Csr:
    """The complement, by one of the `allowed` routes.

    Every component of the graph has two vertices of `keep` or more.
    """
    csr = prepared.csr
    found, route, forecasts = Rounded(csr), "exact", Forecasts()
    if not keep.all():
        remedy = "pass delta to sample it" if delta is None else "keep more of the vertices"
        routes: dict[str, Route[Ordering | Rounded]] = {}
        if "exact" in allowed:
            thinning = 0.0 if delta is None else _thinning_price(csr, keep, delta, run)
            factoring = prepared.factoring("factor", run, keep, remedy)
            routes["exact"] = ordering_route(factoring, thinning)
        if "sampled" in allowed and delta is not None:
            routes["sampled"] = separated_route(prepared, keep, delta, run)
        try:
            chosen, route, forecasts = cheapest(routes)
            found = (
                chosen
                if isinstance(chosen, Rounded)
                else exact_complement(prepared, keep, chosen, run)
            )
        except Refusal as refusal:
            raise refusal.explain(remedy, delta or 0) from None
    if route == "sampled":
        run.spend(SAMPLE_FAILURE.draws * run.failure)
    reduced = found.graph
    if delta is not None and found.error > COUNT_DELTA.faint_edges * delta:
        raise _too_faint(csr)
    if delta is not None and route == "exact":
        thinned = prepared if reduced is csr else Prepared(reduced)
        reduced = sampled_subgraph(thinned, delta - found.error, run)
    run.report({"method": route, "forecasts": forecasts})
    return reduced


def _too_faint(csr: Csr) -> OutOfReachError:
    remedy = "leave out delta to accept their rounding"
    if math.isfinite(LIFT * csr.weight_range[1] * csr.n**2):
        remedy = f"multiply the graph's weights by {LIFT:g}"
    return OutOfReachError(
        f"the Schur complement has weights too small for a float to hold within delta; {remedy}"
    )


def _thinning_price(csr: Csr, keep: Mask, delta: float, run: Run) -> float:
    edges, rank = edge_bound(csr, keep), int(keep.sum()) - csr.component_count
    return prices.THINNING_EDGE * edges * (edges > sizing_within(rank, delta, run).samples)


def _terminal_rows(labels: Labels, terminals: Any) -> Offsets:
    rows = labels.rows(terminals)
    if rows.ndim != 1:
        raise InputError(f"terminals must be a sequence of vertices, not {terminals!r}")
    if (repeated := np.bincount(rows)[rows] > 1).any():
        (label,) = labels.array[rows[repeated][:1]].tolist()
        raise InputError(f"terminal {label!r} is listed more than once")
    return rows
