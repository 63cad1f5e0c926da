"""The ids in a file's two vertex columns, to labels and rows."""

from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

import numpy as np

from resist._errors import InputError
from resist._files import spelling
from resist._files.table import Spelt, Table, intern
from resist._graph.labels import Labels
from resist._runtime.run import Run, spans
from resist._types import Offsets, Vertices

# Among this many rows of integers, a single row of text is taken for a mistake.
_CONVINCING_ROWS = 10
_BLOCK = 1 << 16
LineOf: TypeAlias = Callable[[int], int]


def as_listed(
    ids: Offsets | Spelt, line_of: LineOf, doubts: list[str], meant: Collection[str] = ()
) -> tuple[Vertices, Labels]:
    """The vertices are those that appear: integers in ascending order, text as it first comes.

    The labels in `meant` are known to be spelt on purpose.
    """
    if not isinstance(ids, Spelt):
        return ranked(ids)
    if (integers := _integers(ids, doubts)) is not None:
        return _merged(ids, integers, Labels.of(sorted(set(integers))))
    names = ids.spellings
    if not spelling.are_plain_labels(names):
        _check_present(ids, line_of)
        names = list(map(spelling.text_label, names))
    for twin, name in spelling.lookalikes(names):
        if twin not in meant or name not in meant:
            doubts.append(f"{twin!r} and {name!r} are spelt differently, and so are two vertices")
            break
    _check_numbers(ids, line_of, doubts)
    if names == ids.spellings:
        return ids.codes, Labels(len(names), np.array(names, object))
    return _merged(ids, names, Labels.of(dict.fromkeys(names)))


def as_names(texts: list[str]) -> Sequence[int | str]:
    """Integers if all are, unless that would make two names one."""
    integers = spelling.integer_labels(texts)
    return integers if integers and len(set(integers)) == len(set(texts)) else texts


def _merged(ids: Spelt, names: Sequence[int | str], labels: Labels) -> tuple[Vertices, Labels]:
    """Several spellings may stand for one name."""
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
    """Each id's place among the distinct ones, in ascending order."""
    run, blocks = Run.start(), [slice(*span) for span in spans(len(ids), _BLOCK)]
    ends = np.empty(ids.shape, np.int32, order="F")
    ranges = list(run.map(lambda at: (ids[at].min(), ids[at].max()), blocks, work=ids.size))
    low, high = (int(np.min(ranges)), int(np.max(ranges))) if ranges else (0, -1)
    if high - low < min(2 * ids.size, 2**31 - 1):
        present = np.zeros(high - low + 1, bool)

        def mark(at: slice) -> None:
            offsets = ids[at] - low
            present[offsets.ravel()] = True
            ends[at, 0], ends[at, 1] = offsets.T

        run.each(mark, blocks, work=ids.size)
        names, codes, rank = np.flatnonzero(present) + low, ends, np.cumsum(present, dtype="i4") - 1
        if len(names) == len(present):
            return ends, Labels(len(names), names)
    else:
        codes, distinct = intern(None, ids)
        order = np.argsort(distinct)
        names, rank = distinct[order], np.empty(len(order), np.int32)
        rank[order] = np.arange(len(order))

    def renumber(at: slice) -> None:
        ends[at, 0], ends[at, 1] = map(rank.take, codes[at].T)

    run.each(renumber, blocks, work=ids.size)
    return ends, Labels(len(names), names)


def _integers(ids: Spelt, doubts: list[str]) -> list[int] | None:
    integers = spelling.integer_labels(ids.spellings)
    if integers and spelling.marks_thousands(ids.spellings):
        cell, value = max(zip(ids.spellings, integers, strict=True), key=lambda pair: pair[1])
        doubts.append(f"ids such as {cell!r} were read as {value}, with thousands marked")
    return integers


def _place(ids: Spelt, code: int, line_of: LineOf) -> str:
    cell = spelling.shown(ids.spellings[code])
    return f"line {line_of(ids.first_row(code))}: the vertex {cell}"


def _check_present(ids: Spelt, line_of: LineOf) -> None:
    for code, cell in enumerate(ids.spellings):
        if not spelling.unquote(cell) or spelling.is_spreadsheet_error(cell):
            fault = "is missing; fill it in, or remove the line"
        elif cell[0] == '"' and cell.count('"') == 1:
            fault = "has no closing quote; the file may be truncated"
        else:
            continue
        raise InputError(f"{_place(ids, code, line_of)} {fault}")


def _check_numbers(ids: Spelt, line_of: LineOf, doubts: list[str]) -> None:
    """Any cell would make a label, but bare text among numbers is more likely to be a mistake."""
    cells = ids.spellings
    sample = cells[:: 1 + len(cells) // 1000]
    if 2 * sum(map(spelling.is_number, sample)) < len(sample):
        return
    strays = [k for k, cell in enumerate(cells) if not (cell.isdigit() or spelling.is_number(cell))]
    bare = [code for code in strays if not spelling.is_quoted(cells[code])]
    if not bare:
        return
    alone = len(ids.codes) >= _CONVINCING_ROWS and np.isin(ids.codes, strays).any(1).sum() == 1
    place = _place(ids, bare[0], line_of)
    doubt = f"{place} is not a number, though most are; if it is a label, quote it"
    if alone or all(spelling.is_missing(cells[code]) for code in strays):
        raise InputError(doubt)
    doubts.append(f"{doubt} (all ids were read as text)")
