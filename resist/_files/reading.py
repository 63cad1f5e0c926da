"""read_graph, and the other ways into a file."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from resist._errors import InputError
from resist._files.atomic import FilePath, file_name
from resist._files.formats import READERS, read_listing
from resist._files.listing import Listing, Request
from resist._files.source import read_source
from resist._graph import edge_lists, matrices
from resist._graph.csr import Csr
from resist._graph.graph import Graph
from resist._runtime import options


def read_graph(
    path: FilePath,
    *,
    format: str | None = None,
    columns: Sequence[int | str] | None = None,
    symmetrize: str | None = None,
    weights_are: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    variable: str | None = None,
) -> Graph:
    """Reads an edge list, CSV, Matrix Market, METIS, DIMACS, .npz or .mat file.

    The file may be compressed, and "-" is standard input. Labels are the ids as the file spells
    them, and integers where all are. Where a file is ambiguous, an error or a warning names the
    option that settles it:

    format: "edgelist", "csv", "tsv", "mtx", "metis", "dimacs", "npz" or "mat".
    columns: (source, target) or (source, target, weight), by name or by position from 0.
    symmetrize: "sum", "mean" or "max" of the two directions of a directed graph.
    weights_are: "resistances" inverts each weight, as suits lengths; or "conductances".
    header: whether the first row of an edge list is a header.
    decimal: the decimal mark, "." or ",".
    encoding: that of a text file with no byte-order mark, if it is not UTF-8.
    variable: the name of the matrix in a .mat or .npz file that has several.

    >>> from pathlib import Path
    >>> _ = Path("pipes.csv").write_text("from,to,weight\\nwell,tank,2\\ntank,tap,0.5\\n")
    >>> read_graph("pipes.csv").labels.tolist()
    ['well', 'tank', 'tap']
    """
    request = Request(format, columns, header, decimal, encoding, variable, weights_are)
    graph, _ = read_with_summary(path, request, symmetrize)
    for doubt in request.doubts:
        warnings.warn(f"{shown_name(path)}: {doubt}", stacklevel=2)
    return graph


def read_with_summary(
    path: FilePath, request: Request, symmetrize: str | None
) -> tuple[Graph, str]:
    """The graph, and a sentence on what was read."""
    options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
    with opened(path, request) as (content, extension, request):
        listing = read_listing(content, extension, request)
        listing = _with_conductances(listing, request)
        graph = Graph._assemble(_to_csr(listing, symmetrize), listing.labels)
    return graph, f"{listing.description}; {_account(listing, graph)}"


def read_matrix(path: FilePath, request: Request) -> tuple[sparse.csr_array, str]:
    """The matrix with its signs and its diagonal, and a sentence on what was read.

    Unless the format lists both triangles, an entry with no mirror image is given one.
    """
    with opened(path, request) as (content, extension, request):
        listing = read_listing(content, extension, request)
    n = listing.labels.n
    values = np.ones(len(listing.u)) if listing.values is None else listing.values
    matrix = sparse.csr_array((values, (listing.u, listing.v)), shape=(n, n))
    if listing.form != "matrix":
        matrix = sparse.csr_array(matrix + (matrix.T - matrix.T.multiply(matrix != 0)))
    return matrix, f"{listing.description}; {n:,} rows, {matrix.count_nonzero():,} non-zeros"


def shown_name(path: FilePath) -> str:
    return "standard input" if file_name(path) == "-" else file_name(path)


@contextmanager
def opened(path: FilePath, request: Request) -> Iterator[tuple[bytes, str, Request]]:
    """The content, its extension and the checked request. Errors gain the file's name."""
    request, name = _checked(request), shown_name(path)
    try:
        yield *read_source(file_name(path)), request
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def _checked(request: Request) -> Request:
    options.choice("format", request.format, (None, *READERS))
    options.choice("weights_are", request.weights_are, (None, *matrices.WEIGHTS_ARE))
    options.choice("decimal", request.decimal, (None, ".", ","))
    if request.header is not None and not isinstance(request.header, bool):
        raise InputError(f"header must be True, False or None, not {request.header!r}")
    for name in ("encoding", "variable"):
        if not isinstance(getattr(request, name), str | None):
            raise InputError(f"{name} must be a name, not {getattr(request, name)!r}")
    columns: Any = request.columns
    if columns is None:
        return request
    if not isinstance(columns, tuple | list | np.ndarray) or len(columns) not in (2, 3):
        raise InputError(f"columns must be (source, target[, weight]), not {columns!r}")
    if not all(isinstance(column, str | Integral) for column in columns):
        raise InputError(f"columns must be names or positions, not {columns!r}")
    return replace(
        request,
        columns=[c if isinstance(c, str) else options.count("a column", c) for c in columns],
    )


def _with_conductances(listing: Listing, request: Request) -> Listing:
    if (values := listing.values) is None:
        return listing
    edge = listing.u != listing.v
    if (values < 0).any() and np.array_equal(values < 0, edge & (values != 0)) and values.max() > 0:
        request.doubts.append(
            "the entries off the diagonal are negative, as in a Laplacian, so the weights are "
            "their sizes, and the diagonal is ignored"
        )
        values = abs(values)
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        raise InputError(
            f"{listing.place(int(bad.argmax()))}: the weight is {values[bad.argmax()]:g}, but "
            "weights must be finite and not negative"
        )
    if request.weights_are == "resistances":
        if listing.form != "list":
            edge &= values != 0  # In a matrix, a zero is no edge.
        with np.errstate(divide="ignore", over="ignore"):
            values = np.divide(1, values, out=np.zeros(len(values)), where=edge, dtype=np.float64)
        if (bad := np.isinf(values)).any():
            raise InputError(
                f"{listing.place(int(bad.argmax()))}: a resistance of 0 has no conductance; "
                "merge the two vertices, or give the edge a small resistance"
            )
    return replace(listing, values=values)


def _to_csr(listing: Listing, symmetrize: str | None) -> Csr:
    u, v, values, labels = listing.u, listing.v, listing.values, listing.labels
    if listing.form != "matrix":
        rule = symmetrize if listing.form == "list" else None
        return edge_lists.from_rows(u, v, values, labels, rule)
    arcs = matrices.sum_arcs(labels.n, u, v, np.ones(len(u)) if values is None else values)
    if values is None:
        arcs.data[:] = 1
    dtype = arcs.dtype if values is None else values.dtype
    return matrices.undirected(arcs, symmetrize, dtype, labels)


def _account(listing: Listing, graph: Graph) -> str:
    edge = listing.u != listing.v
    edges = live = np.count_nonzero(edge)
    if listing.values is not None:
        live = np.count_nonzero(edge & (listing.values != 0))
    counts = {
        "self-loops dropped": len(edge) - edges,
        "zero weights dropped": edges - live,
        "repeats and reversals merged": live - graph.m,
    }
    changes = "".join(f"; {change}: {count:,}" for change, count in counts.items() if count)
    return f"{graph.n:,} vertices, {graph.m:,} edges{changes}"
