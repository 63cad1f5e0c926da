"""Tells a file's format, and hands it to the reader of that format."""

import re
from collections.abc import Callable

from resist._errors import InputError
from resist._files import binary, dimacs, edge_list, matrix_market, metis
from resist._files.archive import MAGIC
from resist._files.decoding import decode
from resist._files.listing import Listing, Request

READERS: dict[str, Callable[[bytes, Request], Listing]] = {
    "edgelist": edge_list.read_edge_list,
    "csv": edge_list.read_edge_list,
    "tsv": edge_list.read_edge_list,
    "mtx": matrix_market.read_matrix_market,
    "metis": metis.read_metis,
    "dimacs": dimacs.read_dimacs,
    "npz": binary.read_npz,
    "mat": binary.read_mat,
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
_FOREIGN = {
    re.escape(MAGIC): "a saved sketch, not a graph; open it with load_sketch or `resist query`",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or pipe it in with zstdcat",
    rb"\x93NUMPY": "a NumPy .npy array; load it with numpy.load, and pass it to Graph",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save the table as CSV",
    rb"PAR1\x15": "Parquet; save the table as CSV",
    rb"(?i)\s*<(!doctype html|html)": "a web page; download the data itself",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
    rb'(?i)\s*(<\?xml|<graphml|<gexf|\*vertices\s|(creator ".*\s+)?graph\s+\[|\{\s*"|\[\s*[\[{]|'
    rb"(strict )?(di)?graph( \S+)? ?\{)": (
        "GraphML, GEXF, GML, DOT, Pajek or JSON; open it with networkx, and pass that graph"
    ),
}


def read_listing(content: bytes, extension: str, request: Request) -> Listing:
    """The content decides where it can, and the extension where it cannot."""
    format = request.format or _binary_format(content, extension)
    guessed = False
    if format not in ("npz", "mat"):
        content, guessed = decode(content, request.encoding)
        format = format or _text_format(content, extension, request)
    reader = READERS[format]
    if request.columns is not None and reader is not edge_list.read_edge_list:
        _check_columns(format, request)
    listing = reader(content, request)
    names = listing.labels.array.tolist() if guessed else ()
    if label := next((name for name in names if not str(name).isascii()), None):
        request.doubts.append(
            f"the file is not UTF-8, and was read as Windows-1252; if {label!r} is garbled, "
            'name the encoding, as in encoding="cp1251"'
        )
    return listing


def _binary_format(content: bytes, extension: str) -> str | None:
    for magic, kind in _FOREIGN.items():
        if re.match(magic, content):
            raise InputError(f"this is {kind}")
    if content.startswith(b"PK\3\4") or extension == ".npz":
        return "npz"
    return "mat" if re.match(rb"MATLAB \d\.\d MAT-file", content) or extension == ".mat" else None


def _text_format(text: bytes, extension: str, request: Request) -> str:
    if matrix_market.BANNER.match(text):
        return "mtx"
    if dimacs.is_dimacs(text):
        return "dimacs"
    plain = request.columns is None and request.header is None
    return EXTENSIONS.get(extension) or ("metis" if plain and metis.is_metis(text) else "edgelist")


def _check_columns(format: str, request: Request) -> None:
    if format not in ("mtx", "dimacs") or tuple(request.columns or ()) not in ((0, 1), (0, 1, 2)):
        raise InputError(
            f"the {format} format has no columns to choose from; for a list of edges, pass "
            'format="edgelist"'
        )
