"""What networkx shows about the backend. Every `import networkx` loads this: keep it light."""

from typing import Any

WITH_EPS = (
    "resistance_distance",
    "effective_graph_resistance",
    "number_of_spanning_trees",
    "kemeny_constant",
    "current_flow_closeness_centrality",
)
BETWEENNESS = (
    "current_flow_betweenness_centrality",
    "edge_current_flow_betweenness_centrality",
    "approximate_current_flow_betweenness_centrality",
    "current_flow_betweenness_centrality_subset",
    "edge_current_flow_betweenness_centrality_subset",
)


def describe() -> dict[str, Any]:
    notes = "Sparse and exact. Directed graphs, and negative or complex weights, are declined."
    parameters = {
        "eps : float, optional": "Allow this relative error, which is faster on large graphs.",
        "rng : int or numpy.random.Generator, optional": "The seed used with `eps`.",
    }
    with_eps = {"additional_docs": notes, "additional_parameters": parameters}
    flows = {"additional_docs": "Directed graphs, multigraphs and negative weights are declined."}
    return {
        "backend_name": "resist",
        "project": "resist-graph",
        "package": "resist",
        "short_summary": "Effective resistances, current flows and tree counts of large graphs.",
        "functions": dict.fromkeys(WITH_EPS, with_eps) | dict.fromkeys(BETWEENNESS, flows),
    }
