"""Subgraphs of a NetworKit graph, with their edges' ids kept or renumbered, and their attributes.

NetworKit stores edge attributes by id, moves none when ids change, and cannot list them. Removing
edges from a copy keeps them all. But it leaves gaps in the ids, on which some of NetworKit's own
algorithms crash, and it cannot choose among parallel edges. Where either matters, the edges are
added anew, and each attribute is brought over when it is first asked for.
"""

import copy
import sys
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from resist._types import Floats

Pair = tuple[int, int]

_EDGE = np.dtype([("u", "i8"), ("v", "i8"), ("weight", "f8"), ("id", "u8")])


def edges_with_ids(graph: Any) -> NDArray[Any]:
    """A record for each edge, with the fields u, v, weight and id."""
    listed: list[tuple[int, int, float, int]] = []
    graph.forEdges(lambda *edge: listed.append(edge))
    return np.array(listed, _EDGE)


def subgraph(graph: Any, weights: Floats, reweighted: bool, renumber: bool) -> Any:
    """The edges of positive `weights`, which are in the order of iterEdges.

    Parallel edges that stay are merged into the first.
    """
    pairs: list[Pair] = list(graph.iterEdges())
    totals: dict[Pair, float] = {}
    surplus, places = [], []
    for place, (pair, weight) in enumerate(zip(pairs, weights.tolist(), strict=True)):
        if weight == 0 or pair in totals:
            surplus.append(pair)
        else:
            places.append(place)
        if weight > 0:
            totals[pair] = totals.get(pair, 0) + weight
    weighted = graph.isWeighted() or reweighted or len(totals) < (weights > 0).sum()
    if graph.hasEdgeIds() and (renumber or len(set(pairs)) < len(pairs)):
        edges = _in_order(graph)
        kept = edges[places]
        kept["weight"] = list(totals.values())
        return _rebuilt(graph, edges, kept, weighted, renumber)
    result = _copy(graph, weighted)
    for pair in surplus:
        result.removeEdge(*pair)
    if weighted:
        for pair, weight in totals.items():
            result.setWeight(*pair, weight)
    return result


def _in_order(graph: Any) -> NDArray[Any]:
    """iterEdges gives no ids, so its edges are matched to those of forEdges by ends and weight."""
    edges = edges_with_ids(graph)
    plain = np.fromiter(((*edge, 0) for edge in graph.iterEdgesWeights()), _EDGE)

    def ranking(listed: NDArray[Any]) -> NDArray[Any]:
        ends = np.stack([listed["u"], listed["v"]])
        return np.lexsort([listed["weight"], *(ends if graph.isDirected() else np.sort(ends, 0))])

    plain[ranking(plain)] = edges[ranking(edges)]
    return plain


def _rebuilt(
    graph: Any, edges: NDArray[Any], kept: NDArray[Any], weighted: bool, renumber: bool
) -> Any:
    result = _copy(graph, weighted, _rebuilt_class())
    for u, v, _, _ in edges.tolist():
        result.removeEdge(u, v)  # Unlike removeAllEdges, this clears the attributes.
    result.indexEdges(force=True)
    by_id = {edge[3]: edge for edge in kept.tolist()}
    old_ids = sorted(by_id) if renumber else range(graph.upperEdgeIdBound())
    spare = min(graph.iterNodes(), key=graph.degree, default=None)
    for old in old_ids:
        if old in by_id:
            result.addEdge(*by_id[old][:3])
        else:  # Ids are handed out in turn, so a passing loop uses this one up.
            result.addEdge(spare, spare)
            result.removeEdge(spare, spare)
    result._source, result._old_ids, result._settled = copy.copy(graph), old_ids, frozenset()
    return result


def _copy(graph: Any, weighted: bool, kind: Any = None) -> Any:
    """The copy of a rebuilt graph can still bring its attributes over."""
    is_rebuilt = isinstance(graph, _rebuilt_class())
    kind = kind or (_rebuilt_class() if is_rebuilt else sys.modules["networkit"].Graph)
    result = kind(graph, weighted, graph.isDirected(), graph.hasEdgeIds())
    if is_rebuilt:
        vars(result).update(vars(graph))
    return result


@cache
def _rebuilt_class() -> Any:
    """It is made late, since NetworKit is imported only by whoever has a graph of it."""
    plain: Any = sys.modules["networkit"].Graph

    class RebuiltGraph(plain):
        """Edge i was edge `_old_ids[i]` of `_source`, which has the attributes not `_settled`."""

        _settled: frozenset[str]

        def getEdgeAttribute(self, name: str, ofType: type) -> Any:
            attribute = super().getEdgeAttribute(name, ofType)
            if name not in self._settled:
                values = dict(iter(self._source.getEdgeAttribute(name, ofType)))
                for edge in edges_with_ids(self)["id"].tolist():
                    if edge < len(self._old_ids) and self._old_ids[edge] in values:
                        attribute[edge] = values[self._old_ids[edge]]
                self._settled |= {name}
            return attribute

        def attachEdgeAttribute(self, name: str, ofType: type) -> Any:
            attribute = super().attachEdgeAttribute(name, ofType)
            self._settled |= {name}
            return attribute

        def __copy__(self) -> Self:
            return _copy(self, self.isWeighted())

        def __deepcopy__(self, memo: Any) -> Self:
            return self.__copy__()

        def __reduce_ex__(self, protocol: Any) -> Any:
            """As a plain graph, whose pickle holds no attributes."""
            return plain, (), self.__getstate__()

    return RebuiltGraph
