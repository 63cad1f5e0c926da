"""Edge lists: SNAP, KONECT, networkx, CSV and TSV."""

import re
from dataclasses import replace

import numpy as np

from resist._errors import InputError
from resist._files import column_names, konect, spelling, vertex_ids
from resist._files.columns import Columns, choose_attribute, choose_columns, refuse_timestamps
from resist._files.decoding import line_number
from resist._files.entries import read_entries
from resist._files.layout import SEPARATORS, TextLayout, find_layout, usual_width
from resist._files.listing import Listing, ReadOptions, check_count
from resist._files.size_line import SizeLine
from resist._files.table import Spelt, Table
from resist._files.text_matrix import is_nearly_square
from resist._graph.labels import Labels
from resist._types import Offsets, Vertices

# write_graph and `resist edges` begin so, whatever the file is called.
WRITTEN = re.compile(rb"(# )?source[ ,\t]target([ ,\t]weight([,\t]resistance)?)?\n")
_SNAP = re.compile(rb"(?:#.*\n){0,20}?# Nodes: \d+,? Edges: (\d{1,18})\s")
# networkx ends each line with the edge's attributes, as in `a b {'weight': 2.0}`.
_WITH_DICTIONARY = rb"""(?:#.*\n)*+(?:[^%b\n]+[%b]){2}"?\{(?:'.*)?\}"?[ \t]*\n"""
_NUMERIC_KEY = re.compile(rb"[{ ]'([^'\n]+)': (?:np\.\w+\()?-?\d")


def read_edge_list(text: bytes, request: ReadOptions) -> Listing:
    for mark in map(str.encode, SEPARATORS):
        if re.match(_WITH_DICTIONARY % (mark, mark), text):
            text, request = _without_dictionaries(text, mark, request)
    if re.match(rb"# source target[ \t]*\n", text) and request.header is None:
        request = replace(request, header=False)  # Its first edge may run from "from" to "to".
    layout = find_layout(text, request)
    if not layout.rows and layout.names is None:
        raise InputError("the file is empty, or has only comments")

    def read(request: ReadOptions) -> Listing:
        try:
            return _below_size_line(layout, request) or _read(layout, request)
        except InputError as error:
            raise InputError(f"{_other_format(layout, request)}{error}") from None

    marks, snap = konect.MARKS.match(text), _SNAP.match(text)
    edges = konect.read_konect(marks, layout.table, request, read) if marks else read(request)
    promised = int((marks[3] if marks else snap and snap[1]) or 0)
    # These comments may count each edge once or twice, whichever way the rows list it.
    if len(edges.u) < promised != 2 * len(edges.u):
        check_count(len(edges.u), promised, "edges", "a comment at the top")
    return edges


def _read(layout: TextLayout, request: ReadOptions) -> Listing:
    table, names = layout.table, layout.names
    written = WRITTEN.match(table.text)
    # Beside weights, our resistances are results, and nobody misses them.
    results = written and written[3] and request.weights_are != "resistances"
    columns = choose_columns(layout, replace(request, doubts=[]) if results else request)
    ragged = request.columns is not None and names is None
    ids, weights = read_entries(
        table, columns[:2], columns.weight, None if ragged else layout.width, request
    )
    meant = _meant(ids, table) if written else set()
    ends, labels = vertex_ids.as_listed(ids, table.line_of, request.doubts, meant)
    if weights is not None and columns.guessed:
        refuse_timestamps(ends, weights)
    if names and columns.weight is not None and column_names.is_length(names[columns.weight]):
        request.doubt_lengths()
    if labels.n and isinstance(labels.array[0], str):
        _doubt_comments(layout, request)
        if columns.weight is None and request.header is None and "source" not in meant:
            _doubt_header(layout, columns, ends, labels, request)
    elif names and request.bipartite is None:
        _doubt_sides(names[columns.source], names[columns.target], ends, request)
    if names is None and request.header is None:
        _doubt_numbered_header(layout, ends, request)
    start = f" from line {table.line(layout.rows[0])}" if layout.rows else ""
    split = SEPARATORS[table.separator]
    description = f"edge list{start}, split at {split}, {columns.describe(names)}"
    return Listing(description, "list", labels, ends[:, 0], ends[:, 1], weights, table.line_of)


def _meant(ids: Offsets | Spelt, table: Table) -> set[str]:
    """The labels that our writer vouches for: in CSV, whose header others use too, by quotes."""
    cells = ids.spellings if isinstance(ids, Spelt) else []
    if table.text.startswith(b"#"):
        return set(cells if spelling.are_plain_labels(cells) else map(spelling.text_label, cells))
    return {spelling.text_label(cell) for cell in cells if cell.startswith('"')}


