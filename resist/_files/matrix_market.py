"""Matrix Market. SciPy's reader wants a faultless banner, and reads 1,5 as 1."""

import json
import re
from collections.abc import Iterator

import numpy as np

from resist._errors import InputError
from resist._files import spelling, vertex_ids
from resist._files.entries import read_entries
from resist._files.layout import usual_width, with_separator
from resist._files.listing import (
    Form,
    Listing,
    ReadOptions,
    check_claimed_size,
    check_count,
    numbered_from,
)
from resist._files.stored_labels import labels_from_arrays, labels_to_arrays
from resist._files.table import Row, Table
from resist._graph.frames import FrameLabels, takes_positions
from resist._graph.labels import Labels

BANNER = re.compile(
    rb"(?i)\s*+(%*+[ \t]*+matrix[ _-]?market.{0,40}(coordinate|array|matrix)|"
    rb"%++.{0,30}matrix.{1,4}(coordinate|array)).*\n"
)
_FROM_ZERO = b"% resist: labels count from 0\n"
_OF_FRAME = b"% resist: labels of a frame\n"
_LABELS = b"% resist: labels "
# The format allows 1024 characters in a line, and JSON may take 12 for each one here.
_LABEL_CHARACTERS = 80


def read_matrix_market(text: bytes, request: ReadOptions) -> Listing:
    if banner := BANNER.match(text):
        return _read(Table(text, banner.end()), banner[0].decode().lower(), request)
    try:
        return _read(Table(text), "", request)
    except InputError as error:
        raise InputError(f'{error}; for a plain list of edges, pass format="edgelist"') from None


def _read(table: Table, banner: str, request: ReadOptions) -> Listing:
    if kind := re.search("complex|hermitian|skew", banner):
        raise InputError(f"the matrix is {kind[0]}, but only real symmetric values make a graph")
    table = with_separator(table)
    if not (rows := table.sample()):
        raise InputError("the file is empty or truncated: it has no line that gives the size")
    size, dense, symmetric = rows[0], "array" in banner, bool(re.search(r"\bsym", banner))
    n, count = _size(table, size, dense)
    labels, table = _labels(table.text[: size.start], n), table.after(size)
    if dense:
        return _read_array(table, labels, symmetric)

    has_values = bool(re.search("real|integer|double", banner)) or usual_width(rows[1:]) > 2
    weighted = has_values if request.columns is None else len(request.columns) == 3
    width = 3 if has_values or weighted else 2
    ids, values = read_entries(table, (0, 1), 2 if weighted else None, width, request)
    u, v = vertex_ids.from_one(ids, n, table).T
    check_count(len(u), count, "entries", f"the size on line {table.line(size)}")
    form: Form = "matrix" if "general" in banner else "list"
    if symmetric and ((u >= v).all() or (u <= v).all()):
        form = "triangle"
    description = f"Matrix Market, {'with' if weighted else 'without'} values"
    return Listing(description, form, labels, u, v, values, table.line_of)


def label_comments(labels: Labels) -> Iterator[bytes]:
    """Comments that give the vertices other labels than 1 to n."""
    if labels.names is None:
        yield _FROM_ZERO
    elif labels.names.dtype == object or (labels.names != np.arange(1, labels.n + 1)).any():
        stored = labels_to_arrays(Labels(labels.n, labels.names.astype(object)))["labels_json"]
        text = stored.tobytes().decode("utf-8", "surrogatepass")
        for start in range(0, len(text), _LABEL_CHARACTERS):
            yield _LABELS + json.dumps(text[start : start + _LABEL_CHARACTERS]).encode() + b"\n"
        if takes_positions(labels):
            yield _OF_FRAME


def _labels(comments: bytes, n: int) -> Labels:
    if _FROM_ZERO in comments:
        return Labels(n)
    if not (pieces := re.findall(_LABELS + rb'(".*")', comments)):
        return numbered_from(1, n)
    try:
        text = "".join(map(json.loads, pieces)).encode("utf-8", "surrogatepass")
    except ValueError:
        text = b""
    labels = labels_from_arrays(n, {"labels_json": np.frombuffer(text, np.uint8)})
    return FrameLabels(n, labels.names) if _OF_FRAME in comments else labels


def _size(table: Table, row: Row, dense: bool) -> tuple[int, int]:
    """The order of the matrix, and the number of entries unless it is dense."""
    cells = [spelling.unquote(cell) for cell in row.cells[: row.filled]]
    if len(cells) not in (2, 3) or not all(re.fullmatch(r"[0-9]{1,30}", cell) for cell in cells):
        raise InputError(
            f"line {table.line(row)} should give the rows, the columns and the number of entries, "
            f"but is {spelling.shown(' '.join(cells))}"
        )
    n, *rest = map(int, cells)
    if (dense or len(rest) == 2) and rest[0] != n:
        raise InputError(f"line {table.line(row)}: the matrix is {n} x {rest[0]}, and not square")
    check_claimed_size(n, len(table.text))
    return n, rest[-1]


def _read_array(table: Table, labels: Labels, symmetric: bool) -> Listing:
    """Values go column by column, from the diagonal down if the matrix is symmetric."""
    n, values = labels.n, table.lists()[2]
    check_count(len(values), n * (n + 1) // 2 if symmetric else n * n, "values", "the size line")
    v, u = np.triu_indices(n) if symmetric else np.divmod(np.arange(n * n), max(n, 1))
    live = values != 0
    form: Form = "triangle" if symmetric else "matrix"
    return Listing("Matrix Market, dense", form, labels, u[live], v[live], values[live])
