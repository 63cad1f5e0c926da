"""All edge resistances by other libraries, each really run under a time and a memory cap.

python -m bench.peers [--seconds 18] [--plot OUT.png] [NAME ...]

Each library has that many seconds for all of its settings, from the loosest on, set-up included.
Errors are over every edge, against exact elimination; on a graph too large for that, they are over
bench.accuracy's checked edges. The plot shows the last graph.
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

import resist
from bench.accuracy import Checks
from bench.harness import in_child, load, print_table, timed

MEMORY_CAP = 12 << 30
# Up to this many edges, the truth is an exact factor's.
FACTORED_EDGES = 250_000
# An error under this is rounding.
EXACT = 1e-8
# The least error that is drawn. The checked edges are themselves solved only to this.
LEAST = 1e-3


class Row(NamedTuple):
    library: str
    setting: str
    seconds: float | None
    worst: float | None = None
    median: float | None = None
    # Why there is no answer.
    stopped: str = ""


def ours(adjacency, u, v, **options) -> Callable:
    function = resist.edge_resistances  # Imported here, like the peers, and not on the clock.
    return lambda: function(adjacency, rng=0, **options)[u, v]


def degree_formula(adjacency, u, v) -> Callable:
    def call():
        inverse, found = 1 / adjacency.sum(axis=1), adjacency.copy()
        found.data = np.repeat(inverse, np.diff(found.indptr)) + inverse[found.indices]
        return found[u, v]

    return call


def networkit(adjacency, u, v, algorithm: str, eps: float) -> Callable:
    import networkit as nk

    graph = nk.Graph(adjacency.shape[0])
    graph.addEdges(tuple(end.astype(np.uint64) for end in sparse.triu(adjacency).nonzero()))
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


def sweep(prepare: Callable, *tolerances: float) -> dict[str, Callable]:
    return {f"eps={eps}": partial(prepare, eps=eps) for eps in tolerances}


# For each library and setting, what prepares the timed call. The graphs here are unweighted.
LIBRARIES = {
    "resist": sweep(ours, 0.5, 0.1, 0.03, 0.01),
    "1/d_u + 1/d_v": {"": degree_formula},
    "NetworKit projections": sweep(partial(networkit, algorithm="projections"), 0.9, 0.3, 0.1),
    "NetworKit trees": sweep(partial(networkit, algorithm="trees"), 0.9, 0.3, 0.1),
    "networkx": {"dense": networkx},
    "PyGSP": {"dense": pygsp},
}


def truth(adjacency: sparse.csr_array) -> Checks:
    if adjacency.nnz > 2 * FACTORED_EDGES:
        return Checks.of_edges(adjacency, resist.edge_resistances(adjacency, 0.5, rng=1))
    u, v = sparse.triu(adjacency).nonzero()
    return Checks(u, v, resist.edge_resistances(adjacency, method="exact")[u, v])


def compare(adjacency: sparse.csr_array, checks: Checks, seconds: float) -> Iterator[Row]:
    def capped(prepare: Callable) -> tuple[float, float, float]:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        taken, found = timed(prepare(adjacency, checks.u.copy(), checks.v.copy()))
        return taken, checks.worst(found), float(np.median(np.abs(found / checks.truth - 1)))

    dense_bytes = 8 * adjacency.shape[0] ** 2
    for library, settings in LIBRARIES.items():
        deadline = time.perf_counter() + seconds
        for setting, prepare in settings.items():
            if setting == "dense" and dense_bytes > MEMORY_CAP:
                yield Row(library, setting, None, stopped=f"needs {dense_bytes >> 30} GiB")
                break
            if (left := deadline - time.perf_counter()) < 1:
                break
            try:
                yield Row(library, setting, *in_child(partial(capped, prepare), left))
            except TimeoutError:
                yield Row(library, setting, left, stopped=f"stopped at {left:.0f} s")
                break
            except MemoryError:
                yield Row(library, setting, None, stopped=f"needs over {MEMORY_CAP >> 30} GiB")
                break


def plot(rows: list[Row], title: str, path: str) -> None:
    """Answers in the main panel, exact ones in a strip below, and missing ones in a list above."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    missing = [row for row in rows if row.stopped]
    exact = [row for row in rows if not row.stopped and row.worst < EXACT]
    rough = [row for row in rows if row not in missing + exact]
    heights = {"no answer": 0.45 * len(missing), "rough": 7, "exact": 1.2 * bool(exact)}
    heights = {name: height for name, height in heights.items() if height}
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplot_mosaic(
        [[name] for name in heights], height_ratios=list(heights.values()), sharex=True
    )
    times = [row.seconds for row in rows if row.seconds]
    main, right = panels["rough"], 3 * max(times)
    main.set(xscale="log", yscale="log", xlim=(min(times) / 2, right))

    def draw(axes, row: Row, height: float, note: str, **placed) -> None:
        number, point = list(LIBRARIES).index(row.library), (row.seconds or right / 1.2, height)
        style = {"color": f"C{number}", "marker": "osD^vP"[number], "markersize": 9}
        (marks[row.library],) = axes.plot(*point, linestyle="", **style)
        axes.annotate(note, point, textcoords="offset points", color=style["color"], **placed)

    marks: dict = {}
    for place, row in enumerate(missing):
        note = f"{row.library}, {row.setting}: {row.stopped}"
        draw(panels["no answer"], row, -place, note, xytext=(-10, 0), ha="right", va="center")
    for place, row in enumerate(sorted(exact, key=lambda row: row.seconds)):
        offset = (0, -16 if place % 2 else 8)
        draw(panels["exact"], row, 0, row.setting, xytext=offset, ha="center")
    for row in rough:
        draw(main, row, max(row.worst, LEAST), row.setting, xytext=(8, 4))
    for number, library in enumerate(LIBRARIES):
        own = [(r.seconds, max(r.worst, LEAST)) for r in rough if r.library == library]
        main.plot(*np.reshape(own, (-1, 2)).T, color=f"C{number}")

    for name, axes in panels.items():
        axes.grid(alpha=0.25)
        if axes is not main:
            axes.set(yticks=[], ylim=(-1, 1) if name == "exact" else (0.3 - len(missing), 0.7))
            axes.set_ylabel(name, rotation=0, ha="right", va="center", fontsize=12)
    main.margins(y=0.12)
    main.set_ylabel("worst relative error", fontsize=12)
    main.yaxis.set_major_formatter(FuncFormatter(lambda error, _: f"{100 * error:g}%"))
    main.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    figure.axes[-1].set_xlabel("seconds", fontsize=12)
    figure.suptitle(title, fontsize=14)
    named = [library for library in LIBRARIES if library in marks]
    figure.legend([marks[name] for name in named], named, loc="outside lower center", ncols=6)
    figure.savefig(path, dpi=110)


def cells(name: str, row: Row) -> tuple:
    if row.stopped:
        return name, row.library, row.setting, row.stopped, "", ""
    errors = ("exact", "") if row.worst < EXACT else (row.worst, row.median)
    return name, row.library, row.setting, row.seconds, *errors


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["gowalla"])
    parser.add_argument("--seconds", type=float, default=18)
    parser.add_argument("--plot")
    given = parser.parse_args()
    for name in given.names:
        adjacency = load(name)
        checks = in_child(partial(truth, adjacency))
        rows = list(compare(adjacency, checks, given.seconds))
        header = ["graph", "library", "setting", "seconds", "worst error", "median"]
        print_table(header, (cells(name, row) for row in rows))
    if given.plot:
        edges = adjacency.nnz // 2
        title = f"The resistances of all {edges:,} edges of {name}"
        title += f" (errors on {len(checks.u):,} of them)" * (len(checks.u) < edges)
        plot(rows, title, given.plot)
