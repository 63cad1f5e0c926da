"""Matrices whose rows and columns have names, as in a pandas frame or a table of text."""

import math
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from resist._errors import InputError, InputTypeError, UnknownVertexError
from resist._graph.labels import Labels
from resist._graph.notices import warn
from resist._types import Offsets

T = TypeVar("T")
_FOR_EDGES = "for a list of edges, pass its columns to Graph.from_edges"


class FrameLabels(Labels):
    """Programs may name a frame's rows by position, if no label could be mistaken for one.

    Stored pickles name this class: keep its place and its arguments.
    """

    @cached_property
    def takes_positions(self) -> bool:
        return not any(isinstance(name, Real) and name % 1 == 0 for name in self.array)

    def rows(self, labels: Any) -> Offsets:
        labels = list(labels) if isinstance(labels, Iterator) else labels
        try:
            return super().rows(labels)
        except UnknownVertexError:
            if (rows := self._positions(labels)) is None:
                raise
        warn("no label of the frame is an integer, so these were taken for positions; pass labels")
        return rows

    def _positions(self, labels: Any) -> Offsets | None:
        # Where labels are tuples, (0, 1) is one that is unknown.
        given = labels if isinstance(labels, list) else [labels]
        if not self.takes_positions or all(map(_has_tuple, (given, self.array[:1]))):
            return None
        try:
            return Labels(self.n).rows(labels)
        except (UnknownVertexError, ValueError):
            return None


def takes_positions(labels: Labels) -> bool:
    return isinstance(labels, FrameLabels) and labels.takes_positions


def store_labels(labels: Labels, store: Callable[[Labels], T]) -> T:
    """store(labels). If it refuses those of a frame, it is given the positions instead."""
    try:
        return store(labels)
    except InputError:
        if not isinstance(labels, FrameLabels):
            raise
    warn(
        "the file cannot hold the frame's labels, so they were dropped, and the vertices are the "
        "positions from 0; pass frame.to_numpy(), or give both axes plain text labels"
    )
    return store(Labels(labels.n))


def is_frame(data: Any) -> bool:
    return isinstance(data, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def match_axes(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> tuple[Labels, Offsets]:
    """The names of the rows and then any others, and each column's place among them."""
    if repeat := _repeat(rows, columns):
        raise InputError(f"{repeat}; give each its own name")
    place = {name: k for k, name in enumerate(dict.fromkeys([*rows, *columns]))}
    return Labels.of(place), np.array([place[name] for name in columns], np.int64)


def from_frame(frame: Any, directed: bool = False) -> tuple[NDArray[Any], Labels]:
    """A square array, whose rows and columns are matched by label wherever the labels allow."""
    given, (rows, columns) = _values(frame), _axes(frame)
    if len(rows) == len(columns) and (repeat := _repeat(rows, columns)):
        warn(
            f"{repeat}, so the frame's labels were dropped, and the vertices are the positions "
            "from 0; pass frame.to_numpy(), or give each its own name"
        )
        return given, Labels(len(rows))
    (labels, places), values = match_axes(rows, columns), given
    if labels.n != len(given) or not np.array_equal(places, np.arange(labels.n)):
        values = np.zeros((labels.n, labels.n), given.dtype)
        values[: len(given), places] = given
    # A header that was mangled on its way, as R does to names with blanks, makes spare vertices.
    spare = labels.n > len(rows) == len(columns)
    if spare and not directed and _is_undirected(given) and not _is_undirected(values):
        warn(
            f"{labels.array[-1:].tolist()[0]!r} names a column of the frame but no row, so they "
            "were matched by position; pass frame.to_numpy(), or give both axes the same labels"
        )
        values, labels = given, Labels.of(rows)
    return values, FrameLabels(labels.n, labels.names)


def _has_tuple(items: Any) -> bool:
    return any(isinstance(item, tuple) for item in items)


def _repeat(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> str | None:
    for axis, names in ("row", rows), ("column", columns):
        if len(set(names)) < len(names):
            last = {name: k for k, name in enumerate(names)}
            twice = next(name for k, name in enumerate(names) if last[name] != k)
            return f"more than one {axis} is called {twice!r}"
    return None


def _is_undirected(values: NDArray[Any]) -> bool:
    """Whether there are edges, and the two directions of each agree to a few digits."""
    return bool(np.triu(values, 1).any()) and np.allclose(values, values.T, 1e-4, 0, equal_nan=True)


def _values(frame: Any) -> NDArray[Any]:
    values = frame.to_numpy()
    if values.dtype.kind in "biuf":
        return values
    try:
        return frame.astype(object).where(frame.notna(), np.nan).to_numpy(np.float64)
    except (TypeError, ValueError):
        raise InputTypeError(
            "an adjacency frame must hold only real numbers; if its first column names the rows, "
            f"pass frame.set_index(frame.columns[0]); {_FOR_EDGES}"
        ) from None


def _axes(frame: Any) -> tuple[list[Hashable], list[Hashable]]:
    rows, columns = map(_names, frame.axes)
    if len(rows) == len(columns):
        if _is_left_over(frame.columns, frame.index):
            return rows, rows
        if _is_left_over(frame.index, frame.columns):
            return columns, columns
    if set(rows).isdisjoint(columns):  # read_csv leaves the header as text.
        spelt = {str(name): name for name in rows}
        columns = [spelt.get(str(name), name) for name in columns]
    if set(rows) == set(columns):
        return rows, columns
    numbered, unrelated = [_is_numbered(axis) for axis in frame.axes], set(rows).isdisjoint(columns)
    if not any(numbered) and not unrelated:
        return rows, columns
    if len(rows) != len(columns):
        raise InputError(
            f"the frame must be square, or share labels between its axes, but its shape is "
            f"{frame.shape}; {_FOR_EDGES}"
        )
    names = _names(frame.columns) if numbered[0] else rows
    if not any(numbered) and not _repeat(names, ()):
        warn(
            "the frame's rows and columns share no label, and were matched by position; pass "
            "frame.to_numpy() if that is right, and for two kinds of vertex use "
            "Graph.from_edges with bipartite=True"
        )
    return names, names


def _names(axis: Any) -> list[Hashable]:
    """Each NaN becomes the same object, as only that equals itself in a set."""
    listed = axis.tolist()
    return [np.nan if isinstance(name, float) and math.isnan(name) else name for name in listed]


def _is_numbered(axis: Any) -> bool:
    """Whether the axis is the one that pandas makes up when it is given none."""
    made_up = isinstance(axis, sys.modules["pandas"].RangeIndex) and axis.name is None
    return made_up and axis.tolist() == list(range(len(axis)))


def _is_left_over(axis: Any, other: Any) -> bool:
    """Whether pandas numbered the axis, and then took the other out of it, as index_col=0 does."""
    if axis.name is not None or not isinstance(other.name, int | np.integer):
        return False
    return axis.tolist() == [k for k in range(len(axis) + 1) if k != other.name]
