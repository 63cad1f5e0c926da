"""det_sparsify."""

import math
import sys

import numpy as np

from resist._determinant import sample_size
from resist._determinant.sample_size import Sizing
from resist._docstrings import shared_parameters
from resist._engine.api import asked
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._graph.restore import restore
from resist._resistance.edges import edge_leverages
from resist._runtime import options
from resist._runtime.budget import SAMPLE_FAILURE
from resist._runtime.run import Run
from resist._types import GraphLike, RandomSource

# A subnormal weight under this has fewer than 30 bits, and its rounding could add up.
LEAST_WEIGHT = 2.0**30 * math.ulp(0)
# A Poisson count exceeds twice its mean plus this with chance under 1e-20.
COUNT_MARGIN = 64


@shared_parameters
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

    Parameters
    ----------
    delta : float
        The error allowed in the logarithm. For a disconnected graph, which keeps its components,
        it holds for the product of their counts.

    Returns
    -------
    Graph, matrix or another library's graph
        A new object of the kind given, with at most about 2.5 n^1.5 / delta edges; a graph with no
        more than that comes back whole. An edge whose new weight a float could not hold is kept
        as it is.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError
        If the leverages do not fit in memory.

    Examples
    --------
    >>> import numpy as np
    >>> import resist
    >>> clique = 1 - np.eye(400)
    >>> bool(np.count_nonzero(resist.det_sparsify(clique, 1.0, rng=0)) < clique.sum() / 3)
    True
    """
    delta = options.positive("delta", delta)
    run = Run.start(failure, rng, workers, progress)
    with asked(graph, run, weight) as (prepared, _):
        return restore(graph, prepared.csr, sampled_subgraph(prepared, delta, run), weight)


def sizing_within(rank: int, delta: float, run: Run) -> Sizing:
    failure = SAMPLE_FAILURE.draws * run.failure
    return Sizing.of(rank, sample_size.variance_within(delta, failure), failure)


def sampled_subgraph(prepared: Prepared, delta: float, run: Run) -> Csr:
    csr = prepared.csr
    sizing = sizing_within(csr.rank, delta, run)
    if csr.m <= sizing.samples:
        return csr
    leverages = edge_leverages(prepared, sizing.spread, run.allot(SAMPLE_FAILURE.leverages))
    chances, weights = leverages / leverages.sum(), csr.edge_weights()
    means, correction = (
        sizing.samples * chances,
        sample_size.correction(sizing.rank, sizing.samples),
    )
    # An edge that all the draws together would hardly ever take is simply dropped.
    is_likely = means > sys.float_info.epsilon**2
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        each = weights * (correction / means)
        is_held = (each >= LEAST_WEIGHT) & np.isfinite(each * (2 * means + COUNT_MARGIN))
    sampled, drawn = weights * (is_likely & ~is_held), np.flatnonzero(is_likely & is_held)
    if len(drawn):
        # A fixed number of draws cancels the first-order error, so none may fall on a kept edge.
        draws = min(math.ceil(means[drawn].sum()), sizing.samples)
        chances = chances[drawn] / chances[drawn].sum()
        # A fresh stream: the caller may have drawn the weights, edge by edge, from the same seed.
        counts = np.random.default_rng(run.seed()).multinomial(draws, chances)
        sampled[drawn] = weights[drawn] * (counts * (correction / (draws * chances)))
    run.spend(SAMPLE_FAILURE.draws * run.failure)
    run.report({"method": "sample", "samples": sizing.samples})
    return sample_size.checked(csr.nonzero(csr.mirror(sampled)), csr.component_count)
