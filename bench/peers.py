"""All edge resistances by other libraries, each really run under a time and a memory cap.

python -m bench.peers [--seconds 30] [--plot OUT.png] [NAME ...]

Errors are over every edge, against exact elimination. The plot shows the last graph.
"""

import argparse
import resource
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse

import resist
from bench.harness import in_child, load, print_table, timed

MEMORY_CAP = 12 << 30
# Where the plot draws an exact answer.
EXACT = 1e-3


def ours(adjacency, u, v, **options) -> Callable:
    function = resist.edge_resistances  # Imported here, like the peers, and not on the clock.
    return lambda: function(adjacency, rng=0, **options)[u, v]


def degree_formula(adjacency, u, v) -> Callable:
    def call():
        inverse = 1 / adjacency.sum(axis=1)
        return inverse[u] + inverse[v]

    return call


def networkit(adjacency, u, v, algorithm: str, eps: float) -> Callable:
    import networkit as nk

    graph = nk.Graph(adjacency.shape[0])
    graph.addEdges((u.astype(np.uint64), v.astype(np.uint64)))
    graph.indexEdges()
    ids = [graph.edgeId(a, b) for a, b in zip(u.tolist(), v.tolist(), strict=True)]

    def call():
        if algorithm == "trees":
            scorer = nk.centrality.ApproxSpanningEdge(graph, eps)
            scorer.run()
        else:
            scorer = nk.centrality.SpanningEdgeCentrality(graph, eps)
            scorer.runParallelApproximation()
        return np.array(scorer.scores())[ids]

    return call


def networkx(adjacency, u, v) -> Callable:
    import networkx as nx

    graph = nx.from_scipy_sparse_array(adjacency)

    def call():
        table = nx.resistance_distance(graph)
        return np.array([table[a][b] for a, b in zip(u.tolist(), v.tolist(), strict=True)])

    return call


def pygsp(adjacency, u, v) -> Callable:
    from pygsp import graphs, utils

    graph = graphs.Graph(sparse.csr_matrix(adjacency))
    return lambda: sparse.csr_array(utils.resistance_distance(graph))[u, v]


# (library, setting, what prepares the timed call). The graphs here are unweighted.
RUNS = [
    *(("resist", f"eps={eps}", partial(ours, eps=eps)) for eps in (0.5, 0.1, 0.03, 0.01)),
    ("1/d_u + 1/d_v", "", degree_formula),
    *(
        (f"NetworKit {kind}", f"eps={eps}", partial(networkit, algorithm=kind, eps=eps))
        for kind in ("projections", "trees")
        for eps in (0.3, 0.1)
    ),
    ("networkx", "dense", networkx),
    ("PyGSP", "dense", pygsp),
]


def compare(name: str, seconds: float) -> Iterator[tuple]:
    adjacency = load(name)
    u, v = sparse.triu(adjacency).nonzero()
    exact = in_child(lambda: resist.edge_resistances(adjacency, method="exact")[u, v])

    def capped(prepare: Callable) -> tuple[float, float, float]:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        taken, found = timed(prepare(adjacency, u, v))
        errors = np.abs(found / exact - 1)
        return taken, float(errors.max()), float(np.median(errors))

    for library, setting, prepare in RUNS:
        try:
            outcome = in_child(partial(capped, prepare), seconds)
        except TimeoutError:
            outcome = f"over {seconds:g}", "", ""
        except MemoryError:
            outcome = f"over {MEMORY_CAP >> 30} GiB", "", ""
        yield name, library, setting, *outcome


def plot(rows: list[tuple], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for library in dict.fromkeys(row[1] for row in rows):
        own = [row for row in rows if row[1] == library]
        done = [row for row in own if isinstance(row[3], float)]
        label = library if done else f"{library}: {own[0][3]}" + " s" * ("GiB" not in own[0][3])
        style = "o-" if done else " "
        points = [(row[3], max(row[4], EXACT)) for row in done]
        axes.loglog(*np.reshape(points, (-1, 2)).T, style, label=label)
        for row, point in zip(done, points, strict=True):
            note = row[2] + ": exact" * (row[4] < EXACT)
            axes.annotate(note, point, (6, 4), textcoords="offset points", fontsize=8)
    axes.set(xlabel="seconds", ylabel="worst relative error", title=f"All edges of {rows[0][0]}")
    axes.margins(0.12)
    axes.legend(fontsize=8, loc="lower left")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["facebook", "us-roads", "enron"])
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--plot")
    given = parser.parse_args()
    for name in given.names:
        rows = list(compare(name, given.seconds))
        print_table(["graph", "library", "setting", "seconds", "worst error", "median"], rows)
    if given.plot:
        plot(rows, given.plot)
