"""The public functions for matrices, centralities, potentials and random trees.

Each keeps its tolerance in every answer with chance at least 1 - failure. One `rng` seed gives one
result for any `workers`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from resist._determinant.estimate import Estimate
from resist._docstrings import shared_parameters
from resist._engine.api import asked
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._graph.restore import restore_forest
from resist._quantities import totals
from resist._quantities.betweenness import betweenness
from resist._quantities.diagonal import diagonal
from resist._quantities.gap import gap
from resist._quantities.matrix import resistance_table
from resist._quantities.potentials import DEFAULT_RTOL, Solver
from resist._quantities.trees import random_forest
from resist._runtime import options
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, GraphLike, Offsets, RandomSource

METHODS = ("auto", "exact")


@shared_parameters
def resistance_matrix(
    graph: GraphLike,
    rows: Any = None,
    columns: Any = None,
    eps: float = 0.1,
    *,
    method: str = "auto",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Floats:
    """The effective resistances between two lists of vertices, as a dense array.

    Parameters
    ----------
    rows : label or list of labels, optional
        By default, all vertices. A single label gives a one-dimensional row.
    columns : label or list of labels, optional
        By default the same as `rows`, or all vertices if that is a single label.

    Returns
    -------
    ndarray
        0 from a vertex to itself, and inf between components.

    Raises
    ------
    KeyError
        If a label is not in the graph.
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> path = resist.Graph.from_edges(["a", "b"], ["b", "c"], [1, 0.5])
    >>> resist.resistance_matrix(path, ["a", "c"])
    array([[0., 3.],
           [3., 0.]])
    >>> resist.resistance_matrix(path, "b")
    array([1., 0., 2.])
    """
    request = _request("eps", eps, method)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, labels):
        first = _listed("rows", rows, labels)
        second = first if columns is None and first.ndim else _listed("columns", columns, labels)
        table = resistance_table(prepared, first.ravel(), second.ravel(), request, run)
    return table.reshape(first.shape + second.shape)[()]


@shared_parameters
def pseudoinverse_diagonal(
    graph: GraphLike,
    eps: float = 0.1,
    *,
    method: str = "auto",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Floats:
    """The diagonal of the Laplacian's pseudoinverse.

    Returns
    -------
    ndarray
        In the graph's order; 0 for an isolated vertex.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> resist.pseudoinverse_diagonal([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).round(3)
    array([0.556, 0.222, 0.556])
    """
    request = _request("eps", eps, method)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, _):
        values, exponents = diagonal(prepared, request, run)
    with np.errstate(over="ignore"):
        return np.ldexp(values, -exponents)


@shared_parameters
def current_flow_closeness(
    graph: GraphLike,
    eps: float = 0.1,
    *,
    method: str = "auto",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Floats:
    """For each vertex, 1 over the sum of its resistances to the others of its component.

    It is also called information centrality, or electrical closeness.

    Returns
    -------
    ndarray
        In the graph's order; 0 for an isolated vertex.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> resist.current_flow_closeness([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).round(3)
    array([0.333, 0.5  , 0.333])
    """
    request = _request("eps", eps, method)
    run = Run.start(failure, rng, workers, progress, executor)
    # 1 / (1 - e) is 1 + eps.
    request = replace(request, eps=request.eps / (1 + request.eps))
    with asked(graph, run) as (prepared, _):
        csr, (values, exponents) = prepared.csr, diagonal(prepared, request, run)
    sizes, traces = (np.bincount(csr.component, each)[csr.component] for each in (None, values))
    return np.ldexp(
        np.divide(1, sizes * values + traces, np.zeros(csr.n), where=sizes > 1), exponents
    )


@shared_parameters
def kirchhoff_index(
    graph: GraphLike,
    *,
    rtol: float = 1e-3,
    method: str = "auto",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimate:
    """The sum of the effective resistances of all pairs of vertices.

    Parameters
    ----------
    rtol : float
        The relative error allowed.

    Returns
    -------
    Estimate
        Its value is inf if the graph is not connected.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> round(resist.kirchhoff_index([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value, 6)
    4.0
    """
    request = _request("rtol", rtol, method)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, _):
        return totals.kirchhoff(prepared, request, run)


@shared_parameters
def kemeny_constant(
    graph: GraphLike,
    *,
    rtol: float = 1e-3,
    method: str = "auto",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimate:
    """The mean number of steps that a random walk takes to a vertex drawn by degree.

    It is the same from every start. Self-loops are dropped, as everywhere.

    Parameters
    ----------
    rtol : float
        The relative error allowed.

    Returns
    -------
    Estimate
        Its value is inf if the graph is not connected.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> round(resist.kemeny_constant([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).value, 6)
    1.5
    """
    request = _request("rtol", rtol, method)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, _):
        return totals.kemeny(prepared, request, run)


@shared_parameters
def spectral_gap(graph: GraphLike) -> float:
    """The second least eigenvalue of the normalised Laplacian, to about four digits.

    This is the nu_2 of Li and Sachdeva. A random walk forgets its start in about 1 / gap steps, so
    the gap is wide on an expander, and narrow on roads, meshes and graphs with communities.

    Returns
    -------
    float
        Between 0 and 2. It is 0 for a disconnected graph, and where it is too small for a float.

    Raises
    ------
    InputError
        If the graph is not valid, or has fewer than two vertices.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> round(resist.spectral_gap([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), 4)
    1.5
    """
    run = Run.start(failure=1e-4, rng=0)
    with asked(graph, run) as (prepared, _):
        if (n := prepared.csr.n) < 2:
            raise InputError(f"a spectral gap needs two vertices or more, but the graph has {n}")
        return 0.0 if prepared.csr.component_count > 1 else gap(prepared, run)


@shared_parameters
def current_flow_betweenness(
    graph: GraphLike,
    *,
    edges: bool = False,
    atol: float | None = None,
    method: str = "auto",
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Any:
    """The current through each vertex or edge, averaged over a unit current between every pair.

    The values are networkx's normalised ones, for each component by itself. In a component of k
    vertices, the sum over pairs is divided by (k - 1)(k - 2) / 2 for a vertex, which leaves out the
    pairs that it is in, and by (k - 1)(k - 2) for an edge. An edge that is alone has 1/2.

    Parameters
    ----------
    edges : bool
        Whether to give the edges' values in place of the vertices'.
    atol : float, optional
        Allows this absolute error in every value, so that pairs can be sampled. By default the
        values are exact, which takes time in proportion to vertices times edges.

    Returns
    -------
    ndarray or csr_array
        An array in the graph's order, or with `edges` a symmetric matrix with the adjacency's
        pattern.

    Raises
    ------
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> resist.current_flow_betweenness([[0, 1, 0], [1, 0, 1], [0, 1, 0]]).round(6)
    array([0., 1., 0.])
    """
    request = _request("atol", 0.5 if atol is None else atol, method)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, _):
        csr = prepared.csr
        values = betweenness(prepared, bool(edges), atol and request.eps, request.route, run)
    return (
        Csr(csr.indptr.copy(), csr.indices.copy(), csr.mirror(values)).matrix() if edges else values
    )


@shared_parameters
def solver(
    graph: GraphLike,
    *,
    grounded: Any = None,
    method: str = "auto",
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Solver:
    """Sets up for solving L x = currents any number of times.

    Parameters
    ----------
    grounded : label or list of labels, optional
        Vertices that are held at potential 0, and take up whatever current reaches them.

    Returns
    -------
    Solver

    Raises
    ------
    KeyError
        If a label is not in the graph.
    InputError
        If the graph or an option is not valid.
    OutOfMemoryError, OutOfReachError
        If the work would not fit in memory, or would take many hours.

    Examples
    --------
    >>> import resist
    >>> path = resist.Graph.from_edges(["a", "b"], ["b", "c"])
    >>> resist.solver(path, grounded=["a", "c"]).solve([0, 1, 0])
    array([0. , 0.5, 0. ])
    """
    request = _request("rtol", DEFAULT_RTOL, method)
    run = Run.start(failure, rng, workers, progress)
    with asked(graph, run, private=True) as (prepared, labels):
        rows = _listed("grounded", [] if grounded is None else grounded, labels)
        return Solver(prepared, labels, rows.ravel(), request, run)


@shared_parameters
def random_spanning_tree(graph: GraphLike, *, rng: RandomSource = None) -> GraphLike:
    """A spanning tree, drawn with chance in proportion to the product of its weights.

    Returns
    -------
    graph
        The same kind of object as `graph`, with the tree's edges at their own weights. It has a
        tree for each component. Of parallel edges, one is drawn by weight.

    Raises
    ------
    InputError
        If the graph is not valid.
    OutOfReachError
        If a large graph would hold a random walk for too long. This is found before the wait.

    Examples
    --------
    >>> import resist
    >>> resist.random_spanning_tree(resist.Graph([[0, 1, 1], [1, 0, 1], [1, 1, 0]]))
    Graph(n=3, m=2)
    """
    run = Run.start(rng=rng)
    with asked(graph, run) as (prepared, _):
        return restore_forest(graph, prepared.csr, random_forest(prepared, run), run.rng)


def _request(name: str, tolerance: Any, method: Any) -> Request:
    options.choice("method", method, METHODS)
    return Request.checked(options.fraction(name, tolerance), method)


def _listed(name: str, given: Any, labels: Labels) -> Offsets:
    """The rows of one label, of a list of them, or of all."""
    if given is None:
        return np.arange(labels.n, dtype=np.int64)
    if (rows := labels.rows(given)).ndim > 1:
        raise InputError(
            f"{name} must be a label or a list of them, but has the shape {rows.shape}"
        )
    return rows
