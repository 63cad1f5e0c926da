"""A line for each vertex and its neighbours: networkx's adjacency lists, and Cytoscape's SIF."""

import re

import numpy as np

from resist._errors import InputError
from resist._files import vertex_ids
from resist._files.decoding import line_number
from resist._files.layout import with_separator
from resist._files.listing import Listing, ReadOptions
from resist._files.table import Spelt, Table

# What a terminal's colours leave in a copy. They would turn a comment into a row of vertices.
_COLOUR = re.compile(rb"\x1b\[[0-9;]*[mK]")


def read_adjlist(text: bytes, request: ReadOptions) -> Listing:
    """The last lines often hold one vertex, so only a mark that blanks miss can be a separator."""
    table = Table(_COLOUR.sub(b"", text))
    if any(row.cells[0].endswith(",") or len(row.cells) == 1 for row in table.sample()[:1]):
        table = with_separator(table)
    return _read(table, 1, "adjacency lists", request)


def read_sif(text: bytes, request: ReadOptions) -> Listing:
    """The second cell is the kind of interaction. If the file has a tab, names may have spaces."""
    text = _COLOUR.sub(b"", text)
    return _read(Table(text, separator="\t" if b"\t" in text else " "), 2, "SIF", request)


def _read(table: Table, skip: int, description: str, request: ReadOptions) -> Listing:
    """Each line gives a loop too, which keeps a vertex that has no neighbours."""
    code_of: dict[str, int] = {}
    codes: list[int] = []
    starts, counts = [], []
    for row in table.rows():
        head, *cells = row.cells[: row.filled]
        if 0 < len(cells) < skip:
            raise InputError(f"line {table.line(row)} has an interaction, but no second vertex")
        codes += (code_of.setdefault(cell, len(code_of)) for cell in [head, *cells[skip - 1 :]])
        starts.append(row.start)
        counts.append(1 + len(cells[skip - 1 :]))
    if not codes:
        raise InputError("the file is empty, or has only comments")
    if marked := next((label for label in code_of if label.startswith("#")), None):
        request.doubts.append(
            f"{marked!r} was read as a vertex; if it begins a comment, put a space after the #"
        )
    owner, listed = np.repeat(np.arange(len(counts)), counts), np.array(codes, np.int32)
    firsts = np.cumsum(counts) - counts
    ids = Spelt(np.column_stack([listed[firsts][owner], listed]), list(code_of))
    ends, labels = vertex_ids.as_listed(
        ids, lambda entry: line_number(table.text, starts[owner[entry]]), request.doubts
    )
    u, v = np.delete(ends, firsts, axis=0).T
    return Listing(description, "list", labels, u, v, None)
