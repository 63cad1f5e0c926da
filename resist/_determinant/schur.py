"""schur_complement."""

from typing import Any

import numpy as np

from resist._determinant.exact import ordering_within
from resist._determinant.reach import LIMIT_SECONDS
from resist._elimination.factor import eliminate
from resist._errors import InputError, OutOfReachError
from resist._graph.graph import Graph, unpack
from resist._graph.labels import Labels
from resist._runtime.run import Run
from resist._types import GraphLike, Offsets, RandomSource


def schur_complement(
    graph: GraphLike,
    terminals: Any,
    *,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Graph:
    """The graph on `terminals` that has the same resistances between them (Kron reduction).

    `terminals` are labels. They keep their labels and their order.

    >>> schur_complement([[0, 2, 0], [2, 0, 2], [0, 2, 0]], [0, 2]).adjacency.toarray()
    array([[0., 1.],
           [1., 0.]])
    """
    run = Run.start(failure, rng, workers, progress)
    csr, labels = unpack(graph)
    rows = _terminal_rows(labels, terminals)
    keep = np.zeros(csr.n, bool)
    keep[rows] = True
    ordering = ordering_within(csr, LIMIT_SECONDS, run, keep)
    if ordering is None:
        raise OutOfReachError("the exact complement is out of reach")
    reduced = eliminate(csr, ordering, run).schur
    return Graph._assemble(reduced.induced(np.cumsum(keep)[rows] - 1), labels.take(rows))


def _terminal_rows(labels: Labels, terminals: Any) -> Offsets:
    rows = labels.rows(terminals)
    if rows.ndim != 1:
        raise InputError(f"terminals must be a sequence of vertices, not {terminals!r}")
    if (repeated := np.bincount(rows)[rows] > 1).any():
        (label,) = labels.array[rows[repeated][:1]].tolist()
        raise InputError(f"terminal {label!r} is listed more than once")
    return rows
