"""The determinant of a symmetric diagonally dominant matrix, as a ratio of tree counts.

With no positive entry off the diagonal, the matrix is a Laplacian plus an excess on the diagonal.
Edges of those weights to one new vertex, the ground, complete it to a graph whose count is its
determinant. A component with no excess is singular: its other eigenvalues multiply to its size
times its count. If it was scaled by its null vector x, the size becomes |x|^2.

Positive entries go through the double cover, in which a positive entry crosses between two copies
of the rows. Its eigenvalues are those of the matrix and those of the comparison matrix, which has
every entry off the diagonal made negative.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from resist._determinant.dominance import dominant_form
from resist._determinant.exact import ROUNDING
from resist._determinant.ratio import Ratio
from resist._errors import InputError, InputTypeError
from resist._graph import matrices
from resist._graph.csr import Csr
from resist._graph.graph import Graph
from resist._runtime.run import Run
from resist._types import Floats, Mask


def as_tree_counts(data: Any, run: Run) -> tuple[Ratio, int]:
    """The pseudo-determinant, and the number of zero eigenvalues."""
    if isinstance(data, Graph):
        raise InputTypeError("logdet takes a matrix; for a graph, use log_spanning_trees")
    matrix = matrices.square_matrix(data)
    diagonal, arcs = _read(matrix)
    arcs, rounded = _symmetric(arcs, matrix.dtype)
    magnitudes, positive = matrices.summable(Csr.of(abs(arcs)), None, degrees=True), arcs.data > 0
    form = dominant_form(magnitudes, diagonal, matrix.dtype, rounded, run)
    graph = form.graph
    parts = [(1, graph, np.arange(graph.n))]
    if positive.any():
        # Where the cover falls into two copies, changing the signs of some rows and columns gives
        # the comparison matrix itself.
        cover = _double_cover(graph, positive)
        odd = cover.component[: graph.n] == cover.component[graph.n :]
        if odd.any():
            upper, lower = np.flatnonzero(np.r_[np.ones_like(odd), odd]), np.flatnonzero(odd)
            cover = _double_cover(graph, positive & odd[graph.indices]).induced(upper)
            parts = [(1, cover, upper % graph.n), (-1, graph.induced(lower), lower)]
    offset, nullity = -2 * float(np.log(form.scale).sum()), 0
    for sign, part, rows in parts:
        singular = np.bincount(part.component, form.excess[rows]) == 0
        norms = np.bincount(part.component, form.scale[rows] ** 2)[singular]
        offset += sign * float(np.log(norms).sum())
        nullity += sign * len(norms)
    terms = [(sign, _grounded(part, form.excess[rows])) for sign, part, rows in parts]
    return Ratio(terms, offset, form.error + ROUNDING * abs(offset)), nullity


def _grounded(csr: Csr, excess: Floats) -> Csr:
    """The completion. Its ground's degree may overflow, so the excess goes in afterwards."""
    completed = matrices.completion(csr, np.sign(excess))
    at_ground = completed.indices == csr.n
    at_ground[completed.indptr[-2] :] = True
    completed.weights[at_ground] = np.tile(excess[excess != 0], 2)
    return Csr(completed.indptr, completed.indices, completed.weights)


def _read(matrix: sparse.sparray) -> tuple[Floats, sparse.csr_array]:
    """The diagonal, and the other entries."""
    entries = sparse.coo_array(matrix).astype(np.float64)
    if not (finite := np.isfinite(entries.data)).all():
        at = finite.argmin()
        raise InputError(
            f"entry ({entries.row[at]}, {entries.col[at]}) is {entries.data[at]}, "
            "but the matrix must be finite"
        )
    arcs = matrices.sum_arcs(matrix.shape[0], entries.row, entries.col, entries.data)
    arcs.eliminate_zeros()
    return entries.diagonal(), arcs


def _symmetric(arcs: sparse.csr_array, dtype: np.dtype[Any]) -> tuple[sparse.csr_array, bool]:
    """Symmetric entries that give the same eigenvalues, and whether they had to be computed.

    If scaling the rows makes M symmetric, M is similar to the matrix of sqrt(M_uv M_vu).
    """
    reverse = arcs.T.tocsr()
    skew = abs(arcs - reverse)
    if not skew.nnz:
        return arcs, False
    if (skew > matrices.rounding(dtype) * abs(arcs)).nnz:
        if not (arcs.sign() != reverse.sign()).nnz:
            forward, backward = np.abs(arcs.data), np.abs(reverse.data)
            graph = Csr.of(abs(arcs))
            if _is_gradient(graph, np.log(forward) - np.log(backward), dtype):
                means = np.sqrt(forward) * np.sqrt(backward)
                return graph.matrix(np.sign(arcs.data) * means), True
        opposed = arcs.sign().multiply(reverse.sign()) < 0
        row, column = (matrices.one_sided(abs(arcs), dtype) + opposed).nonzero()
        if len(row):
            error = matrices.directed_error(arcs, int(row[0]), int(column[0]), None, False)
            raise InputError(
                f"{error}, or become so when its rows are scaled; use a general LU factorisation"
            )
    return sparse.csr_array(arcs / 2 + reverse / 2), False


def _is_gradient(graph: Csr, drops: Floats, dtype: np.dtype[Any]) -> bool:
    """Whether `drops` are the differences of a potential, which is summed along a forest."""
    roots = np.zeros(graph.n)
    roots[np.unique(graph.component, return_index=True)[1]] = 1
    rooted = matrices.completion(graph, roots).matrix()
    above = csgraph.breadth_first_order(rooted, graph.n)[1]
    above[graph.n] = graph.n
    rows = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    upward = above[rows] == graph.indices
    potential, depth = np.zeros(graph.n + 1), np.zeros(graph.n + 1)
    potential[rows[upward]], depth[rows[upward]] = drops[upward], 1
    while (above != graph.n).any():
        potential, depth, above = potential + potential[above], depth + depth[above], above[above]
    # Errors add up around a cycle, but what is left moves the determinant only in second order.
    allowed = matrices.rounding(dtype) * (1 + depth[rows] + depth[graph.indices])
    return bool((np.abs(potential[rows] - potential[graph.indices] - drops) <= allowed).all())


def _double_cover(csr: Csr, crossing: Mask) -> Csr:
    same, across = csr.matrix(csr.weights * ~crossing), csr.matrix(csr.weights * crossing)
    cover = sparse.block_array([[same, across], [across, same]], format="csr")
    cover.eliminate_zeros()
    cover.sort_indices()
    return Csr.of(cover)
