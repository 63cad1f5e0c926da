"""PyGSP's graph_sparsify, kron_reduction and resistance_distance, with the same signatures.

A matrix argument is a Laplacian, to which a non-negative diagonal may have been added.
"""

from collections.abc import Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pygsp import graphs
from scipy import sparse

import resist
from resist._errors import InputError
from resist._graph.labels import Labels
from resist._graph.matrices import split_diagonal, square_matrix
from resist._graph.restore import matrix_like
from resist._linalg.superlu import lu_factor
from resist._runtime.memory import require_memory
from resist._types import Floats, Offsets
from resist.compat import _pairs

# graph_multiresolution asks for epsilon = 1 on its smallest levels, and gets this.
LOOSEST_EPS = 0.9
# Peak bytes for each entry while a dense table becomes a sparse matrix.
SPARSE_ENTRY_BYTES = 40


def graph_sparsify(M: Any, epsilon: float, maxiter: int = 10, seed: Any = None) -> Any:
    """A spectral sparsifier, verified to be within a factor 1 +- epsilon.

    Parameters
    ----------
    M : pygsp.graphs.Graph or matrix
        An undirected graph, or its combinatorial Laplacian.
    epsilon : float
        The spectral error allowed, in (0, 1]. 1 is treated as 0.9.
    maxiter : int
        Unused: the result is always as connected as `M`.
    seed : int, numpy.random.Generator or RandomState, optional
        Makes the result repeatable.

    Returns
    -------
    pygsp.graphs.Graph or matrix
        A graph for a graph, and a Laplacian for a Laplacian.

    Raises
    ------
    NotImplementedError
        If the graph is directed or its Laplacian is normalised, as in PyGSP.
    InputError
        If the matrix is no Laplacian, or `epsilon` is out of range.

    Examples
    --------
    >>> import numpy as np
    >>> from pygsp import graphs
    >>> from resist.compat.pygsp import graph_sparsify
    >>> print(graph_sparsify(graphs.Graph(1 - np.eye(100)), 0.5, seed=0).n_edges < 2000)
    True
    """
    eps = LOOSEST_EPS if epsilon == 1 else epsilon
    rng = seed.randint(2**31) if isinstance(seed, np.random.RandomState) else seed
    if isinstance(M, graphs.Graph):
        return resist.sparsify(_supported(M), eps=eps, rng=rng)
    adjacency, excess = _split(M)
    return matrix_like(M, _laplacian(resist.sparsify(adjacency, eps=eps, rng=rng), excess))


def kron_reduction(G: Any, ind: ArrayLike) -> Any:
    """The Schur complement onto some vertices, which keeps the resistances between them.

    Parameters
    ----------
    G : pygsp.graphs.Graph or matrix
        An undirected graph, or its Laplacian. Any other matrix is reduced by sparse LU.
    ind : array_like
        The vertices to keep, each once, or a mask of them.

    Returns
    -------
    pygsp.graphs.Graph or matrix
        A graph for a graph, and a matrix for a matrix.

    Raises
    ------
    NotImplementedError
        If the graph is directed or its Laplacian is normalised, as in PyGSP.
    InputError
        If `ind` names a vertex twice, or the rows to eliminate are singular.

    Examples
    --------
    >>> from pygsp import graphs
    >>> from resist.compat.pygsp import kron_reduction
    >>> kron_reduction(graphs.Path(3), [0, 2]).W.toarray()
    array([[0. , 0.5],
           [0.5, 0. ]])
    """
    if isinstance(G, graphs.Graph):
        rows = _rows(ind, G.N)
        reduced = resist.schur_complement(_supported(G), rows).adjacency
        coords = G.coords[rows] if hasattr(G, "coords") else None
        return graphs.Graph(reduced.copy(), G.lap_type, coords, G.plotting)
    matrix = sparse.csr_array(square_matrix(G), dtype=float)
    rows = _rows(ind, matrix.shape[0])
    try:
        adjacency, excess = _split(G)
    except InputError:
        # PyGSP's interpolate reduces normalised Laplacians too. No Laplacian has a zero diagonal.
        if not (matrix.diagonal().any() and np.isfinite(matrix.data).all()):
            raise
        return matrix_like(G, _by_factoring(matrix, rows))
    terminals = np.append(rows, len(excess))
    reduced = resist.schur_complement(_grounded(adjacency, excess), terminals).adjacency
    return matrix_like(G, _laplacian(reduced[:-1, :-1], reduced[:-1, [-1]].toarray().ravel()))


