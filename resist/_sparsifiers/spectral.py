"""The public sparsify function."""

import sys
from typing import Any

import numpy as np
from scipy import sparse

from resist._docstrings import shared_parameters
from resist._engine.api import asked
from resist._engine.prepared import Prepared
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._graph.matrices import square_matrix
from resist._graph.restore import entries_at, restore
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._sparsifiers import search
from resist._sparsifiers.draws import Edges, Sampler
from resist._sparsifiers.scores import rough_leverages
from resist._sparsifiers.size import Size
from resist._types import Floats, GraphLike, RandomSource

# A resistance is at most 1 / weight, so only on an edge this light can an estimate of it overflow.
OVERFLOWING_WEIGHT = 2 / sys.float_info.max
# Peak bytes for each edge of the graph, and for each that is kept.
EDGE_BYTES, KEPT_BYTES = 44, 100


@shared_parameters
def sparsify(
    graph: GraphLike,
    *,
    eps: float | None = None,
    keep: float | None = None,
    n_edges: int | None = None,
    mean_degree: float | None = None,
    resistances: Any = None,
    reweight: bool = True,
    connected: bool = True,
    weight: str | None = "weight",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> GraphLike:
    """A reweighted subgraph with nearly the same Laplacian, as the kind of object given.

    Give exactly one of `eps`, `keep`, `n_edges` and `mean_degree`. The last three are budgets,
    which are met exactly. One that covers the whole graph returns a copy of it.

    Parameters
    ----------
    eps : float
        Every x^T L x is kept within a factor 1 +- eps, with as few edges as a short search finds.
    keep : float
        The fraction of the edges to keep.
    n_edges : int
        The number of edges to keep.
    mean_degree : float
        The mean number of edges to keep at a vertex.
    resistances : matrix, optional
        A result of edge_resistances to sample by, so that many draws fraction one set of scores.
        Where it holds inf, because a resistance overflowed, the edge is scored afresh.
    reweight : bool
        If False, the edges keep their original weights.
    connected : bool
        If False, a budget may split components.

    Returns
    -------
    graph-like
        A new object with all of the vertices. Its weights are finite and positive: one that would
        overflow is the largest float.

    Raises
    ------
    ValueError
        If the graph or an option is invalid, or the budget is too small to stay connected.
    ResistError
        If memory is short.

    See Also
    --------
    spectral_error : Measures how near the result is.

    Examples
    --------
    >>> import numpy as np
    >>> import resist
    >>> complete = resist.Graph(1 - np.eye(100))
    >>> resist.sparsify(complete, keep=0.2, rng=0)
    Graph(n=100, m=990)
    >>> low, high = resist.spectral_error(complete, resist.sparsify(complete, eps=0.5, rng=0))
    >>> 0.5 <= low <= high <= 1.5
    True
    """
    size = Size(eps, keep, n_edges, mean_degree)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run, weight) as (prepared, labels):
        whole = prepared.csr
        known = None if resistances is None else _on_edges(resistances, whole, labels)
        part = thin(prepared, size, run, known, reweight, connected)
    del prepared  # Its set-up would else be held beside the result.
    return restore(graph, whole, part, weight)


def thin(
    prepared: Prepared,
    size: Size,
    run: Run,
    resistances: Floats | None = None,
    reweight: bool = True,
    connected: bool = True,
) -> Csr:
    """sparsify, with one resistance for each edge. May return the graph's own Csr."""
    whole = prepared.csr
    count = size.edge_count(whole, connected)
    if count == whole.m:
        return whole
    needed = EDGE_BYTES * whole.m + KEPT_BYTES * count
    require_memory(needed, f"sparsifying {whole.m} edges", "free some, or keep fewer edges")
    edges = Edges.of(whole)
    if resistances is None:
        leverages = rough_leverages(prepared, edges, run)
    else:
        with np.errstate(over="ignore"):
            leverages = edges.weights * resistances
        if (unknown := np.isinf(resistances)).any():
            leverages[unknown] = rough_leverages(prepared, edges, run)[unknown]
    sampler = Sampler.of(whole, edges, leverages, reweight, connected or size.eps is not None, run)
    if size.eps is None:
        part = sampler.draw(count, run)
    else:
        part = search.within(size.eps, prepared, sampler, run)
    run.report({"method": "sample"})
    return part


def _on_edges(resistances: Any, csr: Csr, labels: Labels) -> Floats:
    remedy = "pass the result of edge_resistances for this graph"
    try:
        matrix = sparse.csr_array(square_matrix(resistances))
    except InputError:
        raise InputError(f"resistances must be a square matrix of numbers; {remedy}") from None
    if matrix.shape[0] != csr.n:
        raise InputError(
            f"resistances has shape {matrix.shape}, but the graph has {csr.n} vertices; {remedy}"
        )
    if np.array_equal(matrix.indptr, csr.indptr) and np.array_equal(matrix.indices, csr.indices):
        values = Csr.of(matrix).edge_weights()
    else:
        values = entries_at(matrix, *csr.edges())
    bad = ~(values > 0) | (np.isinf(values) & (csr.edge_weights() > OVERFLOWING_WEIGHT))
    if bad.any():
        at = bad.argmax()
        edge = tuple(labels.array[[end[at] for end in csr.edges()]].tolist())
        raise InputError(f"the resistance of edge {edge!r} is {values[at]:g}; {remedy}")
    return values
