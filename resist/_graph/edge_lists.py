"""Lists of edges to a Csr, with the rules for repeats and directions."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from resist._errors import InputError, InputTypeError
from resist._graph import matrices
from resist._graph.assembly import Arcs, assemble
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._runtime import options


def from_rows(
    u: NDArray[Any],
    v: NDArray[Any],
    weights: NDArray[Any] | None,
    labels: Labels,
    symmetrize: str | None,
) -> Csr:
    """u and v are rows, 0..labels.n-1. An edge may be listed in one direction or in both."""
    values, tolerance = None, 0.0
    if weights is not None:
        matrices.check_weights(u, v, weights, labels)
        values = np.ascontiguousarray(weights, np.float64)
        tolerance = matrices.rounding(weights.dtype)
    u, v = np.ascontiguousarray(u, np.int32), np.ascontiguousarray(v, np.int32)
    csr, clash = assemble(labels.n, Arcs(u, v, values), symmetrize or "max", tolerance)
    if weights is None:
        return csr
    matrices.summable(csr, labels)
    if clash and symmetrize is None:
        arcs = matrices.sum_arcs(labels.n, u, v, weights)
        both_ways = arcs.minimum(arcs.T) > 0
        row, column = matrices.one_sided(arcs, weights.dtype).multiply(both_ways).nonzero()
        if len(row):
            raise matrices.directed_error(arcs, int(row[0]), int(column[0]), labels)
    return csr


def from_ends(
    u: Any, v: Any, weights: ArrayLike | None, n: int | None, symmetrize: str | None
) -> tuple[Csr, Labels]:
    """Integers are rows; any other labels are numbered in order of appearance."""
    source, target = _column(u), _column(v)
    values = None if weights is None else weight_array(weights)
    if len(source) != len(target) or (values is not None and values.shape != source.shape):
        shapes = ", ".join(str(a.shape) for a in (source, target, values) if a is not None)
        raise InputError(f"u, v and weights must have one length, but their shapes are {shapes}")
    if source.dtype != object and target.dtype != object:
        labels = Labels(_vertex_count(source, target, n))
    elif n is not None:
        raise InputError("n applies to integer vertices only; leave it out with other labels")
    else:
        ends = np.column_stack([source.astype(object), target.astype(object)])
        try:
            labels = Labels.of(dict.fromkeys(ends.ravel().tolist()))
        except TypeError as error:
            raise InputTypeError(f"u and v must be flat sequences of labels: {error}") from None
        source, target = labels.rows(source), labels.rows(target)
    return from_rows(source, target, values, labels, symmetrize), labels


def weight_array(weights: ArrayLike) -> NDArray[Any]:
    array = np.asarray(weights)
    if array.dtype.kind in "biuf":
        return array
    for weight in np.asarray(weights, object).flat:
        if isinstance(weight, complex | np.complexfloating | str) or not hasattr(
            weight, "__float__"
        ):
            raise InputTypeError(f"weights must be real numbers, but one is {weight!r}")
    return array.astype(np.float64)


def _column(ends: Any) -> NDArray[Any]:
    """A vector of integers if the ends are all whole numbers, and of objects otherwise."""
    if not hasattr(ends, "__array__"):
        try:
            ends = Labels.of(ends).array
        except TypeError:
            raise InputTypeError(f"u and v must be sequences of vertices, not {ends!r}") from None
    array = np.asarray(ends)
    if array.ndim != 1:
        raise InputError(f"u and v must be one-dimensional, but one has shape {array.shape}")
    if array.dtype == object:
        array = Labels.of(array).array
        if all(isinstance(end, float) for end in array):
            array = array.astype(np.float64)
    if array.dtype.kind == "f":
        whole = (np.abs(array) < 2**53) & (array == np.floor(array))
        if not whole.all():
            raise InputError(f"vertex {array[~whole][0]} is not a whole number")
        return array.astype(np.int64)
    return array if array.dtype.kind in "iu" else array.astype(object)


def _vertex_count(u: NDArray[Any], v: NDArray[Any], n: int | None) -> int:
    lowest = min(int(u.min(initial=0)), int(v.min(initial=0)))
    highest = max(int(u.max()), int(v.max())) if len(u) else -1
    if lowest < 0:
        raise InputError(f"vertex {lowest} is negative; integer vertices are numbered from 0")
    n = highest + 1 if n is None else options.count("n", n)
    if highest >= n:
        raise InputError(f"vertex {highest} is out of range for n={n}; raise n, or leave it out")
    matrices.check_size(n)
    return n
