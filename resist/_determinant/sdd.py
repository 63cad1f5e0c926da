"""The determinant of a symmetric diagonally dominant matrix, as a ratio of tree counts.

With no positive entry off the diagonal, the matrix is a Laplacian plus an excess on the diagonal.
Edges of those weights to one new vertex, the ground, complete it to a graph whose count is its
determinant. A component with no excess is singular: its other eigenvalues multiply to its size
times its count. If it was scaled by its null vector x, the size becomes |x|^2.

Positive entries go through the double cover, in which a positive entry crosses between two copies
of the rows. Its eigenvalues are those of the matrix and those of the comparison matrix, which has
every entry off the diagonal made negative.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from resist._determinant.dominance import dominant_form
from resist._determinant.scaling import EPSILON
from resist._errors import InputError, InputTypeError
from resist._graph import matrices
from resist._graph.csr import Csr
from resist._graph.graph import Graph
from resist._runtime.run import Run
from resist._scales.separation import ROUNDING, Ratio
from resist._types import Floats, Mask, Vertices


def as_tree_counts(data: Any, run: Run) -> tuple[Ratio[Csr], int]:
    """The pseudo-determinant, and the number of zero eigenvalues."""
    if isinstance(data, Graph):
        raise InputTypeError("logdet takes a matrix; for a graph, use log_spanning_trees")
    matrix = matrices.square_matrix(data)
    diagonal, arcs = _read(matrix)
    arcs, rounded = _symmetric(arcs, diagonal, matrix.dtype)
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
    logs, nullity = [-2 * form.log_scale], 0
    for sign, part, rows in parts:
        singular = np.bincount(part.component, form.excess[rows]) == 0
        logs.append(sign * _log_sums(part.component, 2 * form.log_scale[rows])[singular])
        nullity += sign * int(singular.sum())
    terms = [(sign, _grounded(part, form.excess[rows])) for sign, part, rows in parts]
    offsets = np.concatenate(logs)
    error = form.error + ROUNDING * float(np.abs(offsets).sum())
    return Ratio(terms, float(offsets.sum()), error), nullity


def _log_sums(component: Vertices, logs: Floats) -> Floats:
    """ln of each component's sum of exp(logs)."""
    greatest = np.full(component.max(initial=-1) + 1, -np.inf)
    np.maximum.at(greatest, component, logs)
    return greatest + np.log(np.bincount(component, np.exp(logs - greatest[component])))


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


def _symmetric(
    arcs: sparse.csr_array, diagonal: Floats, dtype: np.dtype[Any]
) -> tuple[sparse.csr_array, bool]:
    """Symmetric entries that give the same eigenvalues, and whether they had to be computed.

    If scaling the rows makes M symmetric, M is similar to the matrix of sqrt(M_uv M_vu).
    """
    reverse = arcs.T.tocsr()
    skew = abs(arcs - reverse)
    if not skew.nnz:
        return arcs, False
    if (skew > matrices.rounding(dtype) * abs(arcs)).nnz:
        opposed = arcs.sign().multiply(reverse.sign()) < 0
        if not opposed.nnz and _is_scaled(abs(arcs), diagonal, dtype):
            roots = abs(arcs).sqrt()
            means = sparse.csr_array(roots.multiply(roots.T).multiply(arcs.sign()))
            means.sort_indices()
            return means, True
        # Graphs excuse any skew among subnormal numbers, but here the diagonal may be as small.
        allowed = math.sqrt(matrices.rounding(dtype)) * np.abs(diagonal).clip(math.ulp(0))
        coarse = skew.copy()
        coarse.data = (allowed[skew.indices] < skew.data) & (skew.data < _floats(dtype).tiny)
        row, column = (matrices.one_sided(abs(arcs), dtype) + opposed + coarse).nonzero()
        if len(row):
            error = matrices.directed_error(arcs, int(row[0]), int(column[0]), None, False)
            raise InputError(
                f"{error}, or become so when its rows are scaled; use a general LU factorisation"
            )
    return sparse.csr_array(arcs / 2 + reverse / 2), False


def _is_scaled(sizes: sparse.csr_array, diagonal: Floats, dtype: np.dtype[Any]) -> bool:
    """Whether ln(M_uv / M_vu) is the drop of a potential, as far as the entries' digits can tell.

    An entry that is negligible beside the diagonal may have underflowed, to few digits or to none.
    """
    both = sparse.csr_array(sizes + 1j * sizes.T)
    forward, backward = both.data.real, both.data.imag
    pairs = Csr.of(sparse.csr_array((np.ones(both.nnz), both.indices, both.indptr), both.shape))
    rows, columns = np.repeat(np.arange(pairs.n), np.diff(pairs.indptr)), pairs.indices
    least = float(_floats(dtype).smallest_subnormal)
    lesser = np.minimum(forward, backward)
    is_faint = np.maximum(lesser, least) <= EPSILON * np.minimum(diagonal[rows], diagonal[columns])
    # What a few roundings do to the logarithm.
    doubts = matrices.rounding(dtype) + is_faint * (4 * least / np.maximum(lesser, least))
    drops = np.log(np.maximum(forward, least)) - np.log(np.maximum(backward, least))
    two_sided = pairs.nonzero(doubts * (lesser > 0))
    if two_sided.component_count > pairs.component_count or not is_faint[lesser == 0].all():
        return False

    above = _lightest_forest(two_sided)
    upward, sums = above[rows] == columns, np.zeros((pairs.n + 1, 3))
    sums[rows[upward]] = np.column_stack([drops[upward], doubts[upward], np.ones(upward.sum())])
    while (above != pairs.n).any():
        sums, above = sums + sums[above], above[above]
    potential, doubt, depth = sums.T
    # Errors add up around a cycle, on which no edge of the forest has more than the one that closes
    # it. What is left moves the determinant only in second order.
    around = np.minimum(doubt[rows] + doubt[columns], doubts * (depth[rows] + depth[columns]))
    # Each pair is listed both ways. An entry of 0 bounds the drop on one side only.
    misfits = np.where(backward > 0, potential[rows] - potential[columns] - drops, 0)
    return bool((misfits <= doubts + around).all())


def _floats(dtype: np.dtype[Any]) -> "np.finfo[Any]":
    return np.finfo(dtype if dtype == np.float32 else np.float64)


def _lightest_forest(csr: Csr) -> Vertices:
    """Each vertex's parent; a root's is one more vertex. It is the lightest within a factor 2."""
    if csr.weight_range[1] > 2 * csr.weight_range[0]:
        forest = csgraph.minimum_spanning_tree(csr.matrix())
        csr = Csr.of(sparse.csr_array(forest + forest.T).sorted_indices())
    roots = np.zeros(csr.n)
    roots[np.unique(csr.component, return_index=True)[1]] = 1
    above = csgraph.breadth_first_order(matrices.completion(csr, roots).matrix(), csr.n)[1]
    above[csr.n] = csr.n
    return np.asarray(above, np.int32)


def _double_cover(csr: Csr, crossing: Mask) -> Csr:
    same, across = csr.matrix(csr.weights * ~crossing), csr.matrix(csr.weights * crossing)
    cover = sparse.block_array([[same, across], [across, same]], format="csr")
    cover.eliminate_zeros()
    cover.sort_indices()
    return Csr.of(cover)
