"""Matrices whose rows and columns have names, as in a pandas frame or a table of text."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._errors import InputError, InputTypeError, UnknownVertexError
from resist._graph.labels import Labels
from resist._graph.notices import warn
from resist._types import Offsets

_FOR_EDGES = "for a list of edges, pass its columns to Graph.from_edges"


class FrameLabels(Labels):
    """Programs may name a frame's rows by position, which no text label can be mistaken for."""

    def rows(self, labels: Any) -> Offsets:
        try:
            return super().rows(labels)
        except UnknownVertexError:
            text = all(isinstance(name, str) for name in self.array)
            if not text or np.asarray(labels).dtype.kind not in "iu":
                raise
        rows = Labels(self.n).rows(labels)
        warn("the frame's labels are text, so integers were taken for positions; pass the labels")
        return rows

    def __reduce__(self) -> tuple[Any, ...]:
        return Labels, (self.n, self.names)


def is_frame(data: Any) -> bool:
    return isinstance(data, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def match_axes(rows: Sequence[Hashable], columns: Sequence[Hashable]) -> tuple[Labels, Offsets]:
    """The names of the rows and then any others, and each column's place among them."""
    for axis, names in ("row", rows), ("column", columns):
        if len(set(names)) < len(names):
            last = {name: k for k, name in enumerate(names)}
            twice = next(name for k, name in enumerate(names) if last[name] != k)
            raise InputError(f"more than one {axis} is called {twice!r}; give each its own name")
    place = {name: k for k, name in enumerate(dict.fromkeys([*rows, *columns]))}
    return Labels.of(place), np.array([place[name] for name in columns], np.int64)


def from_frame(frame: Any) -> tuple[NDArray[Any], Labels]:
    """A square array, whose rows and columns are matched by label."""
    values = _values(frame)
    labels, places = match_axes(*_axes(frame))
    if labels.n != len(values) or not np.array_equal(places, np.arange(labels.n)):
        given, values = values, np.zeros((labels.n, labels.n), values.dtype)
        values[: len(given), places] = given
    return values, FrameLabels(labels.n, labels.names)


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
    rows, columns = frame.index.tolist(), frame.columns.tolist()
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
    if not any(numbered):
        warn(
            "the frame's rows and columns share no label, and were matched by position; pass "
            "frame.to_numpy() if that is right, and for two kinds of vertex use "
            "Graph.from_edges with bipartite=True"
        )
    names = frame.columns.tolist() if numbered[0] else rows
    return names, names


def _is_numbered(axis: Any) -> bool:
    """Whether the axis is the one that pandas makes up when it is given none."""
    made_up = isinstance(axis, sys.modules["pandas"].RangeIndex) and axis.name is None
    return made_up and axis.tolist() == list(range(len(axis)))
