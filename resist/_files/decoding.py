"""Text as people save it, to the one form that the readers see: UTF-8 with \\n after every line."""

import codecs
import re

from resist._errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()
# Windows-1252, with its five unassigned bytes as in Latin-1, so that distinct labels stay distinct.
_LEGACY = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def decode(content: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """The text, and whether some of it was guessed to be Windows-1252."""
    text, guessed = content, False
    if encoding := encoding or _wide_encoding(content):
        text = _transcode(content, encoding)
    if not text.isascii():
        try:
            text.decode()
        except UnicodeDecodeError:
            text, guessed = text.decode(errors="surrogateescape").translate(_LEGACY).encode(), True
        text = text.replace(codecs.BOM_UTF8, b"")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not text.endswith(b"\n"):
        text = text.removesuffix(b"\x1a") + b"\n"  # DOS marked the end of a file with Ctrl-Z.
    if (nul := text.find(b"\0")) >= 0:
        raise InputError(
            f"line {line_number(text, nul)} holds a NUL byte: the file is damaged, or is not text"
        )
    return _unpaste(text), guessed


def line_number(text: bytes, offset: int) -> int:
    return text.count(b"\n", 0, offset) + 1


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){3}", content):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){3}", content) else None


def _transcode(content: bytes, encoding: str) -> bytes:
    try:
        return content.decode(encoding).encode()
    except LookupError:
        raise InputError(f"{encoding!r} is not the name of a text encoding") from None
    except UnicodeError as error:
        raise InputError(
            f"the file is truncated, or is not {encoding} ({error}); if so, name its encoding, "
            'as in encoding="cp1251"'
        ) from None


def _unpaste(text: bytes) -> bytes:
    """Undoes what copying from a web page adds: a code fence, no-break spaces between numbers."""
    if text.startswith(b"```"):
        text = re.sub(rb"(?m)^```.*", b"", text)
    if _NO_BREAK_SPACE[:1] in text and _NO_BREAK_SPACE in text:
        numbers = rb"(?m)^(?:[ap][ \xc2\xa0]+(?:sp)?)?[-+.eE\d \xc2\xa0]+$"
        text = re.sub(numbers, lambda line: line[0].replace(_NO_BREAK_SPACE, b" "), text)
    return text
