"""write_graph, and compressed output."""

import bz2
import gzip
import io
import lzma
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import numpy as np

from resist._docstrings import shared_parameters
from resist._errors import InputError
from resist._files import printing
from resist._files.atomic import FilePath, atomic_write, file_name
from resist._files.formats import EXTENSIONS
from resist._files.matrix_market import label_comments
from resist._files.source import split_compression
from resist._files.stored_labels import labels_to_arrays
from resist._graph.csr import Csr
from resist._graph.frames import store_labels
from resist._graph.graph import unpack
from resist._graph.labels import Labels
from resist._runtime import options
from resist._types import Floats, GraphLike, Vertices

WRITABLE = ("edgelist", "csv", "tsv", "mtx", "npz")
_SEPARATORS = {"edgelist": " ", "csv": ",", "tsv": "\t"}
# A file with one of these extensions would not hold what its name says.
_MISLEADING = ".zip .tar .tgz .zst .npy .xls .xlsx .parquet .json .graphml .gexf .gml .net .dot"


@shared_parameters
def write_graph(graph: GraphLike, path: FilePath, *, format: str | None = None) -> None:
    """Writes a graph so that read_graph gets back its vertices, labels and exact weights.

    Only "mtx" and "npz" keep the order of the vertices, and labels that are neither integers nor
    text. The others spell each label as str() does, and give an isolated vertex a self-loop.

    Parameters
    ----------
    path : str or path-like
        A last .gz, .bz2 or .xz compresses the file, and "-" is standard output. The file appears
        whole or not at all.
    format : {"edgelist", "csv", "tsv", "mtx", "npz"}, optional
        By default the extension decides, and an unknown one means an edge list.

    Raises
    ------
    InputError
        If the extension names a format that is not written, or the format cannot keep the labels.
        Those of a pandas frame are dropped instead, with a warning.
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> from pathlib import Path
    >>> import resist
    >>> resist.write_graph([[0, 2], [2, 0]], "pair.csv")
    >>> print(Path("pair.csv").read_text(), end="")
    source,target,weight
    0,1,2
    """
    format = output_format(path, format)
    csr, labels = unpack(graph)
    with open_output(path) as file:
        if format == "npz":
            _write_npz(file, csr, labels)
        elif format == "mtx":
            _write_matrix_market(file, csr, labels)
        else:
            _write_edge_list(file, csr, labels, _SEPARATORS[format])


def output_format(path: FilePath, format: str | None = None) -> str:
    options.choice("format", format, (None, *WRITABLE))
    extension = split_compression(file_name(path))[0]
    implied = None if extension in _MISLEADING.split() else EXTENSIONS.get(extension, "edgelist")
    if format is None and implied not in WRITABLE:
        raise InputError(f"cannot write {extension} files; use .txt, .csv, .tsv, .mtx or .npz")
    return format or str(implied)


@contextmanager
def open_output(path: FilePath) -> Iterator[BinaryIO]:
    """atomic_write, through the compression that the extension names."""
    compression = split_compression(file_name(path))[1]
    with atomic_write(path) as file:
        packed: Any = file
        if compression == ".gz":
            packed = gzip.GzipFile("", "wb", compresslevel=4, fileobj=file, mtime=0)
        elif compression:
            packed = (bz2 if compression == ".bz2" else lzma).open(file, "wb")
        try:
            yield packed
        finally:
            if packed is not file:
                packed.close()


def weighted_edges(csr: Csr) -> tuple[Vertices, Vertices, Floats]:
    """Csr.edges, with their weights."""
    return *csr.edges(), csr.weights[csr.indices > np.repeat(np.arange(csr.n), np.diff(csr.indptr))]


def _write_edge_list(file: BinaryIO, csr: Csr, labels: Labels, separator: str) -> None:
    cells = store_labels(labels, lambda own: printing.spell_readably(own, separator))
    u, v, weights = weighted_edges(csr)
    weighted = separator != " " or bool((weights != 1).any())
    header = separator.join(["source", "target", "weight"][: 2 + weighted])
    file.write(f"{'# ' if separator == ' ' else ''}{header}\n".encode())
    alone = np.flatnonzero(np.diff(csr.indptr) == 0).astype(np.int32)
    for first, second, values in ((u, v, weights), (alone, alone, np.zeros(len(alone)))):
        file.writelines(printing.print_rows(cells, separator, first, second, [values][:weighted]))


def _write_matrix_market(file: BinaryIO, csr: Csr, labels: Labels) -> None:
    u, v, weights = weighted_edges(csr)
    comments = store_labels(labels, lambda own: b"".join(label_comments(own)))
    file.write(b"%%MatrixMarket matrix coordinate real symmetric\n" + comments)
    file.write(f"{csr.n} {csr.n} {csr.m}\n".encode())
    file.writelines(printing.print_rows(list(map(str, range(1, csr.n + 1))), " ", v, u, [weights]))


def _write_npz(file: BinaryIO, csr: Csr, labels: Labels) -> None:
    """The arrays of scipy.sparse.save_npz, and beside them the labels."""
    matrix = csr.matrix()
    arrays: dict[str, Any] = {name: getattr(matrix, name) for name in ("indices", "indptr", "data")}
    arrays |= {"format": b"csr", "shape": matrix.shape, "_is_array": True, "resist": 1}
    arrays |= labels_to_arrays(labels)
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    file.write(packed.getbuffer())
