"""How numbers and labels are spelt in a cell. The C scanner reads only the plainest spellings."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from decimal import Decimal

from resist._errors import InputError

_NUMBER = {
    point: re.compile(
        rf"([-+]?)([1-9]\d{{0,2}}(?:[{group}'\s]\d{{3}})+|\d+|(?=\{point}\d))"
        rf"(?:\{point}(\d+)|{bare_end})?(?:[eE]([-+]?\d+))?"
    )
    for point, group, bare_end in ((".", ",", r"\."), (",", ".", ""))
}
# The minus sign, and the full-width forms of + , - . / and the digits.
_TO_ASCII = {0x2212: "-"} | {0xFEE0 + code: chr(code) for code in range(ord("+"), ord("9") + 1)}
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,999}")
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,999})([.,]\d+)?([eE][-+]?\d{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'\s][0-9]{3})+")
_MISSING = re.compile(r"|-|\?|nan|n/?a|null|none|[-+]?inf(inity)?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")
# A spreadsheet would run these, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def is_quoted(cell: str) -> bool:
    return len(cell) >= 2 and cell[0] == cell[-1] == '"'


def unquote(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if is_quoted(cell) else cell.strip()


def quote(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def shown(cell: str) -> str:
    """A cell in a message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def number(cell: str, point: str) -> float | None:
    """None unless the cell is a number that a double can hold. Thousands may be marked."""
    match = _NUMBER[point].fullmatch(_bare(cell))
    if not match:
        return None
    sign, whole, fraction, exponent = match.groups("0")
    mantissa = sign + "0" + re.sub(r"\D", "", whole) + "." + fraction
    value = float(f"{mantissa}e{exponent}")
    return value if math.isfinite(value) and (value != 0 or float(mantissa) == 0) else None


def is_number(cell: str) -> bool:
    if len(cell) < 20 and cell.isascii() and cell.isdigit():  # Most cells of a wide table are.
        return True
    return number(cell, ".") is not None or number(cell, ",") is not None


def evident_point(cells: Sequence[str]) -> str | None:
    """The decimal mark, by the first cell that is a number under just one of the two."""
    for cell in cells:
        fitting = [point for point in ".," if number(cell, point) is not None]
        if len(fitting) == 1:
            return fitting[0]
    return None


def is_integer(cell: str) -> bool:
    return _INTEGER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(unquote(cell)) is not None or is_spreadsheet_error(cell)


def is_spreadsheet_error(cell: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def guard_formula(text: str) -> str:
    return "'" + text if _FORMULA.match(text) and not is_integer(text) else text


def are_plain_labels(cells: Sequence[str]) -> bool:
    """A quick test that no cell is missing, and that text_label would leave each as it is."""
    joined = "".join(cells)
    marked = any(mark in joined for mark in "\"'#") or not joined.isprintable()
    return all(cells) and not marked and unicodedata.is_normalized("NFC", joined)


def text_label(cell: str) -> str:
    text = unquote(cell)
    if text.startswith("'") and _FORMULA.match(text):
        text = text[1:]
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def lookalikes(names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Pairs of labels that differ only in case, spacing or a last full stop."""
    joined = "\0".join(names) + "\0"
    folded = unicodedata.normalize("NFKC", joined).casefold()
    for ending in (".\0", " \0", "\0 "):
        folded = folded.replace(ending, "\0")
    if folded == joined:
        return
    seen: dict[str, str] = {}
    for name, key in zip(names, folded.split("\0"), strict=False):
        if (twin := seen.setdefault(key, name)) != name:
            yield twin, name


def integer_labels(cells: Sequence[str]) -> list[int] | None:
    """The ids, if all are whole numbers: 12, 12.0, 1.2e1 or 1,200. Leading zeros make them text."""
    if not all(_WHOLE.fullmatch(text) or _GROUPED.fullmatch(text) for text in map(_bare, cells)):
        return None
    texts = list(map(_bare, cells))
    if marks_thousands(texts):
        return [int(re.sub(r"[^-\d]", "", text)) for text in texts]
    if not all(map(_WHOLE.fullmatch, texts)):
        return None
    values = [Decimal(text.replace(",", ".")) for text in texts]
    if any(value != int(value) for value in values):
        return None
    for text, value in zip(texts, values, strict=True):
        if re.fullmatch(r"\d[.,]\d{2,5}E\+\d\d", text) and value >= 10**11:
            raise InputError(
                f"the id {text} was rounded by a spreadsheet, so different vertices may share it; "
                "export the ids again, as text"
            )
    return list(map(int, values))


def marks_thousands(texts: Sequence[str]) -> bool:
    """Whether the ids are plain below 1000 and marked from there on."""
    plain = [text for text in texts if not _GROUPED.fullmatch(text)]
    return 0 < len(plain) < len(texts) and all(is_integer(t) and len(t) <= 3 for t in plain)


def _bare(cell: str) -> str:
    text = unquote(cell).strip()
    return text if text.isascii() else text.translate(_TO_ASCII)
