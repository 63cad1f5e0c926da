"""What networkx shows about the backend. Every `import networkx` loads this: keep it light."""

from typing import Any


def describe() -> dict[str, Any]:
    notes = "Sparse and exact. Directed graphs, and negative or complex weights, are declined."
    parameters = {
        "eps : float, optional": "Allow this relative error, which is faster on large graphs.",
        "rng : int or numpy.random.Generator, optional": "The seed used with `eps`.",
    }
    names = "resistance_distance", "effective_graph_resistance", "number_of_spanning_trees"
    return {
        "backend_name": "resist",
        "project": "resist-graph",
        "package": "resist",
        "short_summary": "Effective resistances and spanning-tree counts of large graphs.",
        "functions": {
            name: {"additional_docs": notes, "additional_parameters": parameters} for name in names
        },
    }
