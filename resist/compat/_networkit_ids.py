"""Edge ids without gaps, which NetworKit's own algorithms need, with attributes that follow."""

import copy
from typing import Any, Self

import networkit as nk


class RenumberedGraph(nk.Graph):
    """NetworKit stores edge attributes by id, moves none when ids change, and cannot list them.

    So each is brought over from a graph with the old ids when it is first asked for.
    """

    _source: Any = None
    _new_ids: dict[int, int]
    _settled: frozenset[str] = frozenset()

    @classmethod
    def of(cls, subgraph: Any, whole: Any) -> Self:
        """`subgraph` has the ids of `whole`, no parallel edges, and no other user."""
        edges: list[tuple[int, int, float, int]] = []
        subgraph.forEdges(lambda *edge: edges.append(edge))
        edges.sort(key=lambda edge: edge[3])
        result = cls._copy_of(subgraph)
        for u, v, _, _ in edges:
            result.removeEdge(u, v)  # Unlike removeAllEdges, this clears the attributes.
        result.indexEdges(force=True)
        for u, v, weight, _ in edges:
            result.addEdge(u, v, weight)
        result._source = copy.copy(whole) if isinstance(whole, cls) else subgraph
        result._new_ids = {edge[3]: new for new, edge in enumerate(edges)}
        return result

    def getEdgeAttribute(self, name: str, ofType: type) -> Any:
        attribute = super().getEdgeAttribute(name, ofType)
        if name not in self._settled:
            for old, value in self._source.getEdgeAttribute(name, ofType):
                if old in self._new_ids:
                    attribute[self._new_ids[old]] = value
            self._settled |= {name}
        return attribute

    def attachEdgeAttribute(self, name: str, ofType: type) -> Any:
        attribute = super().attachEdgeAttribute(name, ofType)
        self._settled |= {name}
        return attribute

    def __copy__(self) -> Self:
        result = self._copy_of(self)
        result.__dict__.update(self.__dict__)
        return result

    def __deepcopy__(self, memo: Any) -> Self:
        return self.__copy__()

    def __reduce_ex__(self, protocol: Any) -> Any:
        """As a plain graph, whose pickle holds no attributes."""
        return nk.Graph, (), self.__getstate__()

    @classmethod
    def _copy_of(cls, graph: Any) -> Self:
        return cls(graph, graph.isWeighted(), graph.isDirected(), graph.hasEdgeIds())