def resistance_distance(G: Any) -> sparse.csc_matrix:
    """The exact resistances of all pairs.

    Parameters
    ----------
    G : pygsp.graphs.Graph or matrix
        An undirected graph, or its combinatorial Laplacian.

    Returns
    -------
    scipy.sparse.csc_matrix
        With inf between components.

    Raises
    ------
    ValueError
        If the graph is directed, its Laplacian is normalised, or the matrix is no Laplacian.
    OutOfMemoryError
        If the table would not fit.

    Examples
    --------
    >>> from pygsp import graphs
    >>> from resist.compat.pygsp import resistance_distance
    >>> resistance_distance(graphs.Path(3)).toarray()[0].round(3)
    array([0., 1., 2.])
    """
    if isinstance(G, graphs.Graph):
        graph, n = resist.Graph(_supported(G, ValueError)), G.N
    else:
        graph = _grounded(*_split(G))
        n = graph.n - 1
    return sparse.csc_matrix(_pairs.all_pairs(graph, None, None, SPARSE_ENTRY_BYTES)[:n, :n])


def _rows(ind: Any, n: int) -> Offsets:
    """From any collection of vertices, or from a mask."""
    chosen = np.asarray(list(ind) if isinstance(ind, Set) else ind)
    if chosen.dtype == bool and chosen.shape == (n,):
        return np.flatnonzero(chosen)
    rows = Labels(n).rows(chosen).ravel()
    if len(np.unique(rows)) < len(rows):
        raise InputError("ind names a vertex twice; give each once")
    return rows


def _by_factoring(matrix: sparse.csr_array, rows: Offsets) -> sparse.csr_array:
    """The Schur complement of a matrix that is no Laplacian, and may need rows exchanged."""
    rest = np.setdiff1d(np.arange(matrix.shape[0]), rows)
    kept, eliminated = matrix[rows], matrix[rest]
    if not (len(rest) and len(rows)):
        return kept[:, rows]
    needed = len(rows) * (16 * len(rest) + SPARSE_ENTRY_BYTES * len(rows))
    require_memory(needed, "this Kron reduction", "keep fewer vertices")
    if (factor := lu_factor(eliminated[:, rest])) is None:
        raise InputError("the rows to eliminate are singular; add to the diagonal")
    solved = factor.solve(eliminated[:, rows].toarray())
    return sparse.csr_array(kept[:, rows] - kept[:, rest] @ solved)


def _supported(graph: Any, error: type[Exception] = NotImplementedError) -> Any:
    """Raises what PyGSP does."""
    if graph.lap_type != "combinatorial":
        raise error(f"the Laplacian must be combinatorial, not {graph.lap_type}")
    # is_directed counts rounding as a direction, so the validator has the last word.
    if graph.is_directed():
        try:
            resist.Graph(graph)
        except InputError:
            raise error("the graph must be undirected; see pygsp.utils.symmetrize") from None
    return graph


def _split(matrix: Any) -> tuple[sparse.csr_array, Floats]:
    csr, excess = split_diagonal(matrix)
    if (excess < 0).any():
        row = int(excess.argmin())
        raise InputError(
            f"row {row} sums to {excess[row]:g}, but the rows of a Laplacian, regularised or not, "
            "cannot have negative sums"
        )
    return csr.matrix(), excess


def _grounded(adjacency: sparse.csr_array, excess: Floats) -> resist.Graph:
    """The graph with one more vertex, whose edges account for the excess on the diagonal."""
    column = sparse.csr_array(excess[:, None])
    return resist.Graph(sparse.block_array([[adjacency, column], [column.T, None]]))


def _laplacian(adjacency: sparse.csr_array, excess: Floats) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(adjacency.sum(axis=1) + excess) - adjacency)
