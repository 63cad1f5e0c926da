"""Matrices, centralities and potentials: beside edge_resistances, and beside their peers.

python -m bench.quantities [--cpu] [--graph NAME ...] [--cap SECONDS] [ratios] [peers] [calibration]

`ratios` are multiples of edge_resistances on the same graph at eps = 0.1. A peer that passes the
cap is stopped, and its row then gives a bound. `calibration` forces the approximate routes on
graphs that elimination can still answer exactly; the promise is that 1% of the calls may miss.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import sparse

import resist
from bench import hard_graphs, workloads
from bench.harness import in_child, load, print_table
from resist._runtime.request import Forced

import oracles
import routes

GRAPHS = ["expander", "social", "knn", "grid", "gowalla", "wave"]
LONG_TAILED = {"knn", "mnist", "wave"}
CALIBRATED = {
    "thin expander": lambda seed: workloads.expander(1500, 4, seed),
    "social": lambda seed: workloads.social(1500, 20, seed),
    "neighbours": lambda seed: workloads.knn(1500, 15, seed),
    "3-D grid": lambda seed: workloads.lognormal_weights(workloads.grid(11, 3), 1, seed),
    "wide weights": lambda seed: workloads.lognormal_weights(workloads.expander(1200, 12), 5, seed),
    "faint bridge": lambda seed: hard_graphs.bridged(
        workloads.expander(900, 12, seed), workloads.social(500, 20, seed), 10.0 ** (-3 * seed - 2)
    ),
}
clock = time.perf_counter


def timed(call: Callable, repeats: int = 1) -> tuple:
    start = clock()
    for _ in range(repeats):
        result = call()
    return (clock() - start) / repeats, result


def typical(call: Callable) -> float:
    """The median time of up to five calls, which start within two seconds."""
    times = [timed(call)[0]]
    while len(times) < 5 and sum(times) < 2:
        times.append(timed(call)[0])
    return float(np.median(times))


def capped(measure: Callable[[], tuple], cap: float) -> tuple:
    """(seconds, result) from a child; or None for the result, and the time that it has exceeded."""
    try:
        return in_child(measure, cap)
    except TimeoutError:
        return cap if clock is time.perf_counter else np.nan, None


def ratios(name: str) -> tuple:
    graph, rng = resist.Graph(load(name)), np.random.default_rng(0)
    sites = rng.choice(graph.n, 100, replace=False)
    unit = typical(partial(resist.edge_resistances, graph, rng=0))
    calls = (
        partial(resist.resistance_matrix, graph, sites),
        partial(resist.resistance_matrix, graph, sites[0]),
        partial(resist.current_flow_closeness, graph),
        partial(resist.kirchhoff_index, graph),
        partial(resist.kemeny_constant, graph),
    )
    found = [typical(partial(call, rng=0)) / unit for call in calls]
    rows = 10 if name in LONG_TAILED else 5
    return (
        name,
        unit,
        *found,
        "yes" if np.all(np.less_equal(found, [3, rows, rows, 5, 5])) else "NO",
    )


def compared(task: str, target: str, ours: tuple, theirs: tuple, error: Callable) -> tuple:
    speed_up = theirs[0] / ours[0]
    if theirs[1] is None:
        return task, ours[0], error(ours[1]), "capped", "", f"> {speed_up:.3g}", target
    return task, ours[0], error(ours[1]), theirs[0], error(theirs[1]), speed_up, target


def closeness(name: str, cap: float) -> tuple:
    """Errors are relative, in the diagonal, against solves at some vertices."""
    import networkit as nk

    graph, rng = resist.Graph(load(name)), np.random.default_rng(0)
    some, currents = rng.choice(graph.n, 32), np.full((graph.n, 32), -1 / graph.n)
    currents[some, np.arange(32)] += 1
    exact = resist.solver(graph).solve(currents)[some, np.arange(32)]
    ends = tuple(end.astype(np.uint64) for end in sparse.triu(graph.adjacency).nonzero())

    def peer() -> tuple:
        host = nk.GraphFromCoo(ends, graph.n)  # In the child, as OpenMP does not survive a fork.
        return timed(lambda: nk.centrality.ApproxElectricalCloseness(host).run().getDiagonal())

    theirs = capped(peer, cap)
    seconds, values = timed(lambda: resist.current_flow_closeness(graph, rng=0))
    ours = seconds, (1 / values - np.mean(1 / values) / 2) / graph.n

    def error(own) -> float:
        return oracles.worst_error(np.asarray(own)[some], exact)

    return compared(f"closeness, {name}: NetworKit", "20", ours, theirs, error)


def betweenness(cap: float) -> tuple:
    import networkx as nx

    adjacency = load("eu-core")
    host = nx.from_scipy_sparse_array(adjacency)
    theirs = capped(lambda: timed(lambda: nx.current_flow_betweenness_centrality(host)), cap)
    ours = timed(lambda: resist.current_flow_betweenness(adjacency))
    inverse, (u, v), n = oracles.pseudoinverse(adjacency), adjacency.nonzero(), len(host)
    totals = np.sort(inverse[u] - inverse[v]) @ np.arange(1.0 - n, n, 2)
    exact = (np.bincount(u, totals) - (n - 1)) / (n - 1) / (n - 2)

    def error(values) -> float:
        return float(np.abs([values[k] for k in range(n)] - exact).max())

    return compared("betweenness, eu-core: networkx", "30", ours, theirs, error)


def sampled_betweenness() -> tuple:
    """The error is the difference between two seeds."""
    call = partial(resist.current_flow_betweenness, load("slashdot"), atol=0.05)
    seconds, values = timed(partial(call, rng=0))
    error = float(np.abs(values - call(rng=1)).max())
    return "betweenness within 0.05, slashdot", seconds, error, "", "", "", "finishes"


def potentials(name: str, columns: int, cap: float) -> tuple:
    """Errors are in the energy norm. The peer's time for many columns is projected from four."""
    import apxchol

    adjacency = load(name)
    laplacian = sparse.csc_matrix(sparse.diags(adjacency.sum(axis=1)) - adjacency)
    exact = np.random.default_rng(0).normal(size=(adjacency.shape[0], columns))
    currents, tried = laplacian @ exact, min(columns, 4)

    def peer() -> tuple:
        set_up, solver = timed(lambda: apxchol.factorize(laplacian))
        seconds, found = timed(lambda: [solver.solve(b, rtol=1e-8).x for b in currents.T[:tried]])
        return set_up + seconds * columns / tried, np.transpose(found)

    def error(found) -> float:
        wrong, right = found[:, :tried] - exact[:, :tried], exact[:, :tried]
        return float(np.sqrt(np.vdot(wrong, laplacian @ wrong) / np.vdot(right, laplacian @ right)))

    theirs = capped(peer, cap)
    ours = timed(lambda: resist.solver(adjacency, rng=0).solve(currents))
    target = "0.67" if columns == 1 else "3"
    return compared(f"solver, {name}, {columns} columns: apxchol", target, ours, theirs, error)


