"""The vertex ids and the weights in chosen columns of a table, whatever their decimal mark."""

from dataclasses import replace

import numpy as np

from resist._errors import InputError
from resist._files import spelling
from resist._files.listing import ReadOptions
from resist._files.table import ANY_WIDTH, ScanPlan, Spelt, Table
from resist._types import Floats, Offsets


def read_entries(
    table: Table, ends: tuple[int, int], weight: int | None, width: int | None, request: ReadOptions
) -> tuple[Offsets | Spelt, Floats | None]:
    """Rows have `width` cells, if that is given; after a separator, unused ones may be left off."""
    least = max(*ends, weight or 0) + 1
    most = max(width or ANY_WIDTH, least)
    plan = ScanPlan(*ends, least=most if width and table.separator == " " else least, most=most)
    if weight is None:
        return table.scan(plan)[0], None
    point = request.decimal or _sampled_point(table, weight)
    plan = plan._replace(value=weight, spelt_value=point is None)
    ids, values = replace(table, point=point or ".").scan(plan)
    plain = ends if b"#" in table.comments else (0, 1)  # DIMACS does not count its letter.
    return ids, _numbers(table, values, plain, request) if isinstance(values, Spelt) else values


def _sampled_point(table: Table, column: int) -> str | None:
    """The decimal mark to scan with, or None if only the whole column can settle it."""
    cells = [row.cells[column] for row in table.sample() if column < len(row.cells)]
    if point := spelling.evident_point(cells):
        return point
    usual, other = ",." if table.separator == ";" else ".,"
    return None if any(other in cell for cell in cells) else usual


def _numbers(table: Table, spelt: Spelt, plain: tuple[int, int], request: ReadOptions) -> Floats:
    point = request.decimal or spelling.evident_point(spelt.spellings)
    values = [spelling.number(cell, point or ".") for cell in spelt.spellings]
    if None in values:
        code = values.index(None)
        cell = spelt.spellings[code]
        fault = "is not a number" if spelling.unquote(cell) else "is missing"
        if spelling.is_number(cell):
            fault = f"does not use the decimal mark {point!r}"
        raise InputError(
            f"line {table.line_of(spelt.first_row(code))}: the weight {spelling.shown(cell)} "
            f"{fault}; mend it, or read no weights, with columns={plain}"
        )
    if point is None:
        guess = replace(request, decimal=_guess_point(table, spelt, request))
        return _numbers(table, spelt, plain, guess)
    return np.array(values, np.float64)[spelt.codes]


def _guess_point(table: Table, spelt: Spelt, request: ReadOptions) -> str:
    """Every mark in the column has three digits after it, as in 1,250."""
    first = {
        mark: code
        for code, cell in reversed(list(enumerate(spelt.spellings)))
        for mark in ".,"
        if mark in cell
    }
    usual = "," if table.separator == ";" else "."
    if first.keys() <= {usual}:
        return usual
    code = first["." if usual == "," else ","]
    doubt = (
        f"line {table.line_of(spelt.first_row(code))}: {spelling.shown(spelt.spellings[code])} "
        'could mark decimals or thousands; pass decimal="." or decimal=","'
    )
    if "," in first:
        raise InputError(doubt)
    request.doubts.append(f"{doubt} (read as decimals)")
    return "."
