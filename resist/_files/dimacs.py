"""DIMACS: the line "p TYPE n m", and then "a u v length" or "e u v" for each edge.

The PACE challenges leave out the letter.
"""

import re

from resist._errors import InputError
from resist._files import vertex_ids
from resist._files.decoding import line_number
from resist._files.entries import read_entries
from resist._files.listing import (
    Listing,
    ReadOptions,
    check_claimed_size,
    check_count,
    numbered_from,
)
from resist._files.table import Table

_PROBLEM = re.compile(r"p ([a-z]+) ([0-9]{1,30}) ([0-9]{1,30})")


def read_dimacs(text: bytes, request: ReadOptions) -> Listing:
    table, problem = _problem(text)
    if problem is None:
        raise InputError(
            'the line "p sp n m" should come before the edges; for a plain list of edges, pass '
            'format="edgelist"'
        )
    n, promised = int(problem[2]), int(problem[3])
    check_claimed_size(n, len(text))
    first = next(table.rows(), None)
    start = 0 if first and first.cells[0].isdigit() else 1
    stray = re.compile(rb"\n[ \t]*[^aecn\s]").search(text, table.start - 1) if start else None
    if stray:
        raise InputError(f'line {line_number(text, stray.end())} should begin with "a" or "e"')
    has_values = problem[1] == "sp" or bool(first and first.filled > start + 2)
    weighted = has_values and (request.columns is None or len(request.columns) == 3)
    weight, width = start + 2 if weighted else None, start + 2 + has_values
    ids, weights = read_entries(table, (start, start + 1), weight, width, request)
    ends = vertex_ids.from_one(ids, n, table)
    if 2 * len(ends) != promised or problem[1] == "sp":  # Some colouring files count edges twice.
        check_count(len(ends), promised, "edges", 'the "p" line')
    if weighted and problem[1] == "sp":
        request.doubt_lengths()
    description = f"DIMACS, {'with' if weighted else 'without'} weights"
    u, v = ends.T
    return Listing(description, "list", numbered_from(1, n), u, v, weights, table.line_of)


def is_dimacs(text: bytes) -> bool:
    return _problem(text)[1] is not None


def _problem(text: bytes) -> tuple[Table, re.Match[str] | None]:
    """Lines that describe a vertex ("n") are skipped like the comments ("c")."""
    table = Table(text, comments=b"cn")
    row = next(table.rows(), None)
    return (table.after(row), _PROBLEM.fullmatch(" ".join(row.cells))) if row else (table, None)
