"""Rows and columns of text, read by the C scanner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from resist._errors import InputError
from resist._files import spelling
from resist._files.decoding import line_number
from resist._files.listing import Request
from resist._native import text as native
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._types import Floats, Offsets, Vertices

SAMPLE_ROWS = 200
# Scanning returns to Python this often, so that Ctrl-C is noticed.
_ROWS_AT_ONCE = 1 << 20
_BYTES_AT_ONCE = 16 << 20
_ANY_WIDTH = 2**31 - 1


class Row(NamedTuple):
    start: int
    end: int
    cells: list[str]

    @property
    def filled(self) -> int:
        """The number of cells, but for empty ones at the end."""
        return max(
            (k + 1 for k, cell in enumerate(self.cells) if cell not in ("", '""')), default=0
        )


class Spelt(NamedTuple):
    """Cells that are not plain numbers: each is spellings[code]."""

    codes: Vertices
    spellings: list[str]

    def first_row(self, code: int) -> int:
        return int(np.argwhere(self.codes == code)[0, 0])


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
        return [row for _, row in zip(range(SAMPLE_ROWS), self.rows(), strict=False)]

    def after(self, row: Row) -> Self:
        return replace(self, start=row.end)

    def line(self, row: Row) -> int:
        return line_number(self.text, row.start)

    def line_of(self, index: int) -> int:
        """The line on which a row begins."""
        nothing, skipped = np.empty(0, np.int32), np.empty((index, 0), np.int64)
        at = native.scan_rows(self, self.start, nothing, nothing, _ANY_WIDTH, skipped)[1]
        return line_number(self.text, at)

    def read(
        self, ends: Sequence[int], value: int | None, width: int | None, request: Request
    ) -> tuple[Offsets | Spelt, Floats | None]:
        """The cells of the columns `ends`, and the numbers in the column `value`.

        Rows have `width` cells, if that is given; with a separator, unused ones may be left off.
        """
        columns = [*ends] if value is None else [*ends, value]
        least = width if width and self.separator == " " else max(columns) + 1
        kinds, slots = np.zeros((2, least), np.int32)
        kinds[list(ends)], slots[columns] = native.INTEGER, range(len(columns))
        table = self
        if value is not None:
            point = request.decimal or self._sampled_point(value)
            kinds[value] = native.NUMBER if point else native.SPAN
            table = replace(self, point=point or ".")
        while isinstance(cells := table._scan(kinds, slots, width, len(columns)), int):
            kinds[cells if cells == value else list(ends)] = native.SPAN

        pairs = cells[:, : len(ends)]
        ids = self._spelt(pairs) if kinds[ends[0]] == native.SPAN else pairs
        if value is None:
            return ids, None
        if kinds[value] == native.NUMBER:
            return ids, cells[:, -1].view(np.float64).copy()
        return ids, self._numbers(self._spelt(cells[:, -1]), request)

    def lists(self) -> tuple[Offsets, Offsets, Floats]:
        """Each line's offset and count of numbers, blank lines included, and all the numbers."""
        require_memory(4 * len(self.text), "reading the file", "use a machine with more memory")
        at = self.start
        parts: list[list[Any]] = []
        while at < len(self.text) or not parts:
            until = self.text.find(b"\n", at + _BYTES_AT_ONCE) + 1 or len(self.text)
            at, *part = native.scan_lists(self, at, until)
            if at < until:
                line = self.text[at : self.text.index(b"\n", at)].decode()
                raise InputError(
                    f"line {line_number(self.text, at)} should hold only numbers, "
                    f"but is {spelling.shown(line)}"
                )
            parts.append(part)
        starts, counts, values = (np.concatenate(pieces) for pieces in zip(*parts, strict=True))
        return starts, counts, values

    def _scan(
        self, kinds: Vertices, slots: Vertices, width: int | None, used: int
    ) -> Offsets | int:
        """All rows, or else a column in which some cell is not a plain number."""
        lines = self.text.count(b"\n", self.start)
        require_memory(
            16 * used * lines, f"reading {lines} lines", "use a machine with more memory"
        )
        cells, count, at = np.empty((lines, used), np.int64), 0, self.start
        while at < len(self.text):
            out = cells[count : count + _ROWS_AT_ONCE]
            rows, at, fault = native.scan_rows(self, at, kinds, slots, width or _ANY_WIDTH, out)
            count += rows
            if fault >= 0 and kinds[fault] != native.SPAN:
                return fault
            if fault != native.ROWS_FINE:
                raise self._bad_row(at, fault, width or len(kinds))
        return cells[:count]

    def _bad_row(self, at: int, fault: int, width: int) -> InputError:
        row = next(replace(self, start=at).rows())
        if fault != native.ROW_WIDTH:
            return InputError(f"line {self.line(row)} has a cell of over 16 MB; close its quotes")
        line = spelling.shown(self.text[row.start : row.end - 1].decode())
        cut = row.end == len(self.text) and row.filled < width
        return InputError(
            f"line {self.line(row)} should have {width} fields, but has {row.filled}: {line}; "
            + ("the file may be truncated" if cut else "mend or remove it")
        )

    def _spelt(self, spans: Offsets) -> Spelt:
        codes, distinct = intern(self.text, spans)
        return Spelt(codes, native.spellings(self.text, distinct))

    def _sampled_point(self, column: int) -> str | None:
        """The decimal mark to scan with, or None if only the whole column can settle it."""
        cells = [row.cells[column] for row in self.sample() if column < len(row.cells)]
        if point := spelling.evident_point(cells):
            return point
        usual, other = ",." if self.separator == ";" else ".,"
        return None if any(other in cell for cell in cells) else usual

    def _numbers(self, spelt: Spelt, request: Request) -> Floats:
        point = request.decimal or spelling.evident_point(spelt.spellings)
        values = [spelling.number(cell, point or ".") for cell in spelt.spellings]
        if None in values:
            code = values.index(None)
            cell = spelt.spellings[code]
            fault = "is not a number" if spelling.unquote(cell) else "is missing"
            if spelling.is_number(cell):
                fault = f"does not use the decimal mark {point!r}"
            raise InputError(
                f"line {self.line_of(spelt.first_row(code))}: the weight {spelling.shown(cell)} "
                f"{fault}; mend it, or choose other columns, as in columns=(0, 1)"
            )
        if point is None:
            return self._numbers(spelt, replace(request, decimal=self._guess_point(spelt, request)))
        return np.array(values, np.float64)[spelt.codes]

    def _guess_point(self, spelt: Spelt, request: Request) -> str:
        """Every mark in the column has three digits after it, as in 1,250."""
        first = {
            mark: code
            for code, cell in reversed(list(enumerate(spelt.spellings)))
            for mark in ".,"
            if mark in cell
        }
        usual = "," if self.separator == ";" else "."
        if first.keys() <= {usual}:
            return usual
        code = first["." if usual == "," else ","]
        doubt = (
            f"line {self.line_of(spelt.first_row(code))}: {spelling.shown(spelt.spellings[code])} "
            'could mark decimals or thousands; pass decimal="." or decimal=","'
        )
        if "," in first:
            raise InputError(doubt)
        request.doubts.append(f"{doubt} (read as decimals)")
        return "."


def intern(text: bytes | None, keys: Offsets) -> tuple[Vertices, Offsets]:
    """Codes in the shape of `keys`, by first appearance, and the distinct keys. See rs_intern."""
    run, flat = Run.start(), np.ascontiguousarray(keys).reshape(-1)
    codes, distinct = run.call(lambda: native.intern(text, flat, run.stop), work=len(flat))
    return codes.reshape(keys.shape), distinct
