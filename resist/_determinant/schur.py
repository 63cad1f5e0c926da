"""schur_complement."""

from typing import Any

import numpy as np

from resist._determinant import sampling
from resist._determinant.exact import required_ordering
from resist._determinant.reach import LIMIT_SECONDS, Refusal
from resist._determinant.reduction import reduce_to
from resist._determinant.sparsifier import sampled_subgraph
from resist._elimination.factor import eliminate
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._graph.graph import Graph, unpack
from resist._graph.labels import Labels
from resist._runtime import options
from resist._runtime.run import Run
from resist._types import GraphLike, Mask, Offsets, RandomSource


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

    `terminals` are labels. They keep their labels and their order. With `delta` the result is a
    sparsifier of that graph whose ln(trees) is within `delta`, with chance 1 - failure. On an
    expander its edges are then sampled by random walks, and the complement is never formed.

    >>> schur_complement([[0, 2, 0], [2, 0, 2], [0, 2, 0]], [0, 2]).adjacency.toarray()
    array([[0., 1.],
           [1., 0.]])
    """
    delta = None if delta is None else options.positive("delta", delta)
    run = Run.start(failure, rng, workers, progress)
    csr, labels = unpack(graph)
    rows = _terminal_rows(labels, terminals)
    keep = np.zeros(csr.n, bool)
    keep[rows] = True
    # A component with fewer than two terminals adds no edge.
    live = (np.bincount(csr.component, keep) >= 2)[csr.component]
    part = csr if live.all() else csr.induced(np.flatnonzero(live))
    try:
        reduced = _complement(part, keep[live], delta, run)
    except Refusal as refusal:
        remedy = "pass delta to sample it" if delta is None else "keep more of the vertices"
        raise refusal.explain(delta or 0, remedy) from None
    # Terminals outside `part` are all given one extra, empty row.
    places = np.where(live, np.cumsum(keep & live) - 1, reduced.n)[rows]
    padded = Csr(np.r_[reduced.indptr, reduced.indptr[-1]], reduced.indices, reduced.weights)
    return Graph._assemble(padded.induced(places), labels.take(rows))


def _complement(csr: Csr, keep: Mask, delta: float | None, run: Run) -> Csr:
    if keep.all():
        exact = csr
    elif delta is None:
        exact = eliminate(csr, required_ordering(csr, LIMIT_SECONDS, run, keep), run).schur
    else:
        variance = sampling.variance_within(delta, sampling.DRAW_FAILURE * run.failure)
        reduction = reduce_to(csr, keep, variance, run)
        if reduction.sampled:
            return reduction.graph
        exact = reduction.graph
    return exact if delta is None else sampled_subgraph(exact, delta, run)


def _terminal_rows(labels: Labels, terminals: Any) -> Offsets:
    rows = labels.rows(terminals)
    if rows.ndim != 1:
        raise InputError(f"terminals must be a sequence of vertices, not {terminals!r}")
    if (repeated := np.bincount(rows)[rows] > 1).any():
        (label,) = labels.array[rows[repeated][:1]].tolist()
        raise InputError(f"terminal {label!r} is listed more than once")
    return rows
