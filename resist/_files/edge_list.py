"""Edge lists: SNAP, KONECT, networkx, CSV and TSV."""

import re
from dataclasses import replace

import numpy as np

from resist._errors import InputError
from resist._files import column_names, spelling, vertex_ids
from resist._files.columns import Columns, choose_columns, refuse_timestamps
from resist._files.decoding import line_number
from resist._files.entries import read_entries
from resist._files.layout import SEPARATORS, Layout, find_layout, usual_width
from resist._files.listing import Listing, Request, check_count
from resist._files.size_line import SizeLine
from resist._graph.labels import Labels
from resist._types import Vertices

_KONECT = re.compile(rb"% *(sym|asym|bip) +(\w+) *\n(?:% *(\d{1,18}) +\d+ +\d+ *\n)?")
_SNAP = re.compile(rb"(?:#.*\n){0,20}?# Nodes: \d+,? Edges: (\d{1,18})\s")


def read_edge_list(text: bytes, request: Request) -> Listing:
    layout = find_layout(_without_dictionaries(text), request)
    if not layout.rows and layout.names is None:
        raise InputError("the file is empty, or has only comments")
    konect, snap = _KONECT.match(text), _SNAP.match(text)
    if konect and request.columns is None:
        weighted = layout.width > 2 and konect[2] != b"unweighted"
        request = replace(request, columns=(0, 1, 2) if weighted else (0, 1))
    edges = _below_size_line(layout, request) or _read(layout, request)
    promised = int((konect[3] if konect else snap and snap[1]) or 0)
    # These comments may count each edge once or twice, whichever way the rows list it.
    if len(edges.u) < promised != 2 * len(edges.u):
        check_count(len(edges.u), promised, "edges", "a comment at the top")
    return _two_sided(edges, request) if konect and konect[1] == b"bip" else edges


def _read(layout: Layout, request: Request) -> Listing:
    table, names = layout.table, layout.names
    columns = choose_columns(layout, request)
    ragged = request.columns is not None and names is None
    ids, weights = read_entries(
        table, columns[:2], columns.weight, None if ragged else layout.width, request
    )
    ends, labels = vertex_ids.as_listed(ids, table, request.doubts)
    if weights is not None and columns.guessed:
        refuse_timestamps(ends, weights)
    if names and columns.weight is not None and column_names.is_length(names[columns.weight]):
        request.doubt_lengths()
    if labels.n and isinstance(labels.array[0], str):
        _doubt_comments(layout, request)
        if columns.weight is None and request.header is None:
            _doubt_header(layout, columns, ends, labels, request)
    start = f" from line {table.line(layout.rows[0])}" if layout.rows else ""
    split = SEPARATORS[table.separator]
    description = f"edge list{start}, split at {split}, {columns.describe(names)}"
    return Listing(description, "list", labels, ends[:, 0], ends[:, 1], weights, table.line_of)


def _below_size_line(layout: Layout, request: Request) -> Listing | None:
    """The edges below the first row, if that gives their number."""
    if request.header is not None or layout.names is not None or len(layout.rows) < 2:
        return None
    first, *rest = layout.rows
    below = Layout(layout.table.after(first), rest, usual_width(rest), None)
    if (size := SizeLine.candidate(layout, below.width)) is None:
        return None
    attempt = replace(request, doubts=[])
    if not size.holds(edges := _read(below, attempt)):
        return None
    request.doubts.extend(attempt.doubts)
    return size.applied(edges)


def _without_dictionaries(text: bytes) -> bytes:
    """networkx ends each line with the edge's attributes, as in `a b {'weight': 2.0}`."""
    if not re.match(rb"(#.*\n)*\S+ \S+ \{('.*)?\}\n", text):
        return text
    weighted = b"'weight': " in text

    def weight(dictionary: re.Match[bytes]) -> bytes:
        found = re.search(rb"[{ ]'weight': (?:np\.\w+\()?([^,})]*)", dictionary[0])
        return b" " + (found[1] if found else b"1") if weighted else b""

    return re.sub(rb"(?m) \{.*\}$", weight, text)


def _two_sided(edges: Listing, request: Request) -> Listing:
    """KONECT numbers each side of a bipartite graph from 1."""
    ids = edges.labels.array
    if ids.dtype == object or not len(ids) or not 0 < ids[0] <= ids[-1] < 2**62:
        return edges
    shift = int(ids[edges.u].max())
    request.doubts.append(f"the graph is bipartite, so {shift} was added to each second id")
    ends, labels = vertex_ids.ranked(np.column_stack([ids[edges.u], ids[edges.v] + shift]))
    return replace(edges, labels=labels, u=ends[:, 0], v=ends[:, 1])


def _doubt_comments(layout: Layout, request: Request) -> None:
    """A label such as #python makes its line a comment."""
    table = layout.table
    if table.spaced_comments or not (b"#" in table.text or b"%" in table.text):
        return
    for found in re.compile(rb"\n([#%][^\s#%].*\n)").finditer(b"\n" + table.text, table.start):
        row = next(replace(table, text=found[1], start=0, comments=b"").rows(), None)
        if row and row.filled == layout.width and not column_names.named_ends(row.cells):
            request.doubts.append(
                f"line {line_number(table.text, found.start())} was skipped as a comment; "
                "if it is an edge, quote its first label"
            )
            return


def _doubt_header(
    layout: Layout, columns: Columns, ends: Vertices, labels: Labels, request: Request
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
