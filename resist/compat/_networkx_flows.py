"""networkx's current-flow centralities. Weights are conductances."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import networkx as nx
import numpy as np

import resist
from resist._engine.prepared import Prepared
from resist._graph.foreign import edge_table
from resist._graph.restore import entries_at
from resist._quantities.betweenness import at_vertices, between_sets
from resist._runtime.run import Run
from resist._types import Floats, RandomSource
from resist.compat import _pairs
from resist.compat._networkx_graphs import EdgeScores, conductances, require_nodes

Scores = dict[Any, float]
# networkx takes any epsilon. A greater one is met with this.
LOOSEST_ATOL = 0.5


def current_flow_closeness_centrality(
    G: Any,
    weight: str | None = None,
    dtype: Any = float,
    solver: str = "lu",
    *,
    eps: float | None = None,
    rng: RandomSource = None,
) -> Scores:
    graph = _connected(G, weight)
    return _by_node(G, resist.current_flow_closeness(graph, **_pairs.accuracy(eps, rng)))


def current_flow_betweenness_centrality(
    G: Any,
    normalized: bool = True,
    weight: str | None = None,
    dtype: Any = float,
    solver: str = "full",
) -> Scores:
    return _by_node(
        G, resist.current_flow_betweenness(_connected(G, weight)) * _unit(G, normalized)
    )


def edge_current_flow_betweenness_centrality(
    G: Any,
    normalized: bool = True,
    weight: str | None = None,
    dtype: Any = float,
    solver: str = "full",
) -> Scores:
    values = resist.current_flow_betweenness(_connected(G, weight), edges=True)
    return _by_edge(G, values * _unit(G, normalized))


def approximate_current_flow_betweenness_centrality(
    G: Any,
    normalized: bool = True,
    weight: str | None = None,
    dtype: Any = float,
    solver: str = "full",
    epsilon: float = 0.5,
    kmax: int = 10000,
    seed: Any = None,
    *,
    sample_weight: float = 1,
) -> Scores:
    """Every normalised value is within `epsilon`. `kmax` refuses the calls that networkx does."""
    graph, n = _connected(G, weight), len(G)
    if n < 3:
        return dict.fromkeys(G, 0.0)
    # Callers match on parts of these three messages, as networkx's own tests do.
    if not epsilon > 0:
        raise nx.NetworkXError(f"Epsilon must be positive. Got {epsilon=}.")
    if not sample_weight > 0:
        raise nx.NetworkXError(f"Sample weight must be positive. Got {sample_weight=}.")
    pairs = int(sample_weight * math.ceil((n / (n - 2) / epsilon) ** 2 * math.log(n)))
    if pairs > kmax:
        raise nx.NetworkXError(
            f"Number random pairs k>kmax: {pairs}>{kmax}. Increase kmax or epsilon."
        )
    atol = min(epsilon / math.sqrt(max(sample_weight, 1)), LOOSEST_ATOL)
    rng = nx.utils.create_py_random_state(seed).randrange(2**31 - 1)
    values = resist.current_flow_betweenness(graph, atol=atol, rng=rng)
    return _by_node(G, values * _unit(G, normalized))


def current_flow_betweenness_centrality_subset(
    G: Any,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool = True,
    weight: str | None = None,
    dtype: Any = float,
    solver: str = "lu",
) -> Scores:
    """networkx takes 1 / (n - 2) off every value, whatever the subsets, and so does this."""
    graph = _connected(G, weight)
    values = 2 * at_vertices(graph._csr, _between(G, graph, sources, targets, normalized))
    return _by_node(G, values - (1 / (len(G) - 2) if len(G) > 2 else 0))


def edge_current_flow_betweenness_centrality_subset(
    G: Any,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool = True,
    weight: str | None = None,
    dtype: Any = float,
    solver: str = "lu",
) -> Scores:
    graph = _connected(G, weight)
    values = _between(G, graph, sources, targets, normalized)
    return _by_edge(G, graph._csr.matrix(graph._csr.mirror(values)))


def _connected(G: Any, weight: str | None) -> resist.Graph:
    require_nodes(G, nx.NetworkXPointlessConcept)
    graph = conductances(G, edge_table(G, None), weight, invert=False)
    if graph._csr.component_count > 1:
        raise nx.NetworkXError("Graph not connected.")
    return graph


def _unit(G: Any, normalized: bool) -> float:
    """What a normalised value is multiplied by."""
    return 1 if normalized else _other_pairs(G)


def _other_pairs(G: Any) -> int:
    return max(math.comb(len(G) - 1, 2), 1)


def _between(
    G: Any,
    graph: resist.Graph,
    sources: Iterable[Hashable],
    targets: Iterable[Hashable],
    normalized: bool,
) -> Floats:
    row = {node: number for number, node in enumerate(G)}
    u, v = (np.array([row[node] for node in ends], np.int64) for ends in (sources, targets))
    return between_sets(Prepared(graph._csr), u, v, Run.start()) * (
        _unit(G, normalized) / 4 / _other_pairs(G)
    )


def _by_node(G: Any, values: Floats) -> Scores:
    return dict(zip(G, values.tolist(), strict=True))


def _by_edge(G: Any, matrix: Any) -> Scores:
    listed = edge_table(G, None)
    return EdgeScores(zip(G.edges(), entries_at(matrix, listed.u, listed.v).tolist(), strict=True))
