"""An adjacency matrix as a table of text, with or without names for its rows and columns."""

import contextlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from resist._errors import InputError
from resist._files import column_names, spelling, vertex_ids
from resist._files.layout import SEPARATORS, with_separator
from resist._files.listing import Listing, ReadOptions
from resist._files.table import Row, ScanPlan, Table
from resist._graph.frames import match_axes
from resist._graph.labels import Labels
from resist._types import Floats

# Comments, titles and blank lines that may come on top of two lines for each row.
_SPARE_LINES = 100
_TRUTHS = {"false": 0.0, "true": 1.0}


class Square(NamedTuple):
    """The values as they stand in the file."""

    values: sparse.coo_array
    rows: list[str]
    columns: list[str]
    lines: list[int]
    separator: str


def read_matrix(text: bytes, request: ReadOptions) -> Listing:
    return _listing(_square(with_separator(Table(text)), request), request)


def evident_matrix(text: bytes, request: ReadOptions) -> Listing | None:
    """The matrix, if a table of unknown kind is plainly one. If it could be either, an error."""
    table = with_separator(Table(text))
    if not is_nearly_square(table):
        return None
    try:
        square = _square(table, request)
    except InputError:
        return None
    values, rows, columns = square[:3]
    n, numbered = values.shape[0], all(map(spelling.is_number, rows))
    cornered = columns and not spelling.is_number(next(table.rows()).cells[0])
    if column_names.named_ends(columns) or (rows and numbered and not cornered):
        return None
    counted = [list(map(str, range(first, first + n))) for first in (0, 1)]
    if not rows and any(map(spelling.is_number, columns)) and columns not in counted:
        return None
    agree = bool(rows) and set(rows) == set(columns)
    if not (agree and not numbered) and not looks_like_adjacency(values):
        return None
    if agree or n > (2 if rows else 3):
        return _listing(square, request)
    if rows or n < 2 or _is_plain_list(values.toarray()):
        return None
    raise InputError(
        f'{n} rows of {n} numbers could be a matrix or a list of edges; pass format="matrix" or '
        'format="edgelist"'
    )


def is_nearly_square(table: Table) -> bool:
    sample = table.sample()
    width = max((len(row.cells) for row in sample), default=0)
    if width < 2 or any(map(_is_text, sample[-1].cells[1:3])):
        return False
    if table.line_count() > 2 * width + _SPARE_LINES:
        return False
    return -1 <= len(table.scan(ScanPlan())[0]) - width <= 3


def looks_like_adjacency(values: sparse.coo_array) -> bool:
    """Whether the diagonal is empty, or the matrix symmetric to a few digits."""
    matrix = values.tocsr(copy=True)
    matrix.data[~np.isfinite(matrix.data)] = 0
    matrix = matrix.astype(np.float64)
    return not matrix.diagonal().any() or not (abs(matrix - matrix.T) > 1e-4 * abs(matrix)).nnz


def _is_plain_list(rows: Floats) -> bool:
    """Whether, as edges, the rows have whole ids and, if weighted, no repeat, loop or zero."""
    ends = rows[:, :2]
    if len(rows) == 2:
        return bool(ends.diagonal().any() or (ends == ends.round()).all())
    distinct = sum(map(len, {frozenset(row) for row in ends.tolist()})) == ends.size
    return bool(distinct and (ends == ends.round()).all() and ends.min() >= 0 < rows[:, 2].min())


