"""The one validator: any matrix to a Csr, or an error that names the entry at fault."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resist._errors import InputError, InputTypeError
from resist._graph.csr import MAX_VERTICES, Csr
from resist._graph.frames import from_frame, is_frame
from resist._graph.labels import Labels
from resist._native import adjacency
from resist._runtime.memory import require_memory
from resist._types import Floats, Mask

SYMMETRIZE = (None, "sum", "mean", "max")
REPEATS = (None, "add", "drop")
WEIGHTS_ARE = ("conductances", "resistances")
# Peak bytes for each vertex while a graph is validated.
VERTEX_BYTES = 48
# The range of the relative difference between an edge's two directions that passes for rounding.
_LEAST_SKEW, _MOST_SKEW = 1e-10, 1e-4


class DirectedError(InputError):
    """`fact` is the message without its remedy, which depends on the function that was called."""

    fact = ""


def rounding(dtype: np.dtype[Any]) -> float:
    """The relative difference that is put down to rounding in data of this type."""
    return 1e-5 if dtype.kind == "f" and dtype.itemsize < 8 else 1e-12


def one_sided(arcs: sparse.csr_array, dtype: np.dtype[Any]) -> sparse.csr_array:
    """True where an entry, not negative, differs from its mirror image by more than rounding.

    Weights that span many orders come from exponentials, which magnify the rounding of their
    arguments, so the allowance grows with the spread. Subnormal numbers have no digits to compare.
    """
    reverse = arcs.T.tocsr()
    spread = float(arcs.data.max()) / float(arcs.data.min()) if arcs.nnz else 1.0
    allowed = min(max(rounding(dtype), _LEAST_SKEW) * spread, _MOST_SKEW)
    single = dtype.kind == "f" and dtype.itemsize < 8
    subnormal = float(np.finfo(np.float32 if single else np.float64).tiny)
    return abs(arcs - reverse) - allowed * arcs.maximum(reverse) > subnormal


def with_labels(data: Any, directed: bool = False) -> tuple[Any, Labels | None]:
    """A frame as an array and its labels, and any other matrix as it is."""
    return from_frame(data, directed) if is_frame(data) else (data, None)


def from_adjacency(data: Any, symmetrize: str | None, labels: Labels | None = None) -> Csr:
    """The result may share the caller's arrays, and never changes them."""
    matrix = square_matrix(data)
    if matrix.format == "csr" and symmetrize in (None, "mean", "max"):
        shared = Csr.of(matrix)
        if adjacency.is_clean(shared):
            return summable(shared, labels)
    entries = matrix.tocoo()
    hint = ""
    if (entries.data < 0).any() and np.all(entries.data[entries.row != entries.col] <= 0):
        hint = "; if this is a Laplacian, use Graph.from_laplacian"
    elif labels is not None and np.isnan(entries.data).any():
        hint = "; if a blank means no edge, pass frame.fillna(0)"
    check_weights(entries.row, entries.col, entries.data, labels, hint)
    arcs = sum_arcs(matrix.shape[0], entries.row, entries.col, entries.data)
    return undirected(arcs, symmetrize, matrix.dtype, labels)


def from_laplacian(data: Any) -> Csr:
    csr, excess = split_diagonal(data)
    if excess.any():
        row = int(np.flatnonzero(excess)[0])
        raise InputError(
            f"row {row} sums to {excess[row]:g}, but the rows of a Laplacian sum to 0; "
            "sketch_dd and logdet take diagonally dominant matrices"
        )
    return csr


