"""Which columns of an edge list hold the two vertices and the weight."""

from collections.abc import Mapping
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from resist._errors import InputError
from resist._files import column_names
from resist._files.layout import TextLayout
from resist._files.listing import ReadOptions
from resist._files.spelling import is_integer, is_number, shown, unquote
from resist._graph import field_names
from resist._types import Floats, Vertices

# Fewer rows than this show no pattern.
_PATTERN_ROWS = 6
# How many columns a message lists, by name and by their first cell.
_LISTED_NAMES, _LISTED_CELLS = 40, 6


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


def choose_columns(layout: TextLayout, request: ReadOptions) -> Columns:
    if request.columns is not None:
        positions = [_position(column, layout) for column in request.columns]
        if len(set(positions)) < len(positions):
            raise InputError(f"columns must all differ, but they are {tuple(request.columns)}")
        return Columns(positions[0], positions[1], positions[2] if positions[2:] else None)
    if layout.names is not None and (columns := _by_name(layout, layout.names, request)):
        return columns
    if layout.width == 2:
        return Columns(0, 1)
    if layout.width <= 4 and _has_edge_ids(layout):
        raise InputError(
            "the first column counts the rows, so it looks like an edge id; pass "
            f"columns={tuple(range(1, layout.width))} if it is, and columns=(0, 1, 2) if not"
        )
    if layout.width > 3 or (layout.rows and not any(map(is_number, _column(layout, 2)))):
        raise _which_ends(layout)
    return Columns(0, 1, 2, guessed=True)


def choose_attribute(names: list[str], request: ReadOptions) -> str | None:
    """Which of the edges' numeric attributes holds the weights, where the format fixes the ends."""
    names = [
        name for name in names if not field_names.is_id(name) or name in (request.columns or ())
    ]
    named = column_names.named_weight(names)
    weight = "weight" if "weight" in names else None if named is None else names[named]
    if weight is None and len(names) == 1 and (request.weights_are or request.columns):
        weight = names[0]
    choices = _weight_choices((0, 1), {f'"{name}"': "" for name in names})
    if request.columns is not None:
        source, target, *third = request.columns
        if third in ([], [2]) and {source, target} == {0, 1} and (weight or not third or not names):
            return weight if third else None
        if {source, target} != {0, 1} or third[0] not in names:
            raise InputError(f"the edges have no columns {tuple(request.columns)}; {choices}")
        weight = str(third[0])
    else:
        _doubt_unused([name for name in names if name != weight], choices, request)
    if weight is not None and column_names.is_length(weight):
        request.doubt_lengths()
    return weight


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


def _position(column: int | str, layout: TextLayout) -> int:
    names = layout.names or []
    if isinstance(column, int):
        width = max([len(names), *(len(row.cells) for row in layout.rows)])
        if column >= width:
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


def _by_name(layout: TextLayout, names: list[str], request: ReadOptions) -> Columns | None:
    weight = column_names.named_weight(names)
    ends = column_names.named_ends(names)
    if ends is None and (ends := column_names.paired_ends(names)):
        series = [name for k, name in enumerate(names) if _is_numeric(layout, k)]
        if column_names.is_in_series(names[ends[0]], series):
            raise _which_ends(layout)
    others = [k for k, name in enumerate(names) if k != weight and (name or len(names) == 2)]
    if ends is None and len(others) == 2:
        ends = others[0], others[1]
    if ends is None:
        if weight is not None or len(names) != 3:
            raise _which_ends(layout)
        if field_names.is_never_weight(names[0]) and field_names.is_id(names[2]):
            return None
        if not field_names.is_never_weight(names[2]):
            return None
        ends = 0, 1
    numeric = {
        k: name
        for k, name in enumerate(names)
        if k not in ends
        and (k == weight or (_is_numeric(layout, k) and not field_names.is_id(name)))
    }
    choices = _weight_choices(ends, {k: f" for {shown(name)}" for k, name in numeric.items()})
    likely = [name for name in numeric.values() if not field_names.is_never_weight(name)]
    if weight is None and len(numeric) == 1 and request.weights_are:
        ((k, name),) = numeric.items()
        if likely or (request.weights_are == "resistances" and field_names.is_duration(name)):
            return Columns(*ends, k, guessed=True)
    if weight is None and likely:
        raise InputError(f"{' or '.join(map(shown, likely))} may hold weights; {choices}")
    _doubt_unused([name for k, name in numeric.items() if k != weight], choices, request)
    return Columns(*ends, weight)


def _doubt_unused(names: list[str], choices: str, request: ReadOptions) -> None:
    if missed := [shown(name) for name in names if field_names.may_be_missed(name)]:
        request.doubts.append(f"the numbers in {', '.join(missed)} were not used; {choices}")


def _weight_choices(ends: tuple[int, int], weights: Mapping[Any, str]) -> str:
    listed = [f"columns=({ends[0]}, {ends[1]}, {k}){note}, " for k, note in weights.items()]
    return f"pass {''.join(listed)}{'or ' * bool(listed)}columns={ends} for no weights"


def _which_ends(layout: TextLayout) -> InputError:
    """Lists the columns, then pairs of them that share many cells, then the first two that could
    hold ids."""
    names = (layout.names or [])[:_LISTED_NAMES] or layout.rows[0].cells[:_LISTED_CELLS]
    below = int(not layout.names and len(layout.rows) > 2)  # The first row may be a header.
    cells = {k: set(_column(layout, k)[below:]) for k in range(len(names))}
    most = max(map(len, cells.values()))
    ids = [
        k
        for k, own in cells.items()
        if (k == 0 or len(own) >= min(most, 2 if _is_numeric(layout, k) else max(most / 4, 2)))
        and (names[k] or not layout.names)
        and all(is_integer(cell) or not is_number(cell) for cell in own)
    ]
    cells = {k: set(_column(layout, k)) for k in cells}
    overlap = {
        (j, k): len(cells[j] & cells[k]) / max(len(cells[j] | cells[k]), 1)
        for j, k in combinations(ids, 2)
    }
    alike = sorted(
        (pair for pair in overlap if overlap[pair] > 1 / 3), key=lambda pair: -overlap[pair]
    )
    pairs = list(dict.fromkeys([*alike[:2], *list(overlap)[:1]])) or [(0, 1)]
    weight = next((k for k in cells if k > pairs[0][1] and _is_numeric(layout, k)), None)
    listed = ", ".join(f"{k} {shown(name)}" for k, name in enumerate(names))
    return InputError(
        f"cannot tell which of the {layout.width} columns hold the vertices "
        f"({listed}{', ...' * (len(names) < layout.width)}); pass two of them, such as "
        + " or ".join(f"columns={pair}" for pair in pairs)
        + ("" if weight is None else f", and any weight third, as in columns={(*pairs[0], weight)}")
    )


def _column(layout: TextLayout, k: int) -> list[str]:
    return [unquote(row.cells[k]) for row in layout.rows if k < len(row.cells)]


def _is_numeric(layout: TextLayout, k: int) -> bool:
    return 2 * sum(map(is_number, _column(layout, k))) > len(layout.rows)


def _has_edge_ids(layout: TextLayout) -> bool:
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
