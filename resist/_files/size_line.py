"""A first row such as "n m" or "n n m", which gives the size of an edge list and is no edge."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from resist._errors import InputError
from resist._files.layout import TextLayout
from resist._files.listing import Listing, check_claimed_size, check_count, numbered_from
from resist._files.spelling import is_integer
from resist._graph.labels import Labels

# Comments and blank lines that may come on top of the promised rows.
_SPARE_LINES = 100
# With fewer rows, an edge to a far-off vertex is as likely as a truncated file.
_CONVINCING_ROWS = 10


@dataclass(frozen=True)
class SizeLine:
    line: int
    n: int
    m: int | None
    square: bool
    could_be_edge: bool

    @classmethod
    def candidate(cls, layout: TextLayout, width: int) -> Self | None:
        """The first row, if at a glance it could be a size line above rows of `width` cells."""
        row, *rest = layout.rows
        cells = row.cells[: row.filled]
        if not 1 <= len(cells) <= 3 or not all(is_integer(c) and c[0] != "-" for c in cells):
            return None
        n, m = int(cells[0]), int(cells[-1]) if cells[1:] else None
        ids = {cell for other in rest for cell in other.cells[:2]}
        if (len(cells) == 3 and cells[0] != cells[1]) or len(ids) > n:
            return None
        if m is not None and not all(is_integer(cell) and int(cell) <= n for cell in ids):
            lines = layout.table.line_count()
            if not any(0 <= lines - rows <= _SPARE_LINES for rows in (m, 2 * m)):
                return None
        if len(cells) != width:
            check_claimed_size(n, len(layout.table.text))
        return cls(layout.table.line(row), n, m, len(cells) == 3, len(cells) == width)

    def holds(self, edges: Listing) -> bool:
        """Whether it is a size line, given the edges below it. A miscount is an error."""
        labels, rows = edges.labels, len(edges.u)
        numbered = self._first_id(labels) is not None
        if not numbered and labels.n != self.n:
            return False
        if self.m is None:
            return True
        if self.could_be_edge and (100 if self.square else 2) * labels.n <= self.n:
            return False
        if rows not in (self.m, 2 * self.m):
            cut_short = max(self.n + 1, rows) < self.m <= self.n**2 and rows >= _CONVINCING_ROWS
            if not self.could_be_edge or (numbered and cut_short):
                check_count(rows, self.m, "edges", f"line {self.line}, as the graph's size,")
            return False
        joins = numbered and self.m != self.n and self.m in labels.array
        if self.could_be_edge and joins and not self.square:
            if self._repeats_an_edge(edges):
                return False
            raise InputError(
                f"line {self.line} could be an edge, or give the size of the graph; "
                "pass header=False if it is an edge, and header=True if not"
            )
        return True

    def applied(self, edges: Listing) -> Listing:
        """Adds the vertices that are counted but not listed."""
        edges = replace(edges, description=f"{edges.description}, size on line {self.line}")
        first = self._first_id(edges.labels)
        if first is None or edges.labels.n == self.n:
            return edges
        return edges.among(numbered_from(first, self.n))

    def _repeats_an_edge(self, edges: Listing) -> bool:
        """If so, both readings give one graph."""
        u, v = edges.labels.array[edges.u], edges.labels.array[edges.v]
        return bool(((np.maximum(u, v) == self.n) & (np.minimum(u, v) == self.m)).any())

    def _first_id(self, labels: Labels) -> int | None:
        """0 or 1, if the ids lie among n that start there."""
        if labels.array.dtype == object or labels.n == 0:
            return None
        first = min(int(labels.array[0]), 1)
        return first if first >= 0 and int(labels.array[-1]) < first + self.n else None