def split_diagonal(data: Any) -> tuple[Csr, Floats]:
    """A symmetric matrix as a Laplacian plus a diagonal, with rounding residue set to 0."""
    matrix = square_matrix(data)
    entries = matrix.tocsr().astype(np.float64).tocoo()
    row, column, value = entries.row, entries.col, entries.data
    bad = ~np.isfinite(value) | ((value > 0) & (row != column))
    if bad.any():
        raise InputError(
            f"{_first(bad, row, column, value, None)}, but entries must be finite, and not "
            "positive off the diagonal; if this is an adjacency matrix, use Graph"
        )
    arcs = sum_arcs(matrix.shape[0], row, column, -value)
    csr = undirected(arcs, None, matrix.dtype, None, -1)
    excess = entries.diagonal() - csr.degrees
    # Summing k entries in another order moves the total by up to k units in the last place.
    unit = np.finfo(matrix.dtype if matrix.dtype.kind == "f" else np.float64).eps
    residue = np.maximum(rounding(matrix.dtype), unit * np.diff(csr.indptr)) * csr.degrees
    if not adjacency.is_clean(Csr.of(arcs)):
        residue += abs(arcs - arcs.T).sum(axis=1)
    excess[np.abs(excess) <= residue] = 0
    return csr, excess


def completion(csr: Csr, excess: Floats) -> Csr:
    """The graph with one more vertex, the ground, joined to each vertex by its excess."""
    grounded = np.flatnonzero(excess).astype(np.int32)
    ends = csr.indptr[1:][grounded]
    indptr = csr.indptr + np.r_[0, np.cumsum(excess != 0)]
    completed = Csr(
        np.r_[indptr, indptr[-1] + len(grounded)],
        np.r_[np.insert(csr.indices, ends, csr.n), grounded],
        np.r_[np.insert(csr.weights, ends, excess[grounded]), excess[grounded]],
    )
    return summable(completed, None)


def square_matrix(data: Any) -> sparse.sparray:
    """A real, square, structurally sound sparse matrix. It may be the caller's own."""
    if not sparse.issparse(data):
        data = dense_array(with_labels(data)[0])
    if data.ndim != 2 or data.shape[0] != data.shape[1]:
        raise InputError(
            f"the matrix must be square, but its shape is {data.shape}; "
            "for a list of edges, use Graph.from_edges"
        )
    if data.dtype.kind not in "biuf":
        raise InputTypeError(f"weights must be real numbers, not {data.dtype}")
    check_size(data.shape[0])
    if not sparse.issparse(data):
        # SciPy takes neither half precision nor a foreign byte order.
        native = data.dtype.newbyteorder("=")
        return sparse.csr_array(np.asarray(data, np.float32 if native == np.float16 else native))
    if not _is_sound(data):
        raise InputError("the sparse matrix is malformed: its indptr or indices are out of range")
    return data


def check_size(n: int, remedy: str = "number them from 0, without gaps") -> None:
    if n > MAX_VERTICES:
        raise InputError(f"{n} vertices is over the limit of {MAX_VERTICES}; {remedy}")
    require_memory(VERTEX_BYTES * n, f"a graph of {n} vertices", remedy)


def check_weights(
    u: NDArray[Any], v: NDArray[Any], weights: NDArray[Any], labels: Labels | None, hint: str = ""
) -> None:
    bad = ~np.isfinite(weights) | (weights < 0)
    if bad.any() and (bad := bad & (u != v)).any():  # A loop is ignored, whatever it weighs.
        entry = _first(bad, u, v, weights, labels)
        raise InputError(f"{entry}, but weights must be finite and not negative{hint}")


def sum_arcs(n: int, u: NDArray[Any], v: NDArray[Any], weights: NDArray[Any]) -> sparse.csr_array:
    """A directed matrix in which repeats are added, and loops and zeros dropped."""
    live = (u != v) & (weights != 0)
    if not live.all():
        u, v, weights = u[live], v[live], weights[live]
    ends = u.astype(np.int32, copy=False), v.astype(np.int32, copy=False)
    return sparse.csr_array((weights.astype(np.float64, copy=False), ends), shape=(n, n))


