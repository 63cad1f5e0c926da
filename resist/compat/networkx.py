"""The networkx backend named "resist": pass backend="resist" to any of these three functions.

Results are exact unless `eps` is given.
"""

import inspect
import math
from collections.abc import Hashable
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np

import resist
from resist._graph.edge_lists import weight_array
from resist._graph.foreign import EdgeTable, edge_table
from resist._graph.labels import Labels
from resist._runtime import options
from resist._types import RandomSource
from resist.compat import _pairs

# A float and its place in a dict.
DICT_ENTRY_BYTES = 90
# Below this, a count of trees is accurate enough to be rounded to a whole number.
WHOLE_BELOW = 1e12


def resistance_distance(
    G: Any,
    nodeA: Hashable | None = None,
    nodeB: Hashable | None = None,
    weight: str | None = None,
    invert_weight: bool = True,
    *,
    eps: float | None = None,
    rng: RandomSource = None,
) -> float | dict[Hashable, Any]:
    """A float for two nodes, a dict for one, and a dict of dicts for none."""
    _require_nodes(G, nx.NetworkXError)
    pattern, nodes = edge_table(G, None), list(G)
    if not _is_connected(pattern):
        raise nx.NetworkXError("The graph must be connected; resist.sketch takes any graph.")
    given = [node for node in (nodeA, nodeB) if node is not None]
    for node in given:
        if node not in G:
            raise nx.NetworkXError(f"Node {node!r} is not in the graph.")
    graph = _conductances(G, pattern, weight, invert_weight)
    rows = [nodes.index(node) for node in given]
    if len(rows) == 2:
        return _pairs.one_pair(graph, rows[0], rows[1], eps, rng)
    if len(rows) == 1:
        values = _pairs.sketch_of(graph, eps, rng).query(rows[0], graph.labels)
        return dict(zip(nodes, values.tolist(), strict=True))
    table = _pairs.all_pairs(graph, eps, rng, DICT_ENTRY_BYTES)
    return {
        node: dict(zip(nodes, row.tolist(), strict=True))
        for node, row in zip(nodes, table, strict=True)
    }


def effective_graph_resistance(
    G: Any,
    weight: str | None = None,
    invert_weight: bool = True,
    *,
    eps: float | None = None,
    rng: RandomSource = None,
) -> float:
    """The sum of the resistances of all pairs."""
    _require_nodes(G, nx.NetworkXError)
    if not _is_connected(pattern := edge_table(G, None)):
        return math.inf
    return _pairs.total(_conductances(G, pattern, weight, invert_weight), eps, rng)


def number_of_spanning_trees(
    G: Any,
    *,
    root: Hashable | None = None,
    weight: str | None = None,
    eps: float | None = None,
    rng: RandomSource = None,
) -> float:
    """inf if the count is too large for a float; resist.log_spanning_trees never overflows."""
    _require_nodes(G, nx.NetworkXPointlessConcept)
    graph = _conductances(G, edge_table(G, None), weight, invert=False)
    if eps is None:
        estimate = resist.log_spanning_trees(graph, method="exact")
    else:
        delta = math.log1p(options.fraction("eps", eps))
        estimate = resist.log_spanning_trees(graph, delta=delta, rng=rng)
    with np.errstate(over="ignore"):
        count = float(np.exp(estimate.value))
    return float(round(count)) if weight is None and eps is None and count < WHOLE_BELOW else count


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason why not."""
    given = inspect.signature(getattr(backend, name)).bind(*args, **kwargs).arguments
    graph, weight = given["G"], given.get("weight")
    if graph.is_directed():
        return "the graph is directed"
    if weight is None:
        return True
    edges = list(graph.edges(data=weight, default=1))
    try:
        weights = weight_array([edge[2] for edge in edges])
    except (TypeError, ValueError, OverflowError):
        return "a weight is not a real number"
    weights = weights[[edge[0] != edge[1] for edge in edges]]
    if not (weights >= 0).all():
        return "a weight is negative or NaN"
    inverts = name != "number_of_spanning_trees" and given.get("invert_weight", True)
    if not inverts and np.isinf(weights).any():
        return "a conductance is infinite"
    return True


def _require_nodes(graph: Any, error: type[Exception]) -> None:
    if len(graph) == 0:
        raise error("The graph must have at least one node.")


def _is_connected(pattern: EdgeTable) -> bool:
    """networkx asks this before it reads any weight, so an edge of conductance 0 connects."""
    return pattern.to_csr().component_count == 1


def _conductances(graph: Any, pattern: EdgeTable, weight: str | None, invert: bool) -> resist.Graph:
    """With labels 0..n-1. Parallel edges are inverted first, and then added. Loops are ignored."""
    if weight is not None:
        # As in networkx, to invert a missing weight is a KeyError, and 0 a ZeroDivisionError.
        attributes = (edge[2] for edge in graph.edges(data=True))
        weights = [1 / float(a[weight]) if invert else float(a.get(weight, 1)) for a in attributes]
        pattern = replace(pattern, weights=np.where(pattern.u == pattern.v, 0.0, weights))
    return resist.Graph._assemble(pattern.to_csr(), Labels(len(graph)))


def _unchanged(value: Any, **options: Any) -> Any:
    """Graphs are read as they are, so networkx's cache never holds a stale copy."""
    return value


backend = SimpleNamespace(
    resistance_distance=resistance_distance,
    effective_graph_resistance=effective_graph_resistance,
    number_of_spanning_trees=number_of_spanning_trees,
    can_run=can_run,
    convert_from_nx=_unchanged,
    convert_to_nx=_unchanged,
)
