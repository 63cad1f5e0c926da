"""networkx's graphs as its own functions read them, and their edges as keys."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

import resist
from resist._graph.foreign import EdgeTable
from resist._graph.labels import Labels


class EdgeScores(dict[Any, float]):
    """Keyed as G.edges lists them, but an edge is found under either order of its ends.

    networkx's own keys are turned by an ordering of the nodes, which can vary from run to run.
    """

    def __missing__(self, key: Any) -> float:
        if key not in self:
            raise KeyError(key)
        return self[key[::-1]]

    def __contains__(self, key: object) -> bool:
        has = super().__contains__
        return has(key) or (isinstance(key, tuple) and has(key[::-1]))

    def get(self, key: Any, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def copy(self) -> Self:
        return type(self)(self)


def require_nodes(graph: Any, error: type[Exception]) -> None:
    if len(graph) == 0:
        raise error("The graph must have at least one node.")


def is_connected(pattern: EdgeTable) -> bool:
    """networkx asks this before it reads any weight, so an edge of conductance 0 connects."""
    return pattern.to_csr().component_count == 1


def conductances(graph: Any, pattern: EdgeTable, weight: str | None, invert: bool) -> resist.Graph:
    """With labels 0..n-1. Parallel edges are inverted first, and then added. Loops are ignored."""
    if weight is not None:
        # As in networkx, to invert a missing weight is a KeyError, and 0 a ZeroDivisionError.
        attributes = (edge[2] for edge in graph.edges(data=True))
        weights = [1 / float(a[weight]) if invert else float(a.get(weight, 1)) for a in attributes]
        pattern = replace(pattern, weights=np.where(pattern.u == pattern.v, 0.0, weights))
    return resist.Graph._assemble(pattern.to_csr(), Labels(len(graph)))
