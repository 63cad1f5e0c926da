"""The public functions for resistances.

In all of them, with chance at least 1 - failure, every answer is within a factor 1 +- eps. One
`rng` seed gives one result for any `workers` or `executor`.
"""

from dataclasses import replace
from typing import Any

from scipy import sparse

from resist._docstrings import shared_parameters
from resist._engine.api import asked
from resist._engine.prepared import Prepared
from resist._errors import InputError
from resist._graph import matrices
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._resistance.bounds import Bounds
from resist._resistance.edges import answer_edges
from resist._resistance.oracle import answer_connected, build_oracle
from resist._resistance.pairs import answer_pairs
from resist._resistance.sketches import ResistanceSketch, paired_rows, shaped
from resist._runtime import options
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, GraphLike, RandomSource, Vertices


@shared_parameters
def sketch(
    graph: GraphLike,
    eps: float = 0.1,
    *,
    method: str = "auto",
    nu2: float | None = None,
    proven: bool = False,
    queries: int | None = None,
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> ResistanceSketch:
    """A structure that answers the effective resistance between any two vertices.

    Build one when there are many pairs, or they are not known yet. `pair_resistances` suits a few
    pairs, and `edge_resistances` all of the edges.

    Parameters
    ----------
    method : {"auto", "walks", "exact"}
        "auto" takes the algorithm that it expects to be fastest, and works on every graph. "walks"
        is the sketch of Li and Sachdeva alone, which refuses a graph that mixes too slowly. "exact"
        is Gaussian elimination alone, which refuses a factor that would not fit in memory.

    Returns
    -------
    ResistanceSketch
        Its `query` gives the resistances. They take constant time if ``info["method"]`` is "walks".

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfReachError, OutOfMemoryError
        If the work would take too long or too much memory. The message gives a remedy.

    Examples
    --------
    >>> import resist
    >>> path = resist.Graph.from_edges(["a", "b"], ["b", "c"])
    >>> resist.sketch(path).query("a", ["b", "c"]).round(3)
    array([1., 2.])
    """
    request = Request.checked(eps, method, nu2, proven)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run, private=True) as (prepared, labels):
        return _sketch(prepared, labels, request, queries, run)


@shared_parameters
def sketch_dd(
    matrix: Any,
    eps: float = 0.1,
    *,
    method: str = "auto",
    proven: bool = False,
    queries: int | None = None,
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> ResistanceSketch:
    """A sketch of the resistances among the rows of a diagonally dominant matrix M.

    One more vertex, joined to each row by that row's sum, completes M to a Laplacian; so
    R(u, v) = (e_u - e_v)^T M^-1 (e_u - e_v). A walk through that vertex is a step along the clique
    of Li and Sachdeva, which is never formed.

    Parameters
    ----------
    matrix : array_like or sparse matrix
        Symmetric, with no positive entry off the diagonal, and no row that sums to less than 0.
    method : {"auto", "walks", "exact"}
        As for `sketch`.

    Returns
    -------
    ResistanceSketch
        Its labels are the rows, from 0.

    Raises
    ------
    InputError
        If the matrix or an option is not valid.
    OutOfReachError, OutOfMemoryError
        If the work would take too long or too much memory. The message gives a remedy.

    Examples
    --------
    >>> import resist
    >>> round(resist.sketch_dd([[2, -1], [-1, 2]]).query(0, 1), 3)
    0.667
    """
    request = Request.checked(eps, method, proven=proven)
    run = Run.start(failure, rng, workers, progress, executor)
    csr, excess = matrices.split_diagonal(matrix)
    if (excess < 0).any():
        row = int(excess.argmin())
        raise InputError(
            f"row {row} is not diagonally dominant: its diagonal is {-excess[row]:g} short of the "
            "sum of its other entries' magnitudes"
        )
    return _sketch(Prepared(matrices.completion(csr, excess)), Labels(csr.n), request, queries, run)


@shared_parameters
def edge_resistances(
    graph: GraphLike,
    eps: float = 0.1,
    *,
    method: str = "auto",
    nu2: float | None = None,
    proven: bool = False,
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> sparse.csr_array:
    """The effective resistance across every edge.

    An edge's weight times its resistance is its leverage: the chance that it is in a random
    spanning tree, which is 1 for a bridge. No sketch is stored.

    Parameters
    ----------
    method : {"auto", "walks", "exact"}
        As for `sketch`.

    Returns
    -------
    scipy.sparse.csr_array
        Symmetric, with the adjacency's pattern and the graph's order of vertices. A resistance too
        large for a float is inf.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfReachError, OutOfMemoryError
        If the work would take too long or too much memory. The message gives a remedy.

    Examples
    --------
    >>> import resist
    >>> resist.edge_resistances([[0, 4, 1], [4, 0, 1], [1, 1, 0]]).toarray().round(3)
    array([[0.   , 0.222, 0.556],
           [0.222, 0.   , 0.556],
           [0.556, 0.556, 0.   ]])
    """
    request = Request.checked(eps, method, nu2, proven)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, _):
        csr, values = prepared.csr, answer_edges(prepared, request, run)
    del prepared  # Its factor would else be held beside the result.
    values = Bounds.of(csr).on_edges(values, run)
    return Csr(csr.indptr.copy(), csr.indices.copy(), csr.mirror(values, run)).matrix()


@shared_parameters
def pair_resistances(
    graph: GraphLike,
    u: Any,
    v: Any,
    eps: float = 1e-6,
    *,
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Any:
    """The effective resistances of given pairs of vertices, by default to six digits.

    It takes whichever it expects to be fastest: an exact factor, an iterative solve for each pair,
    or, for many pairs, a sketch made for them.

    Parameters
    ----------
    u, v : label or array_like of labels
        The two ends of each pair. Arrays broadcast.

    Returns
    -------
    float or ndarray
        A float for two labels. It is 0 for u = v, and inf between components or where a resistance
        is too large for a float.

    Raises
    ------
    KeyError
        If a label is not in the graph.
    InputError
        If the graph or an option is not valid.
    OutOfReachError, OutOfMemoryError
        If the work would take too long or too much memory. The message gives a remedy.

    Examples
    --------
    >>> import resist
    >>> round(resist.pair_resistances([[0, 1, 0], [1, 0, 0.1], [0, 0.1, 0]], 0, 2), 6)
    11.0
    """
    request = Request.checked(eps, "auto")
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, labels):
        csr, (source, target, shape) = prepared.csr, paired_rows(labels, u, v)

        def answer(a: Vertices, b: Vertices) -> Floats:
            return Bounds.of(csr).on_pairs(a, b, answer_pairs(prepared, a, b, request, run))

        return shaped(answer_connected(csr.component, source, target, answer), shape)


def _sketch(
    prepared: Prepared, labels: Labels, request: Request, queries: Any, run: Run
) -> ResistanceSketch:
    planned = prepared.csr.m if queries is None else options.count("queries", queries)
    oracle = build_oracle(prepared, replace(request, queries=planned), run)
    return ResistanceSketch(oracle, labels, request.eps, dict(run.info), run.workers)
