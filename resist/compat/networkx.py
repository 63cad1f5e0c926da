"""The networkx backend named "resist": pass backend="resist" to a function of `backend`.

Results are exact unless `eps` is given.
"""

import inspect
import math
from collections.abc import Hashable
from itertools import compress
from types import SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np

import resist
from resist._docstrings import shared_parameters
from resist._engine.prepared import Prepared
from resist._graph.edge_lists import weight_array
from resist._graph.foreign import edge_table
from resist._quantities import totals
from resist._quantities.diagonal import EXACT_EPS
from resist._runtime import options
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import RandomSource
from resist.compat import _networkx_flows, _pairs
from resist.compat._networkx_graphs import conductances, is_connected, require_nodes
from resist.compat._networkx_info import BETWEENNESS

# A float and its place in a dict.
DICT_ENTRY_BYTES = 90
# Below this, a count of trees is accurate enough to be rounded to a whole number.
WHOLE_BELOW = 1e12


@shared_parameters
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
    """The effective resistance between two nodes, from one to all, or among all.

    Parameters
    ----------
    G : networkx.Graph
        Undirected, with no negative weight.
    nodeA, nodeB : node, optional
        The ends. One that is left out stands for every node.
    invert_weight : bool
        Whether a weight is a resistance, as in networkx, and not a conductance.
    weight : str, optional
        The edge attribute that holds the weights. By default every edge weighs 1.
    eps : float, optional
        The relative error allowed. By default the result is exact.

    Returns
    -------
    float or dict
        A float for two nodes, a dict for one, and a dict of dicts for none.

    Raises
    ------
    networkx.NetworkXError
        If the graph is empty or disconnected, or lacks a node.

    Examples
    --------
    >>> import networkx as nx
    >>> round(nx.resistance_distance(nx.cycle_graph(4), 0, 1, backend="resist"), 6)
    0.75
    """
    require_nodes(G, nx.NetworkXError)
    pattern, nodes = edge_table(G, None), list(G)
    if not is_connected(pattern):
        raise nx.NetworkXError("The graph must be connected; resist.sketch takes any graph.")
    given = [node for node in (nodeA, nodeB) if node is not None]
    for node in given:
        if node not in G:
            raise nx.NetworkXError(f"Node {node!r} is not in the graph.")
    graph = conductances(G, pattern, weight, invert_weight)
    rows = [nodes.index(node) for node in given]
    if len(rows) == 2:
        return _pairs.one_pair(graph, rows[0], rows[1], eps, rng)
    if len(rows) == 1:
        values = resist.resistance_matrix(graph, rows[0], **_pairs.accuracy(eps, rng))
        return dict(zip(nodes, values.tolist(), strict=True))
    table = _pairs.all_pairs(graph, eps, rng, DICT_ENTRY_BYTES)
    return {
        node: dict(zip(nodes, row.tolist(), strict=True))
        for node, row in zip(nodes, table, strict=True)
    }


@shared_parameters
def effective_graph_resistance(
    G: Any,
    weight: str | None = None,
    invert_weight: bool = True,
    *,
    eps: float | None = None,
    rng: RandomSource = None,
) -> float:
    """The sum of the resistances of all pairs.

    Parameters
    ----------
    G : networkx.Graph
        Undirected, with no negative weight.
    invert_weight : bool
        Whether a weight is a resistance, as in networkx, and not a conductance.
    weight : str, optional
        The edge attribute that holds the weights. By default every edge weighs 1.
    eps : float, optional
        The relative error allowed. By default the result is exact.

    Returns
    -------
    float
        inf if the graph is disconnected.

    Raises
    ------
    networkx.NetworkXError
        If the graph is empty.

    Examples
    --------
    >>> import networkx as nx
    >>> round(nx.effective_graph_resistance(nx.path_graph(3), backend="resist"), 6)
    4.0
    """
    require_nodes(G, nx.NetworkXError)
    if not is_connected(pattern := edge_table(G, None)):
        return math.inf
    graph = conductances(G, pattern, weight, invert_weight)
    return resist.kirchhoff_index(graph, **_pairs.accuracy(eps, rng, "rtol")).value


