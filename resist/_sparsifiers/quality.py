"""How close a sparsifier is to its graph."""

import math

import numpy as np

from resist._errors import InputError, OutOfReachError, UnknownVertexError
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._graph.labels import Labels
from resist._graph.restore import is_matrix
from resist._runtime import options
from resist._runtime.run import Run
from resist._sparsifiers.ratios import Comparison
from resist._types import GraphLike, RandomSource

# How many estimates are made of each end before giving up.
ATTEMPTS = 4


def spectral_error(
    graph: GraphLike,
    sparsifier: GraphLike,
    *,
    rtol: float = 0.01,
    weight: str | None = "weight",
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> tuple[float, float]:
    """The tightest (low, high) with low * L_graph <= L_sparsifier <= high * L_graph.

    Vertices are matched by label; a matrix has none, and follows the other graph's order. `low` is
    0 if the sparsifier splits a component, and `high` is inf if it joins two. With probability
    1 - failure both are within a factor 1 + rtol of the truth, and they are usually far closer.

    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> [round(end, 3) for end in spectral_error(triangle, path)]
    [0.333, 1.0]
    """
    rtol = options.fraction("rtol", rtol)
    run = Run.start(failure, rng, workers, progress).share(1 / 2)
    whole, labels = unpack(graph, weight)
    part, part_labels = unpack(sparsifier, weight)
    if part.n != whole.n:
        raise InputError(
            f"the graph has {whole.n} vertices but the sparsifier has {part.n}; "
            "they must have the same vertices, isolated ones included"
        )
    if not (is_matrix(graph) or is_matrix(sparsifier)):
        part = _reordered(part, part_labels, labels)
    ends = (_greatest_ratio(*pair, rtol, run) for pair in ((whole, part), (part, whole)))
    inverse_low, high = run.track(ends, 2, "spectral error")
    return 1 / inverse_low if inverse_low else math.inf, high


def _reordered(part: Csr, own: Labels, wanted: Labels) -> Csr:
    if np.array_equal(own.array, wanted.array):
        return part
    try:
        return part.induced(own.rows(wanted.array))
    except UnknownVertexError as error:
        raise InputError(f"the sparsifier must have the graph's labels, but {error}") from None


def _greatest_ratio(top: Csr, bottom: Csr, rtol: float, run: Run) -> float:
    comparison, best = Comparison(bottom, run), 0.0
    for attempt in range(ATTEMPTS):
        # Each ascent starts afresh, in case the last one stalled at a lesser eigenvalue.
        ratio = comparison.ratio(top)
        best = max(best, ratio.estimate(stall=rtol / 20 ** (attempt + 1)))
        if ratio.is_at_most(best * (1 + rtol), run.failure / ATTEMPTS):
            return best
    raise OutOfReachError(f"the spectral error could not be confirmed to rtol={rtol:g}; raise rtol")