def _square(table: Table, request: ReadOptions) -> Square:
    sample = table.sample()
    width = max((row.filled for row in sample), default=0)
    while sample and sample[0].filled < width - 1 and _is_title(sample[0]):
        table = table.after(sample.pop(0))
    if not sample:
        raise InputError("the file is empty, or has only comments")
    n, top, header = len(table.scan(ScanPlan())[0]), sample[0], request.header
    if header is None:
        header = any(map(_is_text, top.cells[1:])) or n == width + 1 or _has_corner(sample)
    columns = []
    if header:
        table, n, sample = table.after(top), n - 1, sample[1:]
        columns = list(map(spelling.text_label, top.cells[: top.filled][-n:]))
    skip = int(width > n)
    if width > n + 1 or (header and (len(columns) != n or not n)):
        raise InputError(
            f"the matrix has {n} rows and {width} columns, so it is not square; "
            "the file may be truncated"
        )
    cells = [cell for row in sample for cell in row.cells[skip:] if "," in cell or "." in cell]
    point = request.decimal or spelling.evident_point(cells)
    if point is None and (marked := next((cell for cell in cells if "," in cell), None)):
        raise InputError(
            f'{spelling.shown(marked)} could mark decimals or thousands; pass decimal="." or '
            'decimal=","'
        )
    table = replace(table, point=point or ".")
    rows, lines, entries, line, at = [], [], [], 1, 0
    for k, row in enumerate(table.rows()):
        line, at = line + table.text.count(b"\n", at, row.start), row.start
        numbers = _numbers(row, skip, n, table.point, line)
        live = np.flatnonzero(numbers)
        entries.append((np.full(len(live), k), live, numbers[live]))
        rows += [spelling.text_label(row.cells[0])][:skip]
        lines.append(line)
    u, v, values = map(np.concatenate, zip(*entries, strict=True))
    return Square(sparse.coo_array((values, (u, v)), (n, n)), rows, columns, lines, table.separator)


def _has_corner(sample: list[Row]) -> bool:
    """Whether the first cell is empty, or a title, as whole numbers name the rows and columns."""
    corner, *names = map(spelling.unquote, sample[0].cells[: sample[0].filled])
    if len({*names}) < len(names) or not all(map(spelling.is_integer, names)):
        return False
    if corner:
        rows = {spelling.unquote(row.cells[0]) for row in sample[1:]}
        return _is_text(corner) and bool(rows) and rows <= {*names}
    if sample[1:] and not any(map(spelling.unquote, sample[1].cells[1:2])):
        raise InputError(
            "the diagonal is empty, so the first row and column could be names or weights; pass "
            "header=True for names, and header=False for weights"
        )
    return True


def _is_title(row: Row) -> bool:
    """Words, or the number of rows."""
    return row.filled == 1 or _is_text(row.cells[0])


def _is_text(cell: str) -> bool:
    return not (spelling.is_number(cell) or spelling.is_missing(cell) or cell.lower() in _TRUTHS)


def _numbers(row: Row, skip: int, n: int, point: str, line: int) -> Floats:
    """An empty cell is no edge. A word for a missing value is NaN, which only a loop may weigh."""
    cells = row.cells[skip : skip + n]
    if len(cells) < n or any(map(spelling.unquote, row.cells[skip + n :])):
        raise InputError(
            f"line {line} should have {skip + n} fields, as the matrix has {n} rows, but has "
            f"{row.filled}; the file may be truncated"
        )
    if point == ".":
        with contextlib.suppress(ValueError):
            return np.array(cells, np.float64)
    values = {cell: _TRUTHS.get(cell.lower(), spelling.number(cell, point)) for cell in set(cells)}
    for cell in filter(spelling.is_missing, values):
        values[cell] = np.nan if spelling.unquote(cell) else 0
    if bad := [cell for cell in cells if values[cell] is None]:
        raise InputError(
            f"line {line}: the weight {spelling.shown(bad[0])} is not a number; write 0 for no edge"
        )
    return np.array([values[cell] for cell in cells], np.float64)


def _listing(square: Square, request: ReadOptions) -> Listing:
    values, rows, columns, lines, separator = square
    if rows and columns and set(rows).isdisjoint(columns):
        request.doubts.append(
            f"the rows ({rows[0]!r}, ...) and the columns ({columns[0]!r}, ...) share no name, and "
            "were matched by position; if they are different vertices, list the edges instead"
        )
        columns = rows
    labels, v = Labels(values.shape[0]), values.col
    if rows or columns:
        names = vertex_ids.as_names([*(rows or columns), *(columns or rows)])
        labels, places = match_axes(names[: labels.n], names[labels.n :])
        v = places[v]
        if labels.n > values.shape[0] and request.symmetrize is None:
            raise InputError(
                f"{labels.array[-1:].tolist()[0]!r} names a column but no row; mend the name, or "
                'if the table is directed, pass symmetrize="sum", "mean" or "max"'
            )
    description = f"adjacency matrix, split at {SEPARATORS[separator]}"
    return Listing(
        description, "matrix", labels, values.row, v, values.data, lambda k: lines[values.row[k]]
    )
