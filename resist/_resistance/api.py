"""The public functions for resistances.

In all of them, with chance at least 1 - failure, every answer is within a factor 1 +- eps. One
`rng` seed gives one result for any `workers` or `executor`.
"""

from dataclasses import replace
from typing import Any

from scipy import sparse

from resist._errors import InputError
from resist._graph import matrices
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._graph.labels import Labels
from resist._resistance.edges import answer_edges
from resist._resistance.oracle import answer_connected, build_oracle
from resist._resistance.pairs import answer_pairs
from resist._resistance.request import Request
from resist._resistance.sketches import ResistanceSketch, paired_rows, shaped
from resist._runtime import options
from resist._runtime.run import Run
from resist._types import GraphLike, RandomSource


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
    """A structure that answers any resistance query within a factor 1 +- eps.

    `method` is "walks" for the paper's sketch alone, which refuses graphs that mix too slowly;
    "exact" for elimination alone; or "auto" for the cheapest route, which works on every graph.
    `nu2` is a lower bound on the spectral gap, which is otherwise estimated. `proven` sizes the
    walks by Chernoff's bound instead of by their variance. `executor`, a concurrent.futures
    executor or a Dask client, runs the walks.

    >>> sketch([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).query(0, [1, 2]).round(3)
    array([1., 2.])
    """
    request = Request.checked(eps, method, nu2, proven)
    run = Run.start(failure, rng, workers, progress, executor)
    return _sketch(*unpack(graph, private=True), request, queries, run)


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

    M is symmetric, with no positive entry off the diagonal. One more vertex, joined to each row by
    that row's sum, completes it to a Laplacian; so R(u, v) = (e_u - e_v)^T M^-1 (e_u - e_v). A walk
    through that vertex is a step along the paper's clique, which is never formed.

    >>> round(sketch_dd([[2, -1], [-1, 2]]).query(0, 1), 3)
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
    return _sketch(matrices.completion(csr, excess), Labels(csr.n), request, queries, run)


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
    """The resistance of every edge, as a symmetric matrix with the adjacency's pattern.

    It stores no sketch. The options are those of `sketch`.

    >>> edge_resistances([[0, 4, 1], [4, 0, 1], [1, 1, 0]]).toarray().round(3)
    array([[0.   , 0.222, 0.556],
           [0.222, 0.   , 0.556],
           [0.556, 0.556, 0.   ]])
    """
    request = Request.checked(eps, method, nu2, proven)
    run = Run.start(failure, rng, workers, progress, executor)
    csr, _ = unpack(graph)
    values, _ = answer_edges(csr, request, run)
    return Csr(csr.indptr.copy(), csr.indices.copy(), csr.mirror(values)).matrix()


def pair_resistances(
    graph: GraphLike,
    u: Any,
    v: Any,
    eps: float = 1e-6,
    *,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Any:
    """R(u, v) for a few pairs, by solves in O(m) memory. Labels broadcast as in a sketch's query.

    >>> round(pair_resistances([[0, 1, 0], [1, 0, 0.1], [0, 0.1, 0]], 0, 2), 6)
    11.0
    """
    request, run = Request.checked(eps, "auto"), Run.start(failure, rng, workers, progress)
    csr, labels = unpack(graph)
    source, target, shape = paired_rows(labels, u, v)
    answers = answer_connected(
        csr.component, source, target, lambda a, b: answer_pairs(csr, a, b, request, run)[0]
    )
    return shaped(answers, shape)


def _sketch(csr: Csr, labels: Labels, request: Request, queries: Any, run: Run) -> ResistanceSketch:
    planned = csr.m if queries is None else options.count("queries", queries)
    oracle, info = build_oracle(csr, replace(request, queries=planned), run)
    return ResistanceSketch(oracle, labels, request.eps, info, run.workers)
