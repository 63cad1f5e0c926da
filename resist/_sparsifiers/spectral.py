"""The public sparsify function."""

from typing import Any

import numpy as np
from scipy import sparse

from resist._errors import InputError
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._graph.labels import Labels
from resist._graph.matrices import square_matrix
from resist._graph.restore import entries_at, restore
from resist._native import adjacency
from resist._resistance.edges import edge_values
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._sparsifiers import search
from resist._sparsifiers.sampling import Sampler
from resist._sparsifiers.size import Size
from resist._types import Floats, GraphLike, RandomSource

# The worst relative error of the resistances that guide the sampling.
ROUGH_EPS = 0.5
# Peak bytes for each edge of the graph, and for each that is kept.
EDGE_BYTES, KEPT_BYTES = 44, 100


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
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> GraphLike:
    """A reweighted subgraph with nearly the same Laplacian, as the kind of object given.

    Give exactly one of:
    - `eps`: with probability 1 - failure, every x^T L x is kept within a factor 1 +- eps;
    - `keep` (a share of the edges), `n_edges` or `mean_degree`: a budget, which is met exactly.
      One that covers the whole graph returns a copy of it.

    `resistances` reuses a result of edge_resistances. `reweight=False` keeps the original weights.
    Components stay connected unless `connected=False`. `weight` names the edge attribute that is
    read and written in networkx and igraph graphs.

    >>> from resist import Graph, spectral_error
    >>> complete = Graph(1 - np.eye(100))
    >>> sparsify(complete, keep=0.2, rng=0)
    Graph(n=100, m=990)
    >>> low, high = spectral_error(complete, sparsify(complete, eps=0.5, rng=0))
    >>> 0.5 <= low <= high <= 1.5
    True
    """
    size = Size(eps, keep, n_edges, mean_degree)
    run = Run.start(failure, rng, workers, progress)
    whole, labels = unpack(graph, weight)
    known = None if resistances is None else _on_edges(resistances, whole, labels)
    return restore(graph, whole, thin(whole, size, run, known, reweight, connected), weight)


def thin(
    whole: Csr,
    size: Size,
    run: Run,
    resistances: Floats | None = None,
    reweight: bool = True,
    connected: bool = True,
) -> Csr:
    """sparsify on a Csr, with one resistance for each of its edges. May return `whole` itself."""
    count = size.edge_count(whole, connected)
    if count == whole.m:
        return whole
    needed = EDGE_BYTES * whole.m + KEPT_BYTES * count
    require_memory(needed, f"sparsifying {whole.m} edges", "free some, or keep fewer edges")
    if resistances is None:
        resistances = edge_values(whole, ROUGH_EPS, run)
    sampler = Sampler.of(whole, resistances, reweight, connected or size.eps is not None)
    del resistances
    return sampler.draw(count, run) if size.eps is None else search.within(size.eps, sampler, run)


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
        values = adjacency.fold(csr, Csr.of(matrix).weights) / 2
    else:
        values = entries_at(matrix, *csr.edges())
    bad = ~(np.isfinite(values) & (values > 0))
    if bad.any():
        at = bad.argmax()
        edge = tuple(labels.array[[end[at] for end in csr.edges()]].tolist())
        raise InputError(f"the resistance of edge {edge!r} is {values[at]:g}; {remedy}")
    return values
