"""The names of vertices, and the way back from a name to a row."""

from collections.abc import Hashable, Iterable, Iterator, MappingView, Set
from functools import cached_property
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from resist._errors import UnknownVertexError
from resist._types import Offsets


class Labels:
    """`names` is an int64 or object array of distinct labels; None stands for 0..n-1.

    Stored pickles name this class: keep its place and its arguments.
    """

    def __init__(self, n: int, names: NDArray[Any] | None = None) -> None:
        if names is not None and names.dtype.kind == "i" and np.array_equal(names, np.arange(n)):
            names = None
        self.n, self.names = n, names
        if names is not None:
            names.flags.writeable = False

    @classmethod
    def of(cls, names: Iterable[Hashable]) -> Self:
        listed = list(names)
        if all(_is_int64(name) for name in listed):
            return cls(len(listed), np.array(listed, np.int64))
        return cls(len(listed), np.fromiter(listed, object, len(listed)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.n, self.names)

    @cached_property
    def array(self) -> NDArray[Any]:
        array = np.arange(self.n) if self.names is None else self.names
        array.flags.writeable = False
        return array

    def take(self, rows: NDArray[Any]) -> Self:
        return type(self)(len(rows), self.array[rows])

    def rows(self, labels: Any) -> Offsets:
        """The row of each label, in the same shape. A tuple that is a label counts as one."""
        if self.names is not None and self.names.dtype == object:
            return np.asarray(self._rows_of_objects(labels), np.int64)
        wanted = _integers(labels)
        if self.names is None:
            if wanted.size == 0 or wanted.view(np.uint64).max() < self.n:
                return wanted
            rows, known = wanted, (wanted >= 0) & (wanted < self.n)
        else:
            rows = self._search(wanted)
            known = self.names[rows] == wanted
        if not np.all(known):
            raise _unknown(wanted[~known].flat[0].item(), self)
        return np.asarray(rows)

    def _search(self, wanted: Offsets) -> Offsets:
        """The row that each integer label has, if it has one."""
        order, ascending = self._sorted
        if self._table is not None:
            return self._table.take(wanted - ascending[0], mode="clip")
        return order.take(np.searchsorted(ascending, wanted), mode="clip")

    @cached_property
    def _sorted(self) -> tuple[Offsets, Offsets]:
        order = np.argsort(self.array)
        return order, self.array[order]

    @cached_property
    def _table(self) -> Offsets | None:
        """Direct addressing, where the labels are dense enough for it."""
        order, ascending = self._sorted
        span = int(ascending[-1]) - int(ascending[0]) + 1
        if span > 8 * self.n:
            return None
        table = np.zeros(span, np.int64)
        table[ascending - ascending[0]] = order
        return table

    @cached_property
    def _row_of(self) -> dict[Hashable, int]:
        return {name: row for row, name in enumerate(self.array.tolist())}

    def _rows_of_objects(self, labels: Any) -> Any:
        if isinstance(labels, np.ndarray):
            labels = labels.tolist()
        try:
            return self._row_of[labels]
        except (KeyError, TypeError):
            if isinstance(labels, str | bytes) or not isinstance(labels, Iterable):
                raise _unknown(labels, self) from None
        if isinstance(labels, tuple) and not all(label in self._row_of for label in labels):
            raise _unknown(labels, self)
        return [self._rows_of_objects(label) for label in labels]


def _is_int64(name: Any) -> bool:
    return isinstance(name, int | np.integer) and type(name) is not bool and abs(int(name)) < 2**63


def _integers(labels: Any) -> Offsets:
    if isinstance(labels, Set | Iterator | MappingView):  # NumPy takes these for one object.
        labels = list(cast(Iterable[Any], labels))
    array = np.asarray(labels)
    if array.dtype.kind == "i" or array.size == 0:
        return array.astype(np.int64, copy=False)
    if array.dtype.kind in "uf":
        whole = (np.abs(array) < 2**63) & (array == np.floor(array))
    else:
        array = np.asarray(labels, object)
        whole = np.array([_is_int64(label) for label in array.flat]).reshape(array.shape)
    if not whole.all():
        label = array[~whole].tolist()[0]
        raise UnknownVertexError(f"vertex {label!r} is not in the graph, whose labels are integers")
    return array.astype(np.int64)


def _unknown(label: Any, labels: Labels) -> UnknownVertexError:
    if labels.n == 0:
        known = "which has no vertices"
    elif labels.names is None:
        known = f"whose vertices are 0 to {labels.n - 1}"
    else:
        known = f"whose labels begin {', '.join(map(repr, labels.names[:3].tolist()))}"
    return UnknownVertexError(f"vertex {label!r} is not in the graph, {known}")
