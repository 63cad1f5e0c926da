"""The way back: a reweighted subgraph, as the kind of object that the graph came in."""

import copy
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resist._graph import networkit_ids
from resist._graph.csr import Csr
from resist._graph.foreign import EdgeTable, edge_table, library_of
from resist._graph.graph import Graph
from resist._types import Floats, GraphLike, Offsets


def restore(
    given: GraphLike, whole: Csr, part: Csr, weight: str | None = "weight", renumber: bool = False
) -> GraphLike:
    """`part`, a reweighted subgraph of `whole` = unpack(given), as a new object like `given`.

    Vertices, labels, attributes and sparse format are kept, and self-loops are not. Parallel edges
    stay or go together. A Graph adopts the arrays of `part`; other kinds copy them.
    NetworKit's edge ids are kept, gaps and all, unless `renumber` is set.
    """
    if is_matrix(given):
        return matrix_like(given, part.matrix())
    if isinstance(given, Graph):
        return Graph._assemble(part, given._labels)
    if library_of(given) == "pygsp.graphs":
        return _write_pygsp(given, part)
    table = edge_table(given, weight)
    weights = new_weights(table, whole, part)
    # The weight attribute is written only if some weight has changed.
    changed = ((weights > 0) & (weights != table.weights)).any()
    return _write(given, weights, (weight or "weight") if changed else None, renumber)


def restore_forest(
    given: GraphLike, whole: Csr, forest: Csr, rng: np.random.Generator
) -> GraphLike:
    """restore, but of parallel edges one is drawn by weight."""
    if library_of(given) is None or (table := edge_table(given, "weight")).directed:
        return restore(given, whole, forest, renumber=True)
    listed = np.flatnonzero(new_weights(table, whole, forest))
    chosen = listed[one_of_each(table.u[listed], table.v[listed], table.weights[listed], rng)]
    weights = np.zeros(len(table.u))
    weights[chosen] = table.weights[chosen]
    return _write(given, weights, None, renumber=True)


def one_of_each(
    u: NDArray[Any], v: NDArray[Any], weights: Floats, rng: np.random.Generator
) -> Offsets:
    """Of each set of parallel edges, the place of one that is drawn by weight: Gumbel's maximum."""
    order = np.argsort(np.log(weights) + rng.gumbel(size=len(weights)))[::-1]
    return order[np.unique(np.sort(np.column_stack([u, v]))[order], axis=0, return_index=True)[1]]


def is_matrix(given: GraphLike) -> bool:
    return not isinstance(given, Graph) and library_of(given) is None


def matrix_like(given: Any, matrix: sparse.csr_array) -> Any:
    """A copy in the class of `given`, and in its dtype too if that loses nothing."""
    result = matrix.copy()
    if (sparse.issparse(given) or isinstance(given, np.ndarray)) and given.dtype != np.float16:
        with np.errstate(all="ignore"):
            cast = result.data.astype(given.dtype, copy=False)
        if np.array_equal(cast, result.data):
            result.data = cast
    if sparse.issparse(given):
        return type(given)(result)
    return result.toarray().view(np.matrix if isinstance(given, np.matrix) else np.ndarray)


def new_weights(table: EdgeTable, whole: Csr, part: Csr) -> Floats:
    """What each listed edge weighs in `part`, or 0. Parallel edges keep their proportions."""
    before, after = (entries_at(csr.matrix(), table.u, table.v) for csr in (whole, part))
    fraction = np.divide(table.weights, before, out=np.zeros(len(before)), where=after > 0)
    return np.where((after > 0) & (after == before), table.weights, after * fraction)


def entries_at(matrix: sparse.csr_array, u: NDArray[Any], v: NDArray[Any]) -> Floats:
    return np.asarray(matrix[u, v], np.float64) if len(u) else np.zeros(0)


def _write(graph: Any, weights: Floats, attribute: str | None, renumber: bool) -> Any:
    """The edges of positive `weights`, which go into `attribute` unless that is None."""
    library = library_of(graph)
    if library == "networkit":
        return networkit_ids.subgraph(graph, weights, attribute is not None, renumber)
    return (_write_networkx if library == "networkx" else _write_igraph)(graph, weights, attribute)


def _write_networkx(graph: Any, weights: Floats, attribute: str | None) -> Any:
    result = graph.__class__()
    result.graph.update(graph.graph)
    result.add_nodes_from(graph.nodes(data=True))
    edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
    result.add_edges_from(
        (*edge[:-1], edge[-1] if attribute is None else {**edge[-1], attribute: weight})
        for edge, weight in zip(edges, weights.tolist(), strict=True)
        if weight > 0
    )
    return result


def _write_igraph(graph: Any, weights: Floats, attribute: str | None) -> Any:
    result = graph.copy()
    if attribute is not None:
        result.es[attribute] = weights.tolist()
    result.delete_edges(np.flatnonzero(weights == 0).tolist())
    return result


def _write_pygsp(graph: Any, part: Csr) -> Any:
    coords = copy.copy(getattr(graph, "coords", None))
    result = sys.modules["pygsp.graphs"].Graph(
        part.matrix().copy(), graph.lap_type, coords, graph.plotting
    )
    result.signals = copy.deepcopy(graph.signals)
    return result
