"""Which columns of an edge list hold the two vertices and the weight."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from resist._errors import InputError
from resist._files import column_names
from resist._files.layout import Layout
from resist._files.listing import Request
from resist._files.spelling import is_integer, is_number, shown, unquote
from resist._native.text import MAX_COLUMNS
from resist._types import Floats, Vertices

# Fewer rows than this show no pattern.
_PATTERN_ROWS = 6


class Columns(NamedTuple):
    source: int
    target: int
    weight: int | None = None
    guessed: bool = False
    """Whether nothing but its position says that the weight is one."""

    def describe(self, names: list[str] | None) -> str:
        roles = zip(("source", "target", "weight"), self, strict=False)
        return ", ".join(
            f"{role} in column {shown(names[k]) if names else k}"
            for role, k in roles
            if k is not None
        )


def choose_columns(layout: Layout, request: Request) -> Columns:
    if request.columns is not None:
        positions = [_position(column, layout) for column in request.columns]
        if len(set(positions)) < len(positions):
            raise InputError(f"columns must all differ, but they are {tuple(request.columns)}")
        return Columns(positions[0], positions[1], positions[2] if positions[2:] else None)
    if layout.names is not None and (columns := _by_name(layout, layout.names)):
        return columns
    if layout.width == 2:
        return Columns(0, 1)
    if layout.width <= 4 and _has_edge_ids(layout):
        raise InputError(
            "the first column counts the rows, so it looks like an edge id; pass "
            f"columns={tuple(range(1, layout.width))} if it is, and columns=(0, 1, 2) if not"
        )
    if layout.width > 3:
        raise InputError(
            f"there are {layout.width} columns; say which hold the source, the target and any "
            'weight, as in columns=(0, 1, 2), or pass format="metis" for adjacency lists'
        )
    return Columns(0, 1, 2, guessed=True)


def refuse_timestamps(ends: Vertices, weights: Floats) -> None:
    """Times are dates or epochs, or else run in order through a log in which pairs meet again."""
    if len(weights) < 2 or (weights[:1000] % 1).any() or (low := weights.min()) == weights.max():
        return
    high, steps = weights.max(), np.diff(weights[:100_000])
    # Seconds, or a finer unit, from 1985 to 2039; but round billions are weights.
    epoch = any(
        5e8 * unit < low < high < 2.2e9 * unit and (weights[:1000] % (1e6 * unit)).any()
        for unit in (1, 1e3, 1e6, 1e9)
    )
    date = low > 19000000 and high < 21000000 and (weights[:1000] % 10000 <= 1231).all()
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    log = rises >= max(_PATTERN_ROWS, 20 * falls) and high >= 100 and _pairs_recur(ends[:100_000])
    if epoch or date or log:
        raise InputError(
            f"the third column runs from {low:.0f} to {high:.0f}, and looks like timestamps; pass "
            "columns=(0, 1) to ignore it, or columns=(0, 1, 2) to use it as weights"
        )


def _pairs_recur(ends: Vertices) -> bool:
    return len(np.unique(ends[:, 0].astype(np.int64) << 32 | ends[:, 1])) < 0.9 * len(ends)


def _position(column: int | str, layout: Layout) -> int:
    names = layout.names or []
    if isinstance(column, int):
        width = max([len(names), *(len(row.cells) for row in layout.rows)])
        if column >= (width or MAX_COLUMNS):
            raise InputError(f"there is no column {column}: they are numbered 0 to {width - 1}")
        return column
    exact = [k for k, name in enumerate(names) if name == column]
    found = exact or [k for k, name in enumerate(names) if column_names.same_name(name, column)]
    if len(found) != 1:
        raise InputError(
            f"{len(found) or 'no'} columns are called {column!r}; "
            f"the header has {', '.join(map(shown, names))}"
        )
    return found[0]


def _by_name(layout: Layout, names: list[str]) -> Columns | None:
    weight = column_names.named_weight(names)
    ends = column_names.named_ends(names) or column_names.paired_ends(names)
    others = [k for k, name in enumerate(names) if k != weight and (name or len(names) == 2)]
    if ends is None and len(others) == 2:
        ends = others[0], others[1]
    header = ", ".join(map(shown, names))
    if ends is None:
        if weight is None and len(names) == 3 and column_names.is_never_weight(names[2]):
            return None if column_names.is_never_weight(names[0]) else Columns(0, 1)
        if weight is None and len(names) == 3:
            return None
        raise InputError(
            f"cannot tell which two of the columns {header} hold the vertices; "
            "pass their names or positions, as in columns=(0, 1)"
        )
    unexplained = [
        k
        for k in others
        if k not in ends and not column_names.is_never_weight(names[k]) and _is_numeric(layout, k)
    ]
    if weight is None and unexplained:
        pair = ", ".join(map(str, ends))
        raise InputError(
            f"the column {shown(names[unexplained[0]])} may hold weights; pass "
            f"columns=({pair}, {unexplained[0]}) if it does, and columns=({pair}) if not"
        )
    return Columns(*ends, weight)


def _column(layout: Layout, k: int) -> list[str]:
    return [unquote(row.cells[k]) for row in layout.rows if k < len(row.cells)]


def _is_numeric(layout: Layout, k: int) -> bool:
    return 2 * sum(map(is_number, _column(layout, k))) > len(layout.rows)


def _has_edge_ids(layout: Layout) -> bool:
    """A path or a tree may count up its first column too, but its third is unlike its second."""
    first, second, third = (_column(layout, k) for k in range(3))
    if len(first) < 2 or not all(map(is_integer, first)):
        return False
    if any(int(b) != int(a) + 1 for a, b in pairwise(first)):
        return False
    if layout.width == 4 or not any(map(is_number, third)):
        return True
    shared = len(set(second) & set(third))
    path = first[1:] == second[:-1] or first[:-1] == second[1:]
    alike = shared >= 3 and 3 * shared >= max(len(set(second)), len(set(third)))
    return len(first) >= _PATTERN_ROWS and alike and not path
