"""Which of a file's arrays hold the graph: a matrix, its sparse parts, or a list of edges."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resist._errors import InputError
from resist._files import column_names, vertex_ids
from resist._files.columns import choose_attribute, refuse_timestamps
from resist._files.listing import Listing, ReadOptions, check_claimed_size, numbered_from
from resist._graph import matrices
from resist._graph.labels import Labels

Arrays: TypeAlias = dict[str, Any]
_EDGES = re.compile(r"(?i)(?<![a-z])(edge|link|arc)s?(_?(list|index))?$|^E$")
_FEATURES = re.compile(r"(?i)feat|attr|label|coord|embed|mask|^(x|y|pos)$")
_COUNT = re.compile(r"(?i)n|(n|num|number)_?(of_)?(nodes?|vertices)(_list)?")


def choose_graph(arrays: Arrays, size: int, request: ReadOptions) -> Listing:
    """`size` is the file's, and bounds how many vertices it can claim."""
    numeric = {
        name: array
        for name, array in arrays.items()
        if hasattr(array, "ndim") and array.dtype.kind in "biufc"
    }
    tables = [name for name, array in numeric.items() if _is_edge_table(array, request)]
    squares = [
        name for name, array in numeric.items() if array.ndim == 2 and len({*array.shape}) == 1
    ]
    # An empty diagonal says more than a name does.
    hollow = [name for name in squares if not numeric[name].diagonal().any()]
    lists = [n for n in tables if _EDGES.search(n) and (n not in hollow or n.endswith("index"))]
    readers: dict[str, Callable[[], Listing]] = {}
    for name in [*tables, *squares]:
        if name in squares and name not in lists and not (request.columns and name in tables):
            readers[name] = partial(matrix_listing, name, numeric[name], size, request)
        else:
            readers[name] = partial(_table_listing, name, numeric, size, request)
    parted = _parted(numeric, size, request)
    readers |= parted
    if request.variable in readers:
        return readers[request.variable]()

    whole = [name for name in squares if numeric[name].shape[0] > 1 and name not in lists]
    found = [n for n in (*whole, *parted, *lists) if n in hollow or not _FEATURES.search(n)]
    found = found or whole or tables or squares or list(parted)
    if request.variable is None and found:
        matrix = ["Problem.A"] if "Problem.A" in found else [n for n in found if n in whole]
        if len(matrix) == 1 and len(found) > 1 and "Problem.A" not in found:
            request.doubts.append(f"{matrix[0]!r} was read, but {_choices(found)}")
        if len(matrix or found) == 1 and (len(whole) < 2 or matrix == ["Problem.A"]):
            return readers[(matrix or found)[0]]()
    held = ", ".join(
        f"{name or 'an array'} {getattr(a, 'shape', '(pickled)')}" for name, a in arrays.items()
    )
    if not found:
        raise InputError(
            f"the file holds no square matrix and no list of edges, only {held or 'nothing'}; "
            "if a wide table lists edges, say in which columns, as in columns=(0, 1)"
        )
    raise InputError(f"the file holds {held}; {_choices(list(dict.fromkeys(found + whole)))}")


def matrix_listing(name: str, matrix: Any, size: int, request: ReadOptions) -> Listing:
    if request.columns is not None:
        raise InputError("a matrix has no columns to choose from; leave that option out")
    check_claimed_size(matrix.shape[0], size)
    matrix = matrices.square_matrix(matrix)
    if matrix.format == "bsr":
        matrix.check_format(full_check=True)
    entries = sparse.coo_array(matrix)
    description = f"the matrix {name!r}" if name else "a matrix"
    return Listing(
        description, "matrix", Labels(matrix.shape[0]), entries.row, entries.col, entries.data
    )


def _choices(names: list[str]) -> str:
    return "to choose the graph, pass " + " or ".join(f'variable="{name}"' for name in names)


def _is_edge_table(array: Any, request: ReadOptions) -> bool:
    if sparse.issparse(array) or array.ndim != 2 or array.dtype.kind not in "iuf":
        return False
    if request.columns is not None:
        return bool(min(array.shape) >= 2)
    ends = array[:, :2] if array.shape[1] in (2, 3) and len(array) != 2 else array.T[:, :2]
    return (array.shape[1] in (2, 3) or len(array) in (2, 3)) and _is_whole(ends[:2, :2])


def _is_whole(ids: NDArray[Any]) -> bool:
    return ids.dtype.kind in "iu" or bool(((np.abs(ids) < 2**53) & (ids == np.floor(ids))).all())


