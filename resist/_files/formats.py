"""Tells a file's format, and hands it to the reader of that format."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from resist._errors import InputError
from resist._files import (
    binary,
    dimacs,
    edge_list,
    libraries,
    matrix_market,
    metis,
    neighbours,
    recognition,
    text_matrix,
)
from resist._files.decoding import decode
from resist._files.listing import Listing, ReadOptions


class Format(NamedTuple):
    """A reader, and those of _OPTIONS that it uses. One that takes an encoding is given text."""

    read: Callable[[bytes, ReadOptions], Listing]
    options: str


_OPTIONS = ("columns", "header", "decimal", "encoding", "variable")
FORMATS = {
    **dict.fromkeys(
        ("edgelist", "csv", "tsv"),
        Format(edge_list.read_edge_list, "columns header decimal encoding"),
    ),
    "matrix": Format(text_matrix.read_matrix, "header decimal encoding"),
    "adjlist": Format(neighbours.read_adjlist, "encoding"),
    "sif": Format(neighbours.read_sif, "encoding"),
    "mtx": Format(matrix_market.read_matrix_market, "columns decimal encoding"),
    "metis": Format(metis.read_metis, "encoding"),
    "dimacs": Format(dimacs.read_dimacs, "columns decimal encoding"),
    **{
        name: Format(partial(libraries.read_with_library, name), "columns encoding")
        for name in libraries.BEGINNINGS
    },
    "npy": Format(binary.read_npy, "columns"),
    "npz": Format(binary.read_npz, "columns variable"),
    "mat": Format(binary.read_mat, "columns variable"),
}
EXTENSIONS = {
    ".csv": "csv",
    ".tsv": "tsv",
    ".mtx": "mtx",
    ".mm": "mtx",
    ".graph": "metis",
    ".metis": "metis",
    ".gr": "dimacs",
    ".dimacs": "dimacs",
    ".npz": "npz",
    ".mat": "mat",
}
_NETWORKX_ADJLIST = re.compile(rb"#.*\n# GMT .*\n#")


def read_listing(content: bytes, extension: str, request: ReadOptions) -> Listing:
    """The content decides where it can, and the extension where it cannot."""
    format = request.format or _binary_format(content, extension)
    guessed, listing = False, None
    if format is None or "encoding" in FORMATS[format].options:
        content, guessed = decode(content, request.encoding)
        format = format or _text_format(content, extension, request)
    if format is None:
        listing = None if request.columns else text_matrix.evident_matrix(content, request)
        format = "matrix" if listing else "edgelist"
    _check_options(format, request)
    listing = listing or FORMATS[format].read(content, request)
    names = listing.labels.array.tolist() if guessed else ()
    if label := next((name for name in names if not str(name).isascii()), None):
        request.doubts.append(
            f"the file is not UTF-8, and was read as Windows-1252; if {label!r} is garbled, "
            'name the encoding, as in encoding="cp1251"'
        )
    return listing


def _binary_format(content: bytes, extension: str) -> str | None:
    recognition.refuse_by_content(content)
    if content.startswith(b"\x93NUMPY"):
        return "npy"
    if content.startswith(b"PK\3\4") or extension == ".npz":
        return "npz"
    return "mat" if re.match(rb"MATLAB \d\.\d MAT-file", content) or extension == ".mat" else None


def _text_format(text: bytes, extension: str, request: ReadOptions) -> str | None:
    """None for a table, which may be a matrix or a list of edges."""
    recognition.refuse_by_content(text)  # A wide encoding may have hidden it.
    for format, beginning in {"mtx": matrix_market.BANNER, **libraries.BEGINNINGS}.items():
        if beginning.match(text):
            return format
    if dimacs.is_dimacs(text):
        return "dimacs"
    if EXTENSIONS.get(extension) in ("mtx", "metis", "dimacs"):
        return EXTENSIONS[extension]
    if edge_list.WRITTEN.match(text):
        return "edgelist"
    if request.columns is not None or request.header is not None:
        return None
    recognition.refuse_by_extension(extension)
    if extension == ".sif":
        return "sif"
    if extension == ".adjlist" or _NETWORKX_ADJLIST.match(text):
        return "adjlist"
    return "metis" if extension not in EXTENSIONS and metis.is_metis(text) else None


def _check_options(format: str, request: ReadOptions) -> None:
    used = FORMATS[format].options.split()
    fixed = format in ("mtx", "dimacs") and tuple(request.columns or ()) not in ((0, 1), (0, 1, 2))
    if request.columns is not None and (fixed or "columns" not in used):
        raise InputError(
            f"the {format} format has no columns to choose from; for a list of edges, pass "
            'format="edgelist"'
        )
    for name in _OPTIONS:
        if name not in used:
            request.doubt_option(name, f"the {format} format has no use for it")
