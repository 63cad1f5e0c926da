"""Graph objects of other libraries. None is imported here: whoever has one has imported it."""

import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._graph import field_names, matrices
from resist._graph.csr import Csr
from resist._graph.edge_lists import weight_array
from resist._graph.labels import Labels
from resist._graph.notices import warn


@dataclass(frozen=True)
class EdgeTable:
    """An object's edges in its own order, loops and parallel ones included. u and v are rows."""

    labels: Labels
    u: NDArray[Any]
    v: NDArray[Any]
    weights: NDArray[Any]
    directed: bool
    has_attribute: bool = False
    """Whether any edge has the attribute that was asked for."""

    def to_csr(self, symmetrize: str | None = None) -> Csr:
        matrices.check_weights(self.u, self.v, self.weights, self.labels)
        arcs = matrices.sum_arcs(self.labels.n, self.u, self.v, self.weights)
        rule = symmetrize if self.directed else "sum"
        return matrices.undirected(arcs, rule, self.weights.dtype, self.labels)


def from_foreign(
    data: Any, weight: str | None, symmetrize: str | None
) -> tuple[Csr, Labels] | None:
    """None if `data` is not a graph object of a known library."""
    if library_of(data) is None:
        return None
    table = edge_table(data, weight)
    csr = table.to_csr(symmetrize)
    if symmetrize == "sum" and not table.directed:
        warn('symmetrize="sum" had no effect, as the graph is undirected; leave it out')
    if weight is not None and csr.m and not table.has_attribute:
        _doubt_weight(data, weight)
    return csr, table.labels


def edge_attributes(data: Any) -> dict[Hashable, list[Any]]:
    """Each attribute's values in the order of edge_table, with None where an edge lacks it."""
    if library_of(data) == "igraph":
        return {name: data.es[name] for name in data.es.attributes()}
    edges = [edge[2] for edge in data.edges(data=True)] if library_of(data) == "networkx" else []
    names = dict.fromkeys(name for edge in edges for name in edge)
    return {name: [edge.get(name) for edge in edges] for name in names}


def _doubt_weight(data: Any, weight: str) -> None:
    """The default name passes in silence, unless some other attribute could hold the weights."""
    attributes = edge_attributes(data)
    numeric = [
        name
        for name, values in attributes.items()
        if field_names.may_be_missed(str(name))
        and any(isinstance(value, Real) and not isinstance(value, bool) for value in values)
    ]
    if library_of(data) not in ("networkx", "igraph"):
        if weight != "weight":
            warn(
                f"weight={weight!r} had no effect, as this graph has its own weights; leave it out"
            )
    elif numeric or weight != "weight":
        choices = " or ".join(f"Graph(graph, weight={name!r})" for name in [*numeric, None])
        known = f"their attributes are {list(attributes)}" if attributes else "they have none"
        warn(f"no edge has the attribute {weight!r}, so all weigh 1; {known}; pass {choices}")


def library_of(data: Any) -> str | None:
    """The module whose Graph class `data` belongs to, if it is a known one."""
    for name in _READERS:
        if isinstance(data, getattr(sys.modules.get(name), "Graph", ())):
            return name
    return None


def edge_table(data: Any, weight: str | None) -> EdgeTable:
    """`data` must belong to a known library. An edge without the attribute `weight` weighs 1."""
    table = _READERS[str(library_of(data))](data, weight)
    return replace(table, weights=np.ones(len(table.u))) if weight is None else table


def networkit_labels(graph: Any) -> Labels:
    """The node ids, in which removed nodes leave gaps."""
    return Labels(graph.numberOfNodes(), np.fromiter(graph.iterNodes(), np.int64))


def _read_networkx(graph: Any, weight: str | None) -> EdgeTable:
    row_of = {node: row for row, node in enumerate(graph)}
    edges = list(graph.edges(data=True))
    u, v = (np.array([row_of[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    weights = weight_array([edge[2].get(weight, 1) for edge in edges])
    found = any(weight in edge[2] for edge in edges)
    return EdgeTable(Labels.of(graph), u, v, weights, graph.is_directed(), found)


def _read_networkit(graph: Any, weight: str | None) -> EdgeTable:
    labels = networkit_labels(graph)
    edges = np.fromiter(graph.iterEdgesWeights(), [("u", "i8"), ("v", "i8"), ("weight", "f8")])
    u, v = (labels.rows(edges[end].copy()) for end in "uv")
    return EdgeTable(labels, u, v, edges["weight"], graph.isDirected())


def _read_igraph(graph: Any, weight: str | None) -> EdgeTable:
    """The vertex attribute "name" gives the labels, if it tells all vertices apart."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    named = len({name for name in names if isinstance(name, Hashable)}) == graph.vcount()
    u, v = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T
    found = weight in graph.es.attributes()
    listed = graph.es[weight] if found else [1] * len(u)
    weights = weight_array([1 if value is None else value for value in listed])
    labels = Labels.of(names) if named else Labels(graph.vcount())
    return EdgeTable(labels, u, v, weights, graph.is_directed(), found)


def _read_pygsp(graph: Any, weight: str | None) -> EdgeTable:
    arcs = matrices.square_matrix(graph.W).tocoo()
    return EdgeTable(Labels(graph.N), arcs.row, arcs.col, arcs.data, directed=True)


_READERS: dict[str, Callable[[Any, str | None], EdgeTable]] = {
    "networkx": _read_networkx,
    "networkit": _read_networkit,
    "igraph": _read_igraph,
    "pygsp.graphs": _read_pygsp,
}
