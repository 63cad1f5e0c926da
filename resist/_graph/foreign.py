"""Graph objects of other libraries. None is imported here: whoever has one has imported it."""

import sys
from typing import Any

import numpy as np

from resist._graph import matrices
from resist._graph.csr import Csr
from resist._graph.edge_lists import weight_array
from resist._graph.labels import Labels


def from_foreign(
    data: Any, weight: str | None, symmetrize: str | None
) -> tuple[Csr, Labels] | None:
    """None if `data` is not a graph object of a known library."""
    networkx = sys.modules.get("networkx")
    if networkx is None or not isinstance(data, networkx.Graph):
        return None
    labels = Labels.of(data)
    row_of = {node: row for row, node in enumerate(data)}
    edges = list(data.edges(data=True))
    u, v = (np.array([row_of[edge[end]] for edge in edges], np.int32) for end in (0, 1))
    weights = weight_array([edge[2].get(weight, 1) for edge in edges])
    matrices.check_weights(u, v, weights, labels)
    arcs = matrices.sum_arcs(labels.n, u, v, weights)
    rule = symmetrize if data.is_directed() else "sum"
    return matrices.undirected(arcs, rule, matrices.rounding(weights.dtype), labels), labels
