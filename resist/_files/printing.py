"""Pairs of labelled vertices, with numbers, as rows of text."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from resist._errors import InputError
from resist._files import spelling
from resist._graph.labels import Labels
from resist._native.text import print_pairs
from resist._runtime.run import Run, spans
from resist._types import Floats, Vertices

_ROWS_AT_ONCE = 1 << 16
_NEEDS_QUOTES = re.compile(r'[\s,;|"]|^[#%`{\ufeff]')


def spell(labels: Labels, separator: str = ",") -> list[str]:
    """Each label as a cell that a spreadsheet will not run, and that reads back as it is."""
    names = list(map(str, labels.array.tolist()))
    if labels.array.dtype != object:
        return names
    # Among integers, bare text would be taken for a mistake.
    mixed = any(map(spelling.is_number, names))
    # Quotes vouch for what a reader would doubt. Other programs know no quotes among blanks.
    doubted = {"source"} if "target" in names else set()
    doubted.update(name for pair in spelling.lookalikes(names) for name in pair)
    return [
        spelling.quote(text)
        if _NEEDS_QUOTES.search(text)
        or (mixed and not spelling.is_integer(text))
        or (separator != " " and name in doubted)
        else text
        for name, text in zip(names, map(spelling.guard_formula, names), strict=True)
    ]


def spell_readably(labels: Labels, separator: str) -> list[str]:
    """The same, but refuses labels that an edge list would change or merge."""
    cells = spell(labels, separator)
    if labels.array.dtype != object:
        return cells
    integers = spelling.integer_labels(cells)
    seen: dict[str, object] = {}
    for k, (label, cell) in enumerate(zip(labels.array.tolist(), cells, strict=True)):
        text = str(integers[k]) if integers else spelling.text_label(cell)
        if text in seen:
            fault = f"could not be told from {seen[text]!r}"
        elif not text or re.search("[\r\0\ufeff\ud800-\udfff]", text):
            fault = "cannot be spelt"
        elif text != str(label) and not (integers and integers[k] == label):
            fault = f"would read back as {text!r}"
        else:
            seen[text] = label
            continue
        raise InputError(f"in an edge list the label {label!r} {fault}; write .mtx or .npz instead")
    return cells


def print_rows(
    cells: list[str],
    separator: str,
    u: Vertices,
    v: Vertices,
    exact: Sequence[Floats] = (),
    rounded: Sequence[Floats] = (),
) -> Iterator[memoryview]:
    """Lines of cells[u], cells[v], the `exact` numbers, and the `rounded` ones to 15 digits."""
    encoded = [cell.encode("utf-8", "backslashreplace") for cell in cells]
    names, starts = b"".join(encoded), np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    columns, flags = [*exact, *rounded], np.array([1] * len(exact) + [0] * len(rounded), np.int32)

    def block(span: tuple[int, int]) -> memoryview:
        rows = slice(*span)
        numbers = np.empty((span[1] - span[0], len(columns)))
        for k, column in enumerate(columns):
            numbers[:, k] = column[rows]
        ends = (np.ascontiguousarray(end[rows], np.int32) for end in (u, v))
        return print_pairs(names, starts, separator, next(ends), next(ends), numbers, flags)

    return Run.start().map(block, spans(len(u), _ROWS_AT_ONCE), work=len(u))