@shared_parameters
def kemeny_constant(
    G: Any, *, weight: str | None = None, eps: float | None = None, rng: RandomSource = None
) -> float:
    """The mean number of steps that a random walk takes to a node drawn by degree.

    A loop is a step that stays put. As in networkx, its weight counts once in the degree.

    Parameters
    ----------
    G : networkx.Graph
        Undirected, with no negative weight.
    weight : str, optional
        The edge attribute that holds the conductances. By default every edge weighs 1.
    eps : float, optional
        The relative error allowed. By default the result is exact.

    Returns
    -------
    float
        It is the same from every start.

    Raises
    ------
    networkx.NetworkXError
        If the graph is empty or disconnected.

    Examples
    --------
    >>> import networkx as nx
    >>> round(nx.kemeny_constant(nx.path_graph(3), backend="resist"), 6)
    1.5
    """
    require_nodes(G, nx.NetworkXError)
    if not is_connected(pattern := edge_table(G, None)):
        raise nx.NetworkXError("The graph must be connected.")
    csr, is_loop = conductances(G, pattern, weight, invert=False)._csr, pattern.u == pattern.v
    masses = np.zeros(csr.n)
    if is_loop.any():
        listed = G.edges(data=True)
        loops = [
            1.0 if weight is None else float(a.get(weight, 1))
            for *_, a in compress(listed, is_loop)
        ]
        np.add.at(masses, pattern.u[is_loop], loops)
    asked = _pairs.accuracy(eps, rng)
    request = Request(asked.get("eps", EXACT_EPS), asked.get("method", "auto"))
    return totals.kemeny(Prepared(csr), request, Run.start(rng=rng), masses).value


@shared_parameters
def number_of_spanning_trees(
    G: Any,
    *,
    root: Hashable | None = None,
    weight: str | None = None,
    eps: float | None = None,
    rng: RandomSource = None,
) -> float:
    """The sum, over spanning trees, of the product of their weights.

    Parameters
    ----------
    G : networkx.Graph
        Undirected, with no negative weight.
    root : node, optional
        Unused: it matters only in a directed graph.
    weight : str, optional
        The edge attribute that holds the weights. By default every edge weighs 1.
    eps : float, optional
        The relative error allowed. By default the result is exact.

    Returns
    -------
    float
        inf if it is too large for a float; `resist.log_spanning_trees` never overflows.

    Raises
    ------
    networkx.NetworkXPointlessConcept
        If the graph is empty.

    Examples
    --------
    >>> import networkx as nx
    >>> round(nx.number_of_spanning_trees(nx.complete_graph(4), backend="resist"), 6)
    16.0
    """
    require_nodes(G, nx.NetworkXPointlessConcept)
    graph = conductances(G, edge_table(G, None), weight, invert=False)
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
    if name in BETWEENNESS and graph.is_multigraph():
        return "the graph is a multigraph"
    if weight is None:
        return True
    edges = list(graph.edges(data=weight, default=1))
    try:
        weights = weight_array([edge[2] for edge in edges])
    except (TypeError, ValueError, OverflowError):
        return "a weight is not a real number"
    if name != "kemeny_constant":
        weights = weights[[edge[0] != edge[1] for edge in edges]]
    if not (weights >= 0).all():
        return "a weight is negative or NaN"
    inverts = "resistance" in name and given.get("invert_weight", True)
    if not inverts and np.isinf(weights).any():
        return "a conductance is infinite"
    return True


def _unchanged(value: Any, **options: Any) -> Any:
    """Graphs are read as they are, so networkx's cache never holds a stale copy."""
    return value


backend = SimpleNamespace(
    resistance_distance=resistance_distance,
    effective_graph_resistance=effective_graph_resistance,
    number_of_spanning_trees=number_of_spanning_trees,
    kemeny_constant=kemeny_constant,
    current_flow_closeness_centrality=_networkx_flows.current_flow_closeness_centrality,
    **{name: getattr(_networkx_flows, name) for name in BETWEENNESS},
    can_run=can_run,
    convert_from_nx=_unchanged,
    convert_to_nx=_unchanged,
)
