"""KONECT's edge lists, whose first comment says what the rows mean."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from resist._errors import InputError
from resist._files import vertex_ids
from resist._files.listing import Listing, ReadOptions
from resist._files.spelling import is_number
from resist._files.table import Table

MARKS = re.compile(rb"% *(sym|asym|bip) +(\w+) *\n(?:% *(\d{1,18}) +\d+ +\d+ *\n)?")


def read_konect(
    marks: re.Match[bytes],
    table: Table,
    request: ReadOptions,
    read: Callable[[ReadOptions], Listing],
) -> Listing:
    """`read` reads the table as a plain list. A fourth column is a time, and is never used."""
    sides, kind, top = marks[1], marks[2], table.sample()[:1]
    numbered = all(is_number(cell) for row in top for cell in row.cells[:2])
    if request.columns is not None:
        edges = read(request)
    elif kind == b"positive" and table.separator in " \t" and numbered:
        edges = _counted(replace(table, separator=" "))
    else:
        weighted = kind != b"unweighted" and any(row.filled > 2 for row in top)
        edges = read(replace(request, columns=(0, 1, 2) if weighted else (0, 1)))
    if edges.values is not None and (kind == b"positive" or kind.startswith(b"multi")):
        edges = replace(edges, parallel=True)
        if sides == b"sym" and request.symmetrize is None:
            u, v = np.minimum(edges.u, edges.v), np.maximum(edges.u, edges.v)
            edges = replace(edges, u=u, v=v)
    return _two_sided(edges, request) if sides == b"bip" and not request.bipartite else edges


def _counted(table: Table) -> Listing:
    """A row is one edge, or as many as its third cell says."""
    _, counts, numbers = table.lists()
    counts = counts[counts > 0]
    firsts, numbers = np.cumsum(counts) - counts, np.r_[numbers, 0, 0]
    ids = np.column_stack([numbers[firsts], numbers[firsts + 1]])
    if (bad := (counts < 2) | ((ids != np.floor(ids)) | (abs(ids) >= 2**53)).any(axis=1)).any():
        raise InputError(
            f"line {table.line_of(int(bad.argmax()))} should begin with two vertex numbers; "
            "the file may be truncated"
        )
    ends, labels = vertex_ids.ranked(ids.astype(np.int64))
    values = np.where(counts > 2, numbers[firsts + 2], 1)
    return Listing(
        "KONECT multigraph", "list", labels, ends[:, 0], ends[:, 1], values, table.line_of
    )


def _two_sided(edges: Listing, request: ReadOptions) -> Listing:
    """KONECT numbers each side of a bipartite graph from 1."""
    ids = edges.labels.array
    if ids.dtype == object or not len(ids) or not 0 < ids[0] <= ids[-1] < 2**62:
        return edges
    shift = int(ids[edges.u].max())
    request.doubts.append(
        f"the graph is bipartite, so {shift} was added to each second id; pass bipartite=True to "
        "label the vertices by side and id"
    )
    ends, labels = vertex_ids.ranked(np.column_stack([ids[edges.u], ids[edges.v] + shift]))
    return replace(edges, labels=labels, u=ends[:, 0], v=ends[:, 1])
