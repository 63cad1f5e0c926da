"""How close a sparsifier is to its graph."""

import math

import numpy as np

from resist._docstrings import shared_parameters
from resist._engine.api import asked
from resist._engine.prepared import Prepared
from resist._errors import InputError, OutOfReachError, UnknownVertexError
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._graph.restore import is_matrix
from resist._runtime import options, policy
from resist._runtime.budget import ATTEMPT_FAILURE, RATIO_FAILURE
from resist._runtime.run import Run
from resist._sparsifiers.coordinates import Coordinates
from resist._sparsifiers.pencil import pencil_of
from resist._types import GraphLike, RandomSource

# Each attempt takes twice the steps of the last, so the last of these has all that are allowed.
ATTEMPTS = 12


@shared_parameters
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

    The spectral error is ``max(1 - low, high - 1)``. Any finite, non-negative weights will do.

    Parameters
    ----------
    graph, sparsifier : graph-like
        Two graphs on the same vertices; the second need not be a subgraph. Vertices are matched by
        label. A matrix has none, and follows the other graph's order.
    rtol : float
        Both ends are within a factor 1 + rtol of the truth, and usually far closer. Below 400
        vertices they are exact.

    Returns
    -------
    low, high : float
        `low` is 0 if the sparsifier splits a component, and `high` is inf if it joins two. A ratio
        beyond the range of a float also rounds to 0 or inf.

    Raises
    ------
    ValueError
        If a graph or an option is invalid, or the vertices differ.
    ResistError
        If memory is short, or `rtol` is too near the rounding of a float to be confirmed.

    Examples
    --------
    >>> import resist
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    >>> [round(end, 3) for end in resist.spectral_error(triangle, path)]
    [0.333, 1.0]
    """
    rtol = options.fraction("rtol", rtol)
    run = Run.start(failure, rng, workers, progress)
    with (
        asked(graph, run, weight) as (whole, labels),
        asked(sparsifier, run, weight) as (part, part_labels),
    ):
        if part.csr.n != whole.csr.n:
            raise InputError(
                f"the graph has {whole.csr.n} vertices but the sparsifier has {part.csr.n}; "
                "they must have the same vertices, isolated ones included"
            )
        if not (is_matrix(graph) or is_matrix(sparsifier)):
            part = _reordered(part, part_labels, labels)
        ends = list(zip(((whole.csr, part), (part.csr, whole)), run.divide(2), strict=True))
        inverse_low, high = run.map(
            lambda end: _greatest_ratio(*end[0], rtol, end[1]),
            ends,
            "spectral error",
            100 * whole.csr.m,
        )
        run.report({"method": "exact" if whole.csr.n < policy.DENSE_PENCIL else "lanczos"})
    with np.errstate(over="ignore", divide="ignore"):
        low = np.ldexp(np.divide(1, inverse_low[0]), -inverse_low[1])
        return float(low), float(np.ldexp(*high))


def _reordered(part: Prepared, own: Labels, wanted: Labels) -> Prepared:
    if np.array_equal(own.array, wanted.array):
        return part
    try:
        return Prepared(part.csr.induced(own.rows(wanted.array)))
    except UnknownVertexError as error:
        raise InputError(f"the sparsifier must have the graph's labels, but {error}") from None


def _greatest_ratio(top: Csr, bottom: Prepared, rtol: float, run: Run) -> tuple[float, int]:
    """As a number and a power of two, since its inverse may be a float when it is not."""
    if top.m == 0:
        return (0.0 if bottom.csr.m else 1.0), 0
    if _joins_components(top, bottom.csr):
        return math.inf, 0
    basis = Coordinates.of(bottom, run)
    form = basis.form(top)
    pencil, best = pencil_of(form, basis.own, basis, run), 0.0
    for attempt in range(ATTEMPTS):
        part = ATTEMPT_FAILURE.retries / (ATTEMPTS - 1) if attempt else ATTEMPT_FAILURE.first
        failure = part * run.failure
        best = max(best, pencil.estimate(rtol, RATIO_FAILURE.estimate * failure))
        if pencil.is_at_most(best * (1 + rtol), RATIO_FAILURE.proof * failure):
            return best, form.exponent - basis.own.exponent
    raise OutOfReachError(f"the spectral error could not be confirmed to rtol={rtol:g}; raise rtol")


def _joins_components(top: Csr, bottom: Csr) -> bool:
    home = np.empty(top.component_count, np.int32)
    home[top.component] = bottom.component
    return not np.array_equal(home[top.component], bottom.component)
