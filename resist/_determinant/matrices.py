"""The determinant of a symmetric diagonally dominant matrix, as a ratio of tree counts.

With no positive entry off the diagonal, the matrix is a Laplacian plus an excess on the diagonal.
Edges of those weights to one new vertex, the ground, complete it to a graph whose count is its
determinant. A component with no excess is singular: its other eigenvalues multiply to its size
times its count.

Positive entries go through the double cover, in which a positive entry crosses between two copies
of the rows. Its eigenvalues are those of the matrix and those of the comparison matrix, which has
every entry off the diagonal made negative.
"""

from typing import Any

import numpy as np
from scipy import sparse

from resist._determinant.dominance import dominant_form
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
    tolerance = matrices.rounding(matrix.dtype)
    diagonal, magnitudes, positive = _read(matrix, tolerance)
    form = dominant_form(magnitudes, diagonal, tolerance, run)
    graph, excess = form.graph, form.excess
    parts = [(1, graph, excess)]
    if positive.any():
        # Where the cover falls into two copies, changing the signs of some rows and columns gives
        # the comparison matrix itself.
        cover = _double_cover(graph, positive)
        odd = cover.component[: graph.n] == cover.component[graph.n :]
        if odd.any():
            upper, lower = np.flatnonzero(np.r_[np.ones_like(odd), odd]), np.flatnonzero(odd)
            cover = _double_cover(graph, positive & odd[graph.indices]).induced(upper)
            parts = [(1, cover, np.tile(excess, 2)[upper]), (-1, graph.induced(lower), excess[odd])]
    offset, nullity = form.offset, 0
    for sign, part, surplus in parts:
        singular = np.bincount(part.component)[np.bincount(part.component, surplus) == 0]
        offset += sign * float(np.log(singular).sum())
        nullity += sign * len(singular)
    terms = [(sign, matrices.completion(part, surplus)) for sign, part, surplus in parts]
    return Ratio.of(terms, offset, form.error), nullity


def _read(matrix: sparse.sparray, tolerance: float) -> tuple[Floats, Csr, Mask]:
    """The diagonal, the graph of the other entries' sizes, and which of those are positive."""
    entries = sparse.coo_array(matrix).astype(np.float64)
    if not (finite := np.isfinite(entries.data)).all():
        at = finite.argmin()
        raise InputError(
            f"entry ({entries.row[at]}, {entries.col[at]}) is {entries.data[at]}, "
            "but the matrix must be finite"
        )
    arcs = matrices.sum_arcs(matrix.shape[0], entries.row, entries.col, entries.data)
    arcs.eliminate_zeros()
    if (skew := arcs.T.tocsr() - arcs).nnz:
        row, column = (abs(skew) > tolerance * abs(arcs)).nonzero()
        if len(row):
            raise matrices.directed_error(arcs, int(row[0]), int(column[0]), None, False)
        arcs = sparse.csr_array(arcs / 2 + arcs.T / 2)
    return entries.diagonal(), matrices.summable(Csr.of(abs(arcs)), None), arcs.data > 0


def _double_cover(csr: Csr, crossing: Mask) -> Csr:
    same, across = csr.matrix(csr.weights * ~crossing), csr.matrix(csr.weights * crossing)
    cover = sparse.block_array([[same, across], [across, same]], format="csr")
    cover.eliminate_zeros()
    cover.sort_indices()
    return Csr.of(cover)