def _other_format(layout: TextLayout, request: ReadOptions) -> str:
    """What to say before an error, if the table's shape suggests that it is no list of edges."""
    if request.format or request.columns:
        return ""
    if layout.names is None and len({row.filled for row in layout.rows}) > 2:
        return 'if a line gives a vertex and its neighbours, pass format="adjlist"; if not, '
    if (
        layout.width > 3
        and not column_names.named_ends(layout.names or [])
        and is_nearly_square(layout.table)
    ):
        return 'if this is an adjacency matrix, pass format="matrix"; if not, '
    return ""


def _below_size_line(layout: TextLayout, request: ReadOptions) -> Listing | None:
    """The edges below the first row, if that gives their number."""
    if request.header is not None or layout.names is not None or len(layout.rows) < 2:
        return None
    first, *rest = layout.rows
    below = TextLayout(layout.table.after(first), rest, usual_width(rest), None)
    if (size := SizeLine.candidate(layout, below.width)) is None:
        return None
    attempt = replace(request, doubts=[])
    if not size.holds(edges := _read(below, attempt)):
        return None
    request.doubts.extend(attempt.doubts)
    return size.applied(edges)


def _without_dictionaries(
    text: bytes, separator: bytes, request: ReadOptions
) -> tuple[bytes, ReadOptions]:
    """Each dictionary gives way to the chosen attribute, or to 1 if it lacks that."""
    keys = dict.fromkeys([b"weight"] * (b"'weight': " in text) + _NUMERIC_KEY.findall(text))
    name = choose_attribute([key.decode() for key in keys], request)
    value = re.compile(rb"[{ ]'%b': (?:np\.\w+\()?([^,})]*)" % re.escape((name or "").encode()))

    def weight(dictionary: re.Match[bytes]) -> bytes:
        found = value.search(dictionary[0])
        return separator + (found[1] if found else b"1") if name else b""

    text = re.sub(rb'(?m)%b"?\{.*\}"?[ \t]*$' % re.escape(separator), weight, text)
    return text, replace(
        request, columns=(0, 1, 2) if name else (0, 1), header=request.header or False
    )


def _doubt_sides(first: str, second: str, ends: Vertices, request: ReadOptions) -> None:
    if column_names.are_two_kinds(first, second) and np.isin(*ends.T, kind="table").any():
        request.doubts.append(
            f"an id that is in both {first!r} and {second!r} was read as one vertex; pass "
            "bipartite=True to keep the two apart, or bipartite=False if that is right"
        )


def _doubt_numbered_header(layout: TextLayout, ends: Vertices, request: ReadOptions) -> None:
    """pandas calls nameless columns 0, 1 and 2, which is also an edge. It is taken for one in
    silence only if it joins the others and is spelt like them."""
    table, (first, *rest) = layout.table, layout.rows
    spaced = b" " in table.text[first.start : first.end]
    if spaced or not rest or first.cells != list(map(str, range(layout.width))):
        return
    zero, one = ((ends[1:] == end).any() for end in ends[0])
    points = all("." in cell for row in rest for cell in row.cells[2:3])
    if not (zero or one) or (layout.width > 2 and (points or not zero)):
        request.doubts.append(
            f"line {table.line(first)} was read as an edge, but may be the header that pandas "
            "gives columns without names; pass header=True if it is, and header=False if not"
        )


def _doubt_comments(layout: TextLayout, request: ReadOptions) -> None:
    """A label such as #python makes its line a comment."""
    table = layout.table
    if table.spaced_comments or not (b"#" in table.text or b"%" in table.text):
        return
    for found in re.compile(rb"\n([#%][^\s#%].*\n)").finditer(b"\n" + table.text, table.start):
        row = next(replace(table, text=found[1], start=0, comments=b"").rows(), None)
        if row is None or row.filled != layout.width or column_names.named_ends(row.cells):
            continue
        if layout.names is None or row.cells[1:] != layout.names[1:]:
            request.doubts.append(
                f"line {line_number(table.text, found.start())} was skipped as a comment; "
                "if it is an edge, quote its first label"
            )
            return


def _doubt_header(
    layout: TextLayout, columns: Columns, ends: Vertices, labels: Labels, request: ReadOptions
) -> None:
    """Where all is text, a header looks like an edge."""
    table = layout.table
    if layout.names is not None:
        names = [layout.names[k] for k in columns[:2]]
        rows = [np.flatnonzero(labels.array == name) for name in names]
        if all(map(len, rows)) and (ends == np.concatenate(rows)).all(axis=1).any():
            request.doubts.append(
                f"{names[0]!r} to {names[1]!r} was read as an edge; remove it if it only repeats "
                "the header"
            )
    elif len(ends) > 2 and not np.isin(ends[1:], ends[0]).any():
        cells = ", ".join(map(spelling.shown, labels.array[ends[0]]))
        doubt = (
            f"line {table.line_of(0)} ({cells}) could be a header, as no other line has these "
            "names; pass header=True if it is, and header=False if it is an edge"
        )
        if table.separator in ",;":
            raise InputError(doubt)
        request.doubts.append(doubt)