def undirected(
    arcs: sparse.csr_array,
    symmetrize: str | None,
    dtype: np.dtype[Any],
    labels: Labels | None,
    sign: int = 1,
) -> Csr:
    """`dtype` is the type that the weights came in. `sign` turns one back into the user's entry."""
    if symmetrize == "sum":
        return summable(Csr.of(arcs + arcs.T), labels)
    if adjacency.is_clean(csr := Csr.of(arcs)):
        return summable(csr, labels)
    if symmetrize == "mean":
        total = arcs + arcs.T
        total.data = np.maximum(total.data / 2, math.ulp(0))  # Half of the least double is 0.
        if (overflowed := np.isinf(total.data)).any():
            u, v = (ends[overflowed] for ends in total.tocoo().coords)
            total.data[overflowed] = arcs[u, v] / 2 + arcs[v, u] / 2
        return summable(Csr.of(total), labels)
    csr = summable(Csr.of(arcs.maximum(arcs.T)), labels)
    if symmetrize is None:
        row, column = one_sided(arcs, dtype).nonzero()
        if len(row):
            raise directed_error(sign * arcs, int(row[0]), int(column[0]), labels, sign > 0)
    return csr


def directed_error(
    arcs: sparse.csr_array, u: int, v: int, labels: Labels | None, can_symmetrize: bool = True
) -> InputError:
    fact = (
        f"entry {_pair(u, v, labels)} is {arcs[u, v]:.15g} but {_pair(v, u, labels)} is "
        f"{arcs[v, u]:.15g}"
    )
    if not can_symmetrize:
        return InputError(f"{fact}: the matrix must be symmetric")
    fact += ": the graph is directed"
    error = DirectedError(f'{fact}, so pass symmetrize="sum", "mean" or "max"')
    error.fact = fact
    return error


def summable(csr: Csr, labels: Labels | None, *, degrees: bool = False) -> Csr:
    """Refuses an edge whose listings overflow when added; with `degrees`, a vertex's edges too."""
    rows = np.flatnonzero(np.isinf(csr.degrees))
    if len(rows) and not degrees:
        rows = np.searchsorted(csr.indptr, np.flatnonzero(np.isinf(csr.weights)), "right") - 1
    if len(rows):
        row = int(rows[0])
        name = row if labels is None else labels.array[row : row + 1].tolist()[0]
        raise InputError(f"the weights at vertex {name!r} overflow when added; scale them down")
    return csr


def dense_array(data: Any) -> NDArray[Any]:
    """Masked entries become 0."""
    try:
        array = np.asarray(data.filled(0) if isinstance(data, np.ma.MaskedArray) else data)
    except ValueError:
        raise InputError("the rows of the matrix differ in length") from None
    if array.ndim == 0:
        raise InputTypeError(
            f"cannot make a graph from {type(data).__name__}; pass an array or a graph object, "
            "or open a file with read_graph"
        )
    return array


def _is_sound(matrix: sparse.sparray) -> bool:
    """SciPy checks little of a hand-made matrix, and C would index with whatever it holds."""
    n = matrix.shape[0]
    if matrix.format == "coo":
        ends = matrix.row, matrix.col
        return all(len(end) == len(matrix.data) and _in_range(end, n) for end in ends)
    if matrix.format not in ("csr", "csc", "bsr"):
        return True
    rows, columns = (n // side for side in getattr(matrix, "blocksize", (1, 1)))
    indptr, indices = matrix.indptr, matrix.indices
    return bool(
        len(indptr) == rows + 1
        and indptr[0] == 0
        and indptr[-1] <= min(len(indices), len(matrix.data))
        and (indptr[1:] >= indptr[:-1]).all()
        and _in_range(indices[: indptr[-1]], columns)
    )


def _in_range(indices: NDArray[Any], n: int) -> bool:
    return len(indices) == 0 or 0 <= indices.min() <= indices.max() < n


def _pair(u: int, v: int, labels: Labels | None) -> str:
    return repr((u, v) if labels is None else tuple(labels.array[[u, v]].tolist()))


def _first(
    bad: Mask, u: NDArray[Any], v: NDArray[Any], values: NDArray[Any], labels: Labels | None
) -> str:
    at = int(bad.argmax())
    return f"entry {_pair(int(u[at]), int(v[at]), labels)} is {values[at]:g}"
