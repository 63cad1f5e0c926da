"""METIS: the line "n m [fmt [ncon]]", and then a line of neighbours for each vertex."""

import re

import numpy as np

from resist._errors import InputError
from resist._files.decoding import line_number
from resist._files.listing import Listing, ReadOptions, check_count, numbered_from
from resist._files.table import Table
from resist._types import Offsets

_HEADER = re.compile(r"([0-9]{1,18}) ([0-9]{1,18})(?: ([01]{1,3})(?: ([0-9]{1,4}))?)?")
_OTHERWISE = 'if this is a list of edges, pass format="edgelist"'


def read_metis(text: bytes, request: ReadOptions) -> Listing:
    table, header = _header(text)
    if header is None:
        raise InputError(f'the first line should be "n m" or "n m fmt"; {_OTHERWISE}')
    n, m, fmt = int(header[1]), int(header[2]), (header[3] or "").zfill(3)
    # Each line may begin with the vertex's size and weights, which mean nothing here.
    skip, step = int(fmt[0]) + int(fmt[1]) * int(header[4] or 1), 1 + int(fmt[2])
    starts, counts, numbers = table.lists()
    kept = _vertex_lines(counts, n)
    starts, counts = starts[kept], counts[kept]

    def line_of_vertex(row: int) -> int:
        return line_number(text, int(starts[row]))

    if (bad := (counts < skip) | ((counts - skip) % step != 0)).any():
        line = line_of_vertex(int(bad.argmax()))
        raise InputError(f"line {line} has too few numbers for fmt {fmt}; is the file truncated?")
    if skip:
        firsts = np.cumsum(counts) - counts
        numbers = np.delete(numbers, (firsts[:, None] + np.arange(skip)).ravel())
    u = np.repeat(np.arange(len(counts), dtype=np.int32), (counts - skip) // step)
    ids = numbers[::step]
    if (bad := (ids < 1) | (ids > n) | (ids != np.floor(ids))).any():
        raise InputError(
            f"line {line_of_vertex(u[bad.argmax()])}: the vertex {ids[bad.argmax()]:.15g} is not "
            f"one of 1 to {n}; {_OTHERWISE}"
        )
    v = ids.astype(np.int32) - 1
    loops = int((u == v).sum())
    if len(u) + loops != 2 * m and len(u) - loops != 2 * m:
        check_count(len(u), 2 * m, "neighbours, two for each edge", "the first line")
    weights = numbers[1::2] if step == 2 else None
    description = f"METIS, {'with' if step == 2 else 'without'} edge weights"
    return Listing(
        description, "matrix", numbered_from(1, n), u, v, weights, lambda k: line_of_vertex(u[k])
    )


def is_metis(text: bytes) -> bool:
    """Whether the text holds together as METIS, which a list of edges does only by design."""
    table, header = _header(text)
    if header is None or not 0 < int(header[2]) < len(text):
        return False
    if not 0 <= table.line_count() + 1 - int(header[1]) <= 100:
        return False
    try:
        arcs = read_metis(text, ReadOptions())
    except InputError:
        return False
    u, v = arcs.u.astype(np.int64), arcs.v.astype(np.int64)
    return not (u == v).any() and np.array_equal(np.sort(u << 32 | v), np.sort(v << 32 | u))


def _header(text: bytes) -> tuple[Table, re.Match[str] | None]:
    table = Table(text)
    row = next(table.rows(), None)
    return (table.after(row), _HEADER.fullmatch(" ".join(row.cells))) if row else (table, None)


def _vertex_lines(counts: Offsets, n: int) -> Offsets:
    """A blank line is an isolated vertex, unless the vertices are all there without it."""
    filled = np.flatnonzero(counts)
    if len(filled) == n:
        return filled
    # Editors drop the last line end, and with it a last isolated vertex.
    if len(counts) + 1 < n or counts[n:].any():
        lines = len(counts) if len(counts) < n else int(filled[-1]) + 1
        raise InputError(
            f"the first line promises {n} vertices, but {lines} lines follow: the file is "
            f"truncated, or that line is wrong; {_OTHERWISE}"
        )
    return np.arange(min(n, len(counts)))
