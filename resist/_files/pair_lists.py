"""Pairs of a known graph's vertices, as typed or as listed in a file."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from resist._errors import InputError, UnknownVertexError
from resist._files import column_names, spelling
from resist._files.atomic import FilePath
from resist._files.decoding import decode
from resist._files.entries import read_entries
from resist._files.layout import find_layout
from resist._files.listing import ReadOptions
from resist._files.reading import opened
from resist._files.table import Spelt, Table, intern
from resist._graph.frames import takes_positions
from resist._graph.labels import Labels
from resist._types import Offsets


def typed_rows(labels: Labels, texts: list[str]) -> Offsets:
    """The row of each vertex, spelt as str() spells its label, or as its file did."""
    rows = _rows(labels, texts)
    for text, row in zip(texts, rows, strict=True):
        if row < 0:
            raise UnknownVertexError(_unknown(labels, text))
    return rows


def read_pairs(path: FilePath, labels: Labels, encoding: str | None) -> Offsets:
    """The rows of each pair: the columns named source and target, or else the first two."""
    with opened(path, ReadOptions(encoding=encoding)) as (content, _, request):
        text = decode(content, encoding)[0]
        layout = find_layout(text, request)
        first = next(replace(layout.table, start=0).rows(), None)
        if first and not column_names.named_ends(first.cells):
            known = _rows(labels, list(map(spelling.text_label, first.cells[:2]))) >= 0
            if known.sum() == 2:
                layout = find_layout(text, replace(request, header=False))
        names = layout.names or []
        ends = column_names.named_ends(names) or column_names.paired_ends(names) or (0, 1)
        ids, _ = read_entries(layout.table, ends, None, None, request)
        return _listed_rows(ids, labels, layout.table)


def _listed_rows(ids: Offsets | Spelt, labels: Labels, table: Table) -> Offsets:
    if isinstance(ids, Spelt):
        codes, texts = ids.codes, list(map(spelling.text_label, ids.spellings))
    else:
        codes, distinct = intern(None, ids)
        texts = list(map(str, distinct.tolist()))
    rows = _rows(labels, texts)[codes]
    if (rows < 0).any():
        at = int((rows < 0).argmax())
        raise InputError(
            f"line {table.line_of(at // 2)}: {_unknown(labels, texts[codes.flat[at]])}"
        )
    return rows


def _rows(labels: Labels, texts: list[str]) -> Offsets:
    """-1 for an unknown vertex."""
    row_of = {str(label): row for row, label in enumerate(labels.array.tolist())}
    if len(row_of) < labels.n:
        raise InputError("some labels are spelt alike, such as 1 and '1'; query from Python")

    def row(text: str) -> int:
        if text in row_of:
            return row_of[text]
        whole = spelling.integer_labels([text])
        return row_of.get(str(whole[0]) if whole else spelling.text_label(text), -1)

    rows = np.array(list(map(row, texts)), np.int64)
    if (rows < 0).any() and takes_positions(labels) and all(map(spelling.is_integer, texts)):
        with suppress(UnknownVertexError):
            return labels.rows(list(map(int, texts)))
    return rows


def _unknown(labels: Labels, text: str) -> str:
    begin = ", ".join(spelling.shown(str(label)) for label in labels.array[:3].tolist())
    known = f"whose labels begin {begin}" if labels.n else "which has no vertices"
    return f"vertex {spelling.shown(text)} is not in the graph, {known}"
