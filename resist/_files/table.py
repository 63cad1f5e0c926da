"""Rows and columns of text, read by the C scanner."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from resist._errors import InputError
from resist._files import spelling
from resist._files.decoding import line_number
from resist._native import text as native
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._types import Floats, Offsets, Vertices

SAMPLE_ROWS, _SAMPLE_CELLS = 200, 20_000
# Scanning returns to Python at least this often, so that Ctrl-C is noticed.
_ROWS_AT_ONCE = 1 << 20
_PIECE_BYTES = 8 << 20
ANY_WIDTH = 2**31 - 1


class Row(NamedTuple):
    start: int
    end: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells, but for empty ones at the end."""
        places = range(len(self.cells), 0, -1)
        return next((k for k in places if self.cells[k - 1] not in ("", '""')), 0)


class Spelt(NamedTuple):
    """Cells that are not plain numbers: each is spellings[code]."""

    codes: Vertices
    spellings: list[str]

    def first_row(self, code: int) -> int:
        return int(np.argwhere(self.codes == code)[0, 0])


class ScanPlan(NamedTuple):
    """Which columns to read, as in rs_columns."""

    source: int = -1
    target: int = -1
    value: int = -1
    least: int = 0
    most: int = ANY_WIDTH
    spelt_ends: bool = False
    spelt_value: bool = False


@dataclass(frozen=True)
class Table:
    """The rows of `text` from the offset `start`. The fields are those of rs_text."""

    text: bytes
    start: int = 0
    separator: str = " "
    point: str = "."
    comments: bytes = b"#%"
    spaced_comments: bool = False

    def rows(self) -> Iterator[Row]:
        at = self.start
        while found := native.split_row(self, at):
            yield Row(*found)
            at = found[1]

    def sample(self) -> list[Row]:
        rows, cells = [], 0
        for row in islice(self.rows(), SAMPLE_ROWS):
            rows.append(row)
            if (cells := cells + len(row.cells)) > _SAMPLE_CELLS and len(rows) > 4:
                break
        return rows

    def after(self, row: Row) -> Self:
        return replace(self, start=row.end)

    def line(self, row: Row) -> int:
        return line_number(self.text, row.start)

    def line_count(self) -> int:
        return native.count_lines(self, self.start, len(self.text))

    def line_of(self, index: int) -> int:
        """The line on which a row begins."""
        unused = np.empty((index, 2), np.int64), np.empty(index, np.int64)
        at = native.scan_rows(self, ScanPlan(), self.start, len(self.text), *unused)[1]
        return line_number(self.text, at)

    def scan(self, plan: ScanPlan) -> tuple[Offsets | Spelt, Floats | Spelt]:
        """The ends and the values of all rows: as numbers if all are plain ones, else as spelt."""
        # Only in order can a line end be told from one within quotes.
        pieces = self._pieces() if b'"' not in self.text else [(self.start, len(self.text))]
        firsts = np.cumsum([0, *(native.count_lines(self, *piece) for piece in pieces)])
        lines = int(firsts[-1])
        require_memory(40 * lines, f"reading {lines} lines", "use a machine with more memory")
        ends, values = np.empty((lines, 2), np.int64), np.empty(lines, np.int64)
        run, count = Run.start(), 0

        def scan_piece(k: int) -> tuple[int, int, int]:
            (at, until), row, fault = pieces[k], firsts[k], 0
            while at < until and not fault and not run.stop[0]:
                out = slice(row, min(row + _ROWS_AT_ONCE, firsts[k + 1]))
                rows, at, fault = native.scan_rows(self, plan, at, until, ends[out], values[out])
                row += rows
            return row, at, fault

        results = list(run.map(scan_piece, range(len(pieces)), work=lines))
        for first, (last, at, fault) in zip(firsts, results, strict=False):
            if fault:
                return self.scan(self._other_plan(plan, at, fault))
            if count < first:  # Skipped lines have left a gap.
                for array in (ends, values)[: 1 + (plan.value >= 0)]:
                    array[count : count + last - first] = array[first:last]
            count += last - first
        return (
            self._spelt(ends[:count]) if plan.spelt_ends else ends[:count],
            self._spelt(values[:count]) if plan.spelt_value else values[:count].view(np.float64),
        )

    def lists(self) -> tuple[Offsets, Offsets, Floats]:
        """Each line's offset and count of numbers, blank lines included, and all the numbers."""
        require_memory(4 * len(self.text), "reading the file", "use a machine with more memory")

        def scan_piece(piece: tuple[int, int]) -> list[Any]:
            at, *arrays = native.scan_lists(self, *piece)
            if at < piece[1]:
                line = self.text[at : self.text.index(b"\n", at)].decode()
                raise InputError(
                    f"line {line_number(self.text, at)} should hold only numbers, "
                    f"but is {spelling.shown(line)}"
                )
            return arrays

        parts = Run.start().map(scan_piece, self._pieces(), work=len(self.text))
        starts, counts, values = map(np.concatenate, zip(*parts, strict=True))
        return starts, counts, values

    def _pieces(self) -> list[tuple[int, int]]:
        """Ranges of whole lines."""
        marks = range(self.start + _PIECE_BYTES, len(self.text), _PIECE_BYTES)
        cuts = {self.text.index(b"\n", mark) + 1 for mark in marks}
        return list(pairwise([self.start, *sorted(cuts - {len(self.text)}), len(self.text)]))

    def _other_plan(self, plan: ScanPlan, at: int, fault: int) -> ScanPlan:
        """A plan that takes the row at `at`, or else an error about that row."""
        if fault == native.BAD_END and not plan.spelt_ends:
            return plan._replace(spelt_ends=True)
        if fault == native.BAD_VALUE and not plan.spelt_value:
            return plan._replace(spelt_value=True)
        row = next(replace(self, start=at).rows())
        if fault != native.BAD_WIDTH:
            raise InputError(f"line {self.line(row)} has a cell of over 16 MB; close its quotes")
        width = plan.least if plan.most == ANY_WIDTH else plan.most
        line = spelling.shown(self.text[row.start : row.end - 1].decode())
        cut = row.end == len(self.text) and row.filled < width
        raise InputError(
            f"line {self.line(row)} should have {width} fields, but has {row.filled}: {line}; "
            + ("the file may be truncated" if cut else "mend or remove it")
        )

    def _spelt(self, spans: Offsets) -> Spelt:
        codes, distinct = intern(self.text, spans)
        return Spelt(codes, native.spellings(self.text, distinct))


def intern(text: bytes | None, keys: Offsets) -> tuple[Vertices, Offsets]:
    """Codes in the shape of `keys`, by first appearance, and the distinct keys. See rs_intern."""
    run, flat = Run.start(), np.ascontiguousarray(keys).reshape(-1)
    codes, distinct = run.call(lambda: native.intern(text, flat, run.stop), work=len(flat))
    return codes.reshape(keys.shape), distinct
