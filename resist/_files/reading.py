"""read_graph, and the other ways into a file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from resist._errors import InputError
from resist._files.atomic import FilePath, file_name
from resist._files.formats import FORMATS, read_listing
from resist._files.listing import Listing, ReadOptions
from resist._files.source import read_source, split_compression
from resist._graph import edge_lists, matrices
from resist._graph.csr import Csr
from resist._graph.graph import Graph
from resist._graph.notices import warn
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
    bipartite: bool | None = None,
    repeats: str | None = None,
) -> Graph:
    """Reads a graph from a list of edges, an adjacency matrix, or a file in a graph format.

    Where a file is ambiguous, an error or a warning names the option that settles it.

    Parameters
    ----------
    path : str or path-like
        The file, which may be compressed or in an archive. "-" is standard input.
    format : str, optional
        "edgelist", "csv", "tsv", "matrix", "adjlist", "sif", "mtx", "metis", "dimacs", "graphml",
        "gexf", "gml", "pajek", "npy", "npz" or "mat". By default the content decides, and then the
        extension.
    columns : sequence, optional
        (source, target) or (source, target, weight), by name or by position from 0. Where edges
        have attributes, (0, 1, name) takes the weights from one.
    symmetrize : {"sum", "mean", "max"}, optional
        How the two directions of a directed graph are joined.
    weights_are : {"conductances", "resistances"}, optional
        "resistances" inverts each weight, as suits lengths.
    header : bool, optional
        Whether the first row of a table is a header.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        That of a text file with no byte-order mark, if it is not UTF-8.
    variable : str, optional
        Which array of a .mat or .npz file, or which member of an archive, holds the graph.
    bipartite : bool, optional
        True keeps the two columns of a list apart: the labels are (0, source) and (1, target). By
        default they are not, with a warning if the header suggests two kinds of vertex.
    repeats : {"add", "drop"}, optional
        What becomes of an entry that copies another, weight and all. By default it is added, with
        a warning.

    Returns
    -------
    Graph
        Its labels are the ids as the file spells them, and integers where all are.

    Raises
    ------
    InputError
        If the file is damaged, ambiguous or in a format that is not read.
    OSError
        If it cannot be opened.

    Warns
    -----
    ResistWarning
        If something was guessed or left unused, or an option had no effect.

    Examples
    --------
    >>> from pathlib import Path
    >>> import resist
    >>> _ = Path("pipes.csv").write_text("from,to,weight\\nwell,tank,2\\ntank,tap,0.5\\n")
    >>> resist.read_graph("pipes.csv").labels.tolist()
    ['well', 'tank', 'tap']
    """
    request = ReadOptions(
        format,
        columns,
        header,
        decimal,
        encoding,
        variable,
        weights_are,
        symmetrize,
        bipartite,
        repeats,
    )
    graph, _ = read_with_summary(path, request)
    for doubt in request.doubts:
        warn(f"{shown_name(path)}: {doubt}")
    return graph


def read_with_summary(path: FilePath, request: ReadOptions) -> tuple[Graph, str]:
    """The graph, and a sentence on what was read."""
    with opened(path, request) as (content, extension, request):
        listing = _with_sides(read_listing(content, extension, request), request)
        _doubt_options(listing, request)
        listing = _with_conductances(listing, request)
        graph = Graph._assemble(_to_csr(listing, request), listing.labels)
    return graph, f"{listing.description}; {_account(listing, graph)}"


def read_matrix(path: FilePath, request: ReadOptions) -> tuple[sparse.csr_array, str]:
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
def opened(path: FilePath, request: ReadOptions) -> Iterator[tuple[bytes, str, ReadOptions]]:
    """The content, its extension and the checked request. Errors gain the file's name."""
    request, name = _checked(request), shown_name(path)
    try:
        content, inner = read_source(file_name(path), request.variable)
        if request.variable == inner:
            request = replace(request, variable=None)
        yield content, split_compression(inner)[0], request
    except InputError as error:
        raise type(error)(f"{name}: {error}") from None


def _checked(request: ReadOptions) -> ReadOptions:
    options.choice("format", request.format, (None, *FORMATS))
    options.choice("weights_are", request.weights_are, (None, *matrices.WEIGHTS_ARE))
    options.choice("decimal", request.decimal, (None, ".", ","))
    options.choice("symmetrize", request.symmetrize, matrices.SYMMETRIZE)
    options.choice("repeats", request.repeats, matrices.REPEATS)
    for name in ("header", "bipartite"):
        if not isinstance(getattr(request, name), bool | None):
            raise InputError(f"{name} must be True, False or None, not {getattr(request, name)!r}")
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


def _with_sides(listing: Listing, request: ReadOptions) -> Listing:
    if not request.bipartite:
        return listing
    if listing.form != "list":
        request.doubt_option("bipartite", "the file is no list of sources and targets")
        return listing
    ids = listing.labels.array
    u, v, labels = edge_lists.two_sides(ids[listing.u], ids[listing.v])
    return replace(listing, labels=labels, u=u, v=v)


def _doubt_options(listing: Listing, request: ReadOptions) -> None:
    """Options that promise what the graph does not then show."""
    weightless = "no weights were read"
    if listing.values is None:
        request.doubt_option("weights_are", weightless)
        if request.repeats == "add":
            request.doubt_option("repeats", weightless)
        if listing.form == "list" and request.symmetrize != "max":
            request.doubt_option("symmetrize", weightless)
    if listing.form == "triangle" and request.symmetrize == "sum":
        request.doubt_option("symmetrize", "the file is undirected")


def _with_conductances(listing: Listing, request: ReadOptions) -> Listing:
    if (values := listing.values) is None:
        return listing
    edge = listing.u != listing.v
    if (values < 0).any() and np.array_equal(values < 0, edge & (values != 0)) and values.max() > 0:
        request.doubts.append(
            "the entries off the diagonal are negative, as in a Laplacian, so the weights are "
            "their sizes, and the diagonal is ignored"
        )
        values = abs(values)
    if (bad := (~np.isfinite(values) | (values < 0)) & edge).any():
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


def _to_csr(listing: Listing, request: ReadOptions) -> Csr:
    u, v, values, labels = listing.u, listing.v, listing.values, listing.labels
    if values is not None and request.repeats == "drop":
        values = edge_lists.without_repeats(u, v, values)
    if listing.form != "matrix":
        rule = request.symmetrize if listing.form == "list" else None
        csr = edge_lists.from_rows(u, v, values, labels, rule)
        merged = len(u) > csr.m
    else:
        arcs = matrices.sum_arcs(labels.n, u, v, np.ones(len(u)) if values is None else values)
        if values is None:
            arcs.data[:] = 1
        dtype = arcs.dtype if values is None else values.dtype
        csr = matrices.undirected(arcs, request.symmetrize, dtype, labels)
        merged = np.count_nonzero(u != v) > arcs.nnz
    if merged and values is not None and request.repeats is None and not listing.parallel:
        request.doubts.extend(edge_lists.doubt_repeats(u, v, values))
    return csr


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
