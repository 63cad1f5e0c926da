"""Lists of edges to a Csr, with the rules for repeats and directions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from resist._errors import InputError, InputTypeError
from resist._graph import matrices
from resist._graph.assembly import Arcs, assemble
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._graph.notices import warn
from resist._runtime import options
from resist._types import Offsets

_RELABEL = "pass relabel=True to take them as labels"
_SCRAMBLER = np.int64(0x5851F42D4C957F2D)  # Odd, so that multiplying by it loses nothing.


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


def exact_repeats(u: NDArray[Any], v: NDArray[Any], weights: NDArray[Any]) -> Offsets:
    """The entries that copy an earlier one in both ends and in weight, loops and zeros aside."""
    pairs = u.astype(np.int64) << 32 | v
    bits = np.ascontiguousarray(weights, np.float64).view(np.int64)
    # Sorting one hash is many times quicker than sorting by two keys, and seldom leaves any to do.
    hashes = pairs * _SCRAMBLER ^ bits
    ascending = np.sort(hashes)
    shared = ascending[1:][ascending[1:] == ascending[:-1]]
    suspects = np.flatnonzero(np.isin(hashes, shared) & (u != v) & (weights != 0))
    suspects = suspects[np.lexsort((bits[suspects], pairs[suspects]))]
    return suspects[1:][(np.diff(pairs[suspects]) == 0) & (np.diff(bits[suspects]) == 0)]


def without_repeats(u: NDArray[Any], v: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    """The weights, with 0 for each exact repeat."""
    kept = weights.copy()
    kept[exact_repeats(u, v, weights)] = 0
    return kept


def doubt_repeats(u: NDArray[Any], v: NDArray[Any], weights: NDArray[Any]) -> Iterator[str]:
    if count := len(exact_repeats(u, v, weights)):
        yield (
            f"{count:,} exact {'repeat of an edge was' if count == 1 else 'repeats of edges were'} "
            'added up; pass repeats="drop" to count each once, or repeats="add" for parallel edges'
        )


def two_sides(first: NDArray[Any], second: NDArray[Any]) -> tuple[Offsets, Offsets, Labels]:
    """Rows and labels, where the same id in the two columns names two vertices."""
    (u, left), (v, right) = _numbered(first), _numbered(second)
    sides = [(side, name) for side, own in enumerate((left, right)) for name in own.array.tolist()]
    return u, v + left.n, Labels.of(sides)


def from_ends(
    u: Any,
    v: Any,
    weights: ArrayLike | None,
    n: int | None,
    symmetrize: str | None,
    relabel: bool = False,
    bipartite: bool = False,
    repeats: str | None = None,
) -> tuple[Csr, Labels]:
    """Integers are rows, unless they are to be relabelled."""
    source, target = _column(u, "u"), _column(v, "v")
    values = None if weights is None else weight_array(weights)
    if len(source) != len(target) or (values is not None and values.shape != source.shape):
        shapes = ", ".join(str(a.shape) for a in (source, target, values) if a is not None)
        raise InputError(f"u, v and weights must have one length, but their shapes are {shapes}")
    are_rows = not (relabel or bipartite or source.dtype == object or target.dtype == object)
    if are_rows:
        labels = Labels(_vertex_count(source, target, n))
    elif n is not None:
        raise InputError("n applies to integer vertices only; leave it out where they are labels")
    elif bipartite:
        source, target, labels = two_sides(source, target)
    else:
        # Signed and unsigned integers would be joined as floats.
        kind = np.result_type(source, target) if source.dtype.kind == target.dtype.kind else "O"
        rows, labels = _numbered(np.column_stack([source.astype(kind), target.astype(kind)]))
        source, target = rows.T
    if are_rows and n is None:
        _doubt_gaps(source, target, labels.n)
    source, target = np.ascontiguousarray(source, np.int32), np.ascontiguousarray(target, np.int32)
    if values is not None and repeats == "drop":
        values = without_repeats(source, target, values)
    csr = from_rows(source, target, values, labels, symmetrize)
    if values is None:
        if symmetrize in ("sum", "mean") or repeats == "add":
            option = 'repeats="add"' if repeats == "add" else f'symmetrize="{symmetrize}"'
            warn(f"{option} had no effect without weights; to count, pass weights of 1")
    elif repeats is None and len(values) > csr.m:
        for doubt in doubt_repeats(source, target, values):
            warn(doubt)
    return csr, labels


def weight_array(weights: ArrayLike) -> NDArray[Any]:
    """A masked weight is 0."""
    array = np.asarray(weights.filled(0) if isinstance(weights, np.ma.MaskedArray) else weights)
    if array.dtype.kind in "biuf":
        return array
    for row, weight in enumerate(np.asarray(weights, object).flat):
        if isinstance(weight, complex | np.complexfloating | str) or not hasattr(
            weight, "__float__"
        ):
            raise InputTypeError(f"weights must be real numbers, but row {row} has {weight!r}")
    return array.astype(np.float64)


def _numbered(ids: NDArray[Any]) -> tuple[Offsets, Labels]:
    """As in a file: integers in ascending order, and other labels as they first come."""
    if ids.dtype != object:
        distinct, rows = np.unique(ids, return_inverse=True)
        return rows.reshape(ids.shape), Labels.of(distinct.tolist())
    row_of: dict[Any, int] = {}
    listed = [row_of.setdefault(name, len(row_of)) for name in ids.ravel().tolist()]
    return np.array(listed, np.int64).reshape(ids.shape), Labels.of(row_of)


def _column(ends: Any, name: str) -> NDArray[Any]:
    """A vector of integers if the ends are all whole numbers, and of objects otherwise."""
    if np.ma.is_masked(ends):
        ends = np.where(ends.mask, None, ends.data.astype(object))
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
            row = int(whole.argmin())
            raise InputError(f"row {row} of {name}: vertex {array[row]} is not a whole number")
        return array.astype(np.int64)
    if array.dtype.kind in "iu":
        return array
    listed = array.tolist()
    try:
        blanks = set(filter(_is_blank, set(listed)))
    except TypeError as error:
        raise InputTypeError(f"u and v must be flat sequences of labels: {error}") from None
    if blanks:
        row = next(row for row, end in enumerate(listed) if _is_blank(end))
        raise InputError(f"row {row} of {name} is blank ({listed[row]!r}); fill it in, or drop it")
    return array.astype(object)


def _is_blank(label: Any) -> bool:
    """None, or what does not equal itself: NaN, NaT and pandas' NA."""
    same = label == label
    return label is None or (same is not True and same is not np.True_)


def _vertex_count(u: NDArray[Any], v: NDArray[Any], n: int | None) -> int:
    lowest = min(int(u.min(initial=0)), int(v.min(initial=0)))
    highest = max(int(u.max()), int(v.max())) if len(u) else -1
    if lowest < 0:
        raise InputError(f"vertex {lowest} is negative, but integers number the rows; {_RELABEL}")
    n = highest + 1 if n is None else options.count("n", n)
    if highest >= n:
        raise InputError(f"vertex {highest} is out of range for n={n}; raise n, or leave it out")
    matrices.check_size(n, f"integers number the rows; {_RELABEL}")
    return n


def _doubt_gaps(u: NDArray[Any], v: NDArray[Any], n: int) -> None:
    listed = np.zeros(n, bool)
    listed[u] = listed[v] = True
    if not listed.all():
        warn(
            f"integers number the rows from 0, so {n - listed.sum():,} that no edge names, from "
            f"{listed.argmin()} on, are isolated vertices; {_RELABEL}, or n={n} to keep them"
        )
