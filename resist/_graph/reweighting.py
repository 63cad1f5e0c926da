"""New weights for a graph's edges, from a matrix that must have the same pattern."""

from typing import Any

import numpy as np

from resist._errors import InputError, InputTypeError, UnknownVertexError
from resist._graph import matrices
from resist._graph.csr import Csr
from resist._graph.labels import Labels


def on_pattern(csr: Csr, labels: Labels, data: Any) -> Csr:
    """The result shares the pattern's arrays, and none of the caller's."""
    matrix, names = matrices.with_labels(data)
    try:
        matrix = matrices.square_matrix(matrix)
    except InputTypeError:
        raise InputTypeError(
            f"new weights must be a matrix of real numbers, such as a Graph's adjacency, "
            f"not {type(data).__name__}"
        ) from None
    if matrix.shape[0] != csr.n:
        raise InputError(f"the matrix has shape {matrix.shape}, but the graph has {csr.n} vertices")
    try:
        given = matrices.from_adjacency(matrix, None, names or labels)
    except matrices.DirectedError as error:
        raise InputError(f"{error.fact}, but new weights must be symmetric") from None
    if names is not None and names.names is not None:
        try:
            given = given.induced(names.rows(labels.array))
        except UnknownVertexError as error:
            raise InputError(f"the frame must have the graph's labels, but {error}") from None
    if not (
        np.array_equal(given.indptr, csr.indptr) and np.array_equal(given.indices, csr.indices)
    ):
        raise _other_pattern(csr, given, labels)
    return csr.with_weights(given.weights.copy())


def _other_pattern(csr: Csr, given: Csr, labels: Labels) -> InputError:
    difference = (given.matrix().sign() - csr.matrix().sign()).tocoo()
    at = np.flatnonzero(difference.data)[0]
    edge = tuple(labels.array[[difference.row[at], difference.col[at]]].tolist())
    if difference.data[at] > 0:
        fact = f"the matrix has a weight at {edge!r}, where the graph has no edge"
    else:
        fact = f"the matrix has no weight for the edge {edge!r}"
    return InputError(f"{fact}; for other edges, make a new Graph")
