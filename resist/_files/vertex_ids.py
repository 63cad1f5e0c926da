"""The ids in a file's two vertex columns, to labels and rows."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from resist._errors import InputError
from resist._files import spelling
from resist._files.table import Spelt, Table, intern
from resist._graph.labels import Labels
from resist._types import Offsets, Vertices

# Among this many rows of integers, a single row of text is taken for a mistake.
_CONVINCING_ROWS = 10


def as_listed(ids: Offsets | Spelt, table: Table, doubts: list[str]) -> tuple[Vertices, Labels]:
    """The vertices are those that appear: integers in ascending order, text as it first comes."""
    if not isinstance(ids, Spelt):
        return ranked(ids)
    if (integers := _integers(ids, doubts)) is not None:
        names: Sequence[int | str] = integers
        labels = Labels.of(sorted(set(integers)))
    else:
        names = texts = [spelling.text_label(cell) for cell in ids.spellings]
        _check_text(ids, table, doubts)
        _check_lookalikes(texts, doubts)
        labels = Labels.of(dict.fromkeys(texts))
    row_of = {name: row for row, name in enumerate(labels.array.tolist())}
    return np.array([row_of[name] for name in names], np.int32)[ids.codes], labels


def from_one(ids: Offsets | Spelt, n: int, table: Table) -> Vertices:
    """The rows of vertices that must be numbered 1 to n."""
    if isinstance(ids, Spelt):
        values = [spelling.number(cell, ".") for cell in ids.spellings]
        whole = [int(x) if x and x % 1 == 0 and 0 < x <= n else 0 for x in values]
        numbers = np.array(whole, np.int64)[ids.codes]
    else:
        numbers = ids
    if numbers.size and not 1 <= numbers.min() <= numbers.max() <= n:
        row, end = np.argwhere((numbers < 1) | (numbers > n))[0]
        cell = ids.spellings[ids.codes[row, end]] if isinstance(ids, Spelt) else str(ids[row, end])
        raise InputError(
            f"line {table.line_of(row)}: the vertex {spelling.shown(cell)} is not one of 1 to {n}"
        )
    return np.subtract(numbers, 1, dtype=np.int32, casting="unsafe")


def ranked(ids: Offsets) -> tuple[Vertices, Labels]:
    if ids.size == 0:
        return ids.astype(np.int32), Labels(0)
    low = min(int(end.min()) for end in ids.T)
    span = max(int(end.max()) for end in ids.T) - low + 1
    if span > min(2 * ids.size, 2**31 - 1):
        codes, distinct = intern(None, ids)
        order = np.argsort(distinct)
        rank = np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order))
        return rank[codes], Labels(len(order), distinct[order])
    offsets = np.empty(ids.shape, np.int32, order="F")
    present = np.zeros(span, bool)
    for end, out in zip(ids.T, offsets.T, strict=True):
        present[np.subtract(end, low, out=out, casting="unsafe")] = True
    names = np.flatnonzero(present) + low
    if len(names) < span:
        offsets = (np.cumsum(present, dtype=np.int32) - 1)[offsets]
    return offsets, Labels(len(names), names)


def _integers(ids: Spelt, doubts: list[str]) -> list[int] | None:
    integers = spelling.integer_labels(ids.spellings)
    if integers and spelling.marks_thousands(ids.spellings):
        cell, value = max(zip(ids.spellings, integers, strict=True), key=lambda pair: pair[1])
        doubts.append(f"ids such as {cell!r} were read as {value}, with thousands marked")
    return integers


def _check_text(ids: Spelt, table: Table, doubts: list[str]) -> None:
    """Any cell would make a label, so look for those that are more likely to be mistakes."""

    def place(code: int) -> str:
        cell = spelling.shown(ids.spellings[code])
        return f"line {table.line_of(ids.first_row(code))}: the vertex {cell}"

    cells = ids.spellings
    for code, cell in enumerate(cells):
        if not spelling.unquote(cell) or spelling.is_spreadsheet_error(cell):
            raise InputError(f"{place(code)} is missing; fill it in, or remove the line")
        if cell[0] == '"' and cell.count('"') == 1:
            raise InputError(f"{place(code)} has no closing quote; the file may be truncated")
    strays = [code for code, cell in enumerate(cells) if not spelling.is_number(cell)]
    bare = [code for code in strays if not spelling.is_quoted(cells[code])]
    if not bare or 2 * len(strays) > len(cells):
        return
    alone = len(ids.codes) >= _CONVINCING_ROWS and np.isin(ids.codes, strays).any(1).sum() == 1
    doubt = f"{place(bare[0])} is not a number, though most are; if it is a label, quote it"
    if alone or all(spelling.is_missing(cells[code]) for code in strays):
        raise InputError(doubt)
    doubts.append(f"{doubt} (all ids were read as text)")


def _check_lookalikes(names: list[str], doubts: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        twin = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().strip(" ."), name)
        if twin != name:
            doubts.append(f"{twin!r} and {name!r} are spelt differently, and so are two vertices")
            return
