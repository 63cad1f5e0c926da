"""The separator, the header and the first row of data, judged from the top of a table."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from resist._errors import InputError
from resist._files import column_names
from resist._files.listing import ReadOptions
from resist._files.spelling import is_missing, is_number, shown, unquote
from resist._files.table import Row, Table

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "blanks"}
# A title may take this many rows above the header.
_TITLE_ROWS = 30
_QUOTED = re.compile(r'"(?:[^"]|"")*"')


@dataclass(frozen=True)
class TextLayout:
    table: Table
    """From the first row of data."""
    rows: list[Row]
    """A sample of the data."""
    width: int
    names: list[str] | None


def find_layout(text: bytes, request: ReadOptions) -> TextLayout:
    table = with_separator(Table(text))
    rows = table.sample()
    header, first = _find_header(table, rows, request)
    if first:
        table = table.after(rows[first - 1])
    if header is None:
        width = usual_width(rows[first:])
        return TextLayout(
            table, rows[first:], width, _commented_header(table, rows, width, request)
        )
    # Under a header in a CSV file, #python is a label.
    table = replace(table, spaced_comments=table.separator != " ")
    names, rows = [unquote(cell) for cell in header.cells], table.sample()
    if rows and all(
        len(row.cells) == len(names) + 1 and row.cells[0] == f'"{k}"'
        for k, row in enumerate(rows, 1)
    ):
        names.insert(0, "")  # R numbers the rows, and gives that column no name.
    while names and not names[-1] and all(row.filled < len(names) for row in rows):
        names.pop()
    return TextLayout(table, rows, len(names), names)


def with_separator(table: Table) -> Table:
    if declared := re.match(rb'"?sep=([\t;,|])"?[\t;,|]*\n', table.text):
        return replace(table, separator=declared[1].decode(), start=declared.end())
    samples = {mark: replace(table, separator=mark).sample() for mark in SEPARATORS}
    fractions = {mark: _regular_fraction(rows) for mark, rows in samples.items()}
    # Numbers that tabs only line up, and decimal commas, leave the columns to the blanks.
    blank = [cell for row in samples[" "] for cell in row.cells]
    if fractions[" "] >= fractions["\t"] and all(map(is_number, blank)):
        fractions["\t"] = 0
    if usual_width(samples[" "]) >= 3 and all(is_number(cell) for cell in blank if "," in cell):
        fractions[","] = 0
    if all(row.cells[0].endswith((",", ";", "|")) for row in samples["\t"] if row.cells[1:]):
        fractions["\t"] = 0
    # A mark that stands only inside quoted labels separates nothing.
    for mark in "\t;,|":
        holders = [cell for cell in blank if mark in cell]
        if fractions[" "] == 1 and holders and all(map(_QUOTED.fullmatch, holders)):
            fractions[mark] = 0
    best = max("\t;,|", key=fractions.__getitem__)
    return replace(
        table, separator=best if fractions[best] >= max(fractions[" "] / 2, 0.01) else " "
    )


def usual_width(rows: list[Row]) -> int:
    widths = Counter(width for row in rows if (width := row.filled) >= 2)
    return widths.most_common(1)[0][0] if widths else 2


def _regular_fraction(rows: list[Row]) -> float:
    widths = Counter(len(row.cells) for row in rows if len(row.cells) >= 2)
    return max(widths.values()) / len(rows) if widths else 0


def _find_header(table: Table, rows: list[Row], request: ReadOptions) -> tuple[Row | None, int]:
    """The header, if there is one, and the index of the first row of data."""
    if request.header is False or not rows:
        return None, 0
    wanted = _wanted_names(request)
    numeric = _numeric_columns(rows)
    for k, row in enumerate(rows[:_TITLE_ROWS]):
        found = _has_names(row.cells, wanted) if wanted else _is_known_header(row, rows[k + 1 :])
        if found and (k == 0 or _is_title(rows[:k], row, rows[k + 1 :], numeric)):
            return row, k + 1
    width = usual_width(rows[len(rows) // 2 :])
    first = next((k for k, row in enumerate(rows) if _is_data(row, width, numeric)), 0)
    if first > _TITLE_ROWS or _recurs(rows[:first], rows[first:], width):
        first = 0
    if first == 0:
        return (rows[0], 1) if request.header else (None, 0)
    full = [row for row in rows[:first] if row.filled == width]
    if len(full) > 1:
        lines = f"{table.line(rows[0])} to {table.line(rows[first - 1])}"
        request.doubts.append(f"lines {lines} were taken for a title; if not, pass header=False")
    return (full[-1] if full else None), first


def _numeric_columns(rows: list[Row]) -> set[int]:
    lower = rows[len(rows) // 2 :]
    counts = Counter(k for row in lower for k, cell in enumerate(row.cells) if is_number(cell))
    return {k for k, count in counts.items() if 2 * count >= len(lower)}


def _is_data(row: Row, width: int, numeric: set[int]) -> bool:
    cells = [cell for k, cell in enumerate(row.cells[: row.filled]) if k in numeric]
    if row.filled != width:
        return bool(cells) and all(map(is_number, cells))
    return not numeric or any(is_number(cell) or (cell and is_missing(cell)) for cell in cells)


def _recurs(top: list[Row], rest: list[Row], width: int) -> bool:
    """Whether a cell at the top is used as a label further down."""
    top = [row for row in top if row.filled >= min(width, 2)]
    copies = [row.cells for row in top]
    below = {cell for row in rest if row.cells not in copies for cell in row.cells[:2]}
    return any(cell in below for row in top for cell in row.cells[:2] if not is_number(cell))


def _is_known_header(row: Row, rest: list[Row]) -> bool:
    if any(map(is_number, row.cells)):  # pandas numbers columns that have no names.
        return len(row.cells) > 2 and row.cells == ["", *map(str, range(len(row.cells) - 1))]
    if column_names.named_ends(row.cells):
        return True
    ends = column_names.paired_ends(row.cells)
    if ends is None or (not rest and len(row.cells[ends[0]]) < 4):
        return False
    stems = {_stem(row.cells[k]) for k in ends}
    return stems.isdisjoint(_stem(cell) for other in rest for cell in other.cells)


def _stem(cell: str) -> str:
    """All that labels such as v1 and v2, or u and w, have in common."""
    return (
        re.sub(r"(?<!\d)\d+$|(?<![a-z])[a-z]$", "*", unquote(cell).lower())
        if not is_number(cell)
        else ""
    )


def _is_title(above: list[Row], header: Row, rest: list[Row], numeric: set[int]) -> bool:
    if any(all(map(is_number, row.cells[: row.filled])) and row.filled > 1 for row in above):
        return False
    if numeric:
        return not any(is_number(cell) for k, cell in enumerate(header.cells) if k in numeric)
    if column_names.named_ends(header.cells) and not _recurs([*above, header], rest, 2):
        return True
    return above[-1].end < header.start or all(row.filled != header.filled for row in above)


def _wanted_names(request: ReadOptions) -> list[str]:
    return [column for column in request.columns or () if isinstance(column, str)]


def _has_names(cells: list[str], wanted: list[str]) -> bool:
    return all(any(column_names.same_name(cell, name) for cell in cells) for name in wanted)


def _commented_header(
    table: Table, rows: list[Row], width: int, request: ReadOptions
) -> list[str] | None:
    """The names in a comment just above the data, as in "# FromNodeId ToNodeId"."""
    top = table.text[: rows[0].start] if rows else table.text
    comment = top.rstrip().rpartition(b"\n")[2].lstrip(b"#% \t") + b"\n"
    row = next(Table(comment, separator=table.separator).rows(), None)
    if row is not None and row.filled != width:
        row = next(Table(comment).rows(), None)
    names = [unquote(cell) for cell in row.cells] if row and row.filled == width else []
    if wanted := _wanted_names(request):
        if not _has_names(names, wanted):
            first = table.text[rows[0].start : rows[0].end - 1].decode() if rows else ""
            raise InputError(
                f"no header has the columns {', '.join(map(repr, wanted))}; the first row is "
                f"{shown(first)}; give positions instead, as in columns=(0, 1)"
            )
        return names
    return names if column_names.named_ends(names) or column_names.paired_ends(names) else None