def _parted(arrays: Arrays, size: int, request: ReadOptions) -> dict[str, Callable[[], Listing]]:
    """Graphs in several vectors: CSR or COO parts under one prefix, or sources and targets."""
    vectors = {
        name: array.ravel()
        for name, array in arrays.items()
        if not sparse.issparse(array) and array.size == max(array.shape, default=-1)
    }
    readers: dict[str, Callable[[], Listing]] = {}
    for name in vectors:
        prefix = re.sub("(indptr|row)$", "", name)
        parts = {
            key.removeprefix(prefix): a for key, a in vectors.items() if key.startswith(prefix)
        }
        shape = {*parts["shape"].tolist()} if "shape" in parts else None
        csr, coo = {"indptr", "indices"} <= parts.keys(), shape and {"row", "col"} <= parts.keys()
        if prefix != name and (csr or coo) and len(shape or "?") == 1:
            title = prefix.rstrip("_.") or name
            readers[title] = partial(_sparse_listing, title, parts, size, request)
    names = list(vectors)
    pair = column_names.named_ends(names) or column_names.paired_ends(names)
    if pair and names[pair[0]] not in readers:
        u, v = (vectors[names[k]] for k in pair)
        title = names[pair[0]]
        readers[title] = lambda: _edges(title, np.column_stack([u, v]), None, arrays, size, request)
    return readers


def _sparse_listing(name: str, parts: Arrays, size: int, request: ReadOptions) -> Listing:
    n = int(parts["shape"][0]) if "shape" in parts else len(parts["indptr"]) - 1
    check_claimed_size(n, size)
    columns = parts["indices" if "indptr" in parts else "col"]
    data = next((parts[key] for key in ("data", "values", "weights") if key in parts), None)
    data = np.ones(len(columns)) if data is None else data
    if "indptr" in parts:
        matrix = sparse.csr_array((data, columns, parts["indptr"]), (n, n))
    else:
        matrix = sparse.coo_array((data, (parts["row"], columns)), (n, n))
    return matrix_listing(name, matrix, size, request)


def _table_listing(name: str, arrays: Arrays, size: int, request: ReadOptions) -> Listing:
    """An edge is a row, unless the array is wider than that allows, or is PyG's edge_index."""
    table = arrays[name]
    height, width = table.shape
    if width > max(height, 3) or width < 2 or (height == 2 and name.endswith("index")):
        table = table.T
    elif table.shape == (2, 3) and request.columns is None and _is_whole(table):
        table = table.T
        request.doubts.append(
            "the 2 by 3 array was read as three edges; for two with weights, pass columns=(0, 1, 2)"
        )
    positions = [k for k in request.columns or range(table.shape[1]) if isinstance(k, int)]
    if len({*positions}) < max(len(positions), 2) or max(positions) >= table.shape[1]:
        raise InputError(f"give different columns, by position from 0 to {table.shape[1] - 1}")
    weights = table[:, positions[2]] if positions[2:] else None
    listing = _edges(name, table[:, positions[:2]], weights, arrays, size, request)
    if weights is not None and request.columns is None:
        refuse_timestamps(np.column_stack([listing.u, listing.v]), weights.astype(np.float64))
    return listing


def _edges(
    name: str, ids: NDArray[Any], weights: Any, arrays: Arrays, size: int, request: ReadOptions
) -> Listing:
    """The weights, and the number of vertices, may be in other arrays."""
    if not _is_whole(ids) or ids.max(initial=0) >= 2**63:
        raise InputError(f"the vertices in {name or 'the array'} are not all whole numbers")
    if weights is None:
        beside = {
            key: array.ravel()
            for key, array in arrays.items()
            if getattr(array, "shape", None) in ((len(ids),), (len(ids), 1), (1, len(ids)))
            and not sparse.issparse(array)
            and array.dtype.kind != "c"
            and not re.search(r"(?i)node|vert|label|mask|^[xy]$", key)
            and not column_names.is_end(key)
            and not _COUNT.fullmatch(key)
        }
        weights = beside.get(choose_attribute(list(beside), request) or "")
    ends, labels = vertex_ids.ranked(ids.astype(np.int64))
    listing = Listing(
        f"the edges {name!r}" if name else "edges", "list", labels, ends[:, 0], ends[:, 1], weights
    )
    if np.size(arrays.get("num_nodes_list", 0)) > 1:
        raise InputError("the file holds a batch of graphs; pass one's edges to Graph.from_edges")
    counts = [a.item() for key, a in arrays.items() if _COUNT.fullmatch(key) and a.size == 1]
    counts += [
        array.shape[0]
        for key, array in arrays.items()
        if re.search(r"(?i)^(x|(node_?)?feat\w*)$", key) and array.ndim == 2
    ]
    if not counts:
        return listing
    check_claimed_size(n := int(counts[0]), size)
    first = int(ids.max(initial=0) == n > 0)
    if len(ids) and not first <= ids.min() <= ids.max() < first + n:
        return listing
    return listing.among(numbered_from(first, n))