def small_matrix() -> tuple:
    adjacency = workloads.lognormal_weights(workloads.expander(30, 6), 1, 0).toarray()

    def by_pinv():
        inverse = np.linalg.pinv(np.diag(adjacency.sum(axis=1)) - adjacency, 1e-12)
        return np.add.outer(inverse.diagonal(), inverse.diagonal()) - 2 * inverse

    resist.resistance_matrix(adjacency)
    ours, theirs = timed(lambda: resist.resistance_matrix(adjacency), 500), timed(by_pinv, 500)
    error = partial(oracles.worst_error, exact=oracles.resistances(adjacency))
    return compared("matrix, 30 vertices: numpy.linalg.pinv", "0.5", ours, theirs, error)


def peers(cap: float) -> Iterator[tuple]:
    yield small_matrix()
    if find_spec("networkit"):
        yield closeness("enron", cap)
    if find_spec("networkx"):
        yield betweenness(cap)
    yield sampled_betweenness()
    if find_spec("apxchol"):
        for name in ("expander", "grid", "slashdot"):
            yield from (potentials(name, columns, cap) for columns in (1, 64))


def calibration(family: str, seeds: int) -> tuple:
    """The worst error of each quantity, over its tolerance."""
    errors = []
    for seed in range(seeds):
        graph = resist.Graph(CALIBRATED[family](seed))
        table, found = resist.resistance_matrix(graph, method="exact"), []
        for route, step in (("solves", 25), ("sketch", 5), ("tail", graph.n)):
            rows = np.arange(7, graph.n, step)
            columns = np.arange(graph.n) if route == "tail" else rows
            ours = routes.forced(
                Forced(route), resist.resistance_matrix, graph, rows, columns, rng=seed
            )
            found.append(oracles.worst_error(ours, table[np.ix_(rows, columns)]) / 0.1)
        degrees = graph.adjacency.sum(axis=1)
        for name, tolerance, exact in (
            ("pseudoinverse_diagonal", 0.1, table.mean(axis=1) - table.mean() / 2),
            ("kirchhoff_index", 1e-3, table.sum() / 2),
            ("kemeny_constant", 1e-3, degrees @ table @ degrees / degrees.sum() / 2),
        ):
            ours = routes.quantity(name, "tail", graph, tolerance, rng=seed)
            found.append(oracles.worst_error(ours, exact) / tolerance)
        ours = routes.forced(
            Forced("solves"), resist.current_flow_betweenness, graph, atol=0.1, rng=seed
        )
        errors.append([*found, np.abs(ours - resist.current_flow_betweenness(graph)).max() / 0.1])
    misses = int(np.sum(~(np.array(errors) <= 1)))
    return family, np.size(errors), misses, *np.max(errors, axis=0).tolist()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["ratios", "peers", "calibration"])
    parser.add_argument("--graph", nargs="+", default=GRAPHS)
    parser.add_argument("--cap", type=float, default=25)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    given = parser.parse_args()
    clock = time.process_time if given.cpu else clock
    if "ratios" in given.tables:
        header = "graph", "edges, s", "100 sites", "row", "closeness", "Kirchhoff", "Kemeny", "met"
        print_table(header, map(ratios, given.graph))
    if "peers" in given.tables:
        header = "task: peer", "seconds", "error", "peer's", "its error", "speed-up", "target"
        print_table(header, peers(given.cap))
    if "calibration" in given.tables:
        names = "matrix", "by lookups", "row", "diagonal", "Kirchhoff", "Kemeny", "betweenness"
        rows = (calibration(family, given.seeds) for family in CALIBRATED)
        print_table(("graph", "calls", "outside", *names), rows)
