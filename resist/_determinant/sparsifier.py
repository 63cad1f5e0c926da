"""det_sparsify."""

from resist._determinant import sampling
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._graph.restore import restore
from resist._native import adjacency
from resist._resistance.edges import edge_values
from resist._runtime import options
from resist._runtime.run import Run
from resist._types import GraphLike, RandomSource


def det_sparsify(
    graph: GraphLike,
    delta: float = 0.1,
    *,
    weight: str | None = "weight",
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> GraphLike:
    """A reweighted subgraph whose ln(trees) is within `delta`, with chance 1 - failure.

    It has at most about 2.5 n^1.5 / delta edges; a graph with no more than that comes back whole.
    The result is a new object of the kind given. A disconnected graph keeps its components, and
    `delta` holds for the product of their counts.

    >>> import numpy as np
    >>> clique = 1 - np.eye(400)
    >>> bool(np.count_nonzero(det_sparsify(clique, 1.0, rng=0)) < clique.sum() / 3)
    True
    """
    delta = options.positive("delta", delta)
    run = Run.start(failure, rng, workers, progress)
    csr, _ = unpack(graph, weight)
    return restore(graph, csr, sampled_subgraph(csr, delta, run), weight)


def sampled_subgraph(csr: Csr, delta: float, run: Run) -> Csr:
    failure = sampling.DRAW_FAILURE * run.failure
    rank = csr.n - csr.component_count
    sizing = sampling.Sizing.of(rank, sampling.variance_within(delta, failure), failure)
    if csr.m <= sizing.samples:
        return csr
    resistances = edge_values(csr, sizing.spread, run.share(1 - sampling.DRAW_FAILURE))
    leverages = adjacency.fold(csr, csr.weights) / 2 * resistances
    counts = run.rng.multinomial(sizing.samples, leverages / leverages.sum())
    scale = leverages.sum() / sizing.samples * sampling.correction(rank, sizing.samples)
    kept = csr.matrix(csr.mirror(scale * counts / resistances)).copy()
    kept.eliminate_zeros()
    return sampling.checked(Csr.of(kept), csr.component_count)
