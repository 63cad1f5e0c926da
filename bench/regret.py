"""The planner's regret: the default's time over that of the best route, when each is forced.

python -m bench.regret edges [NAME ...]    all edges at eps 0.5, 0.1 and 0.02
python -m bench.regret pairs [NAME ...]    1, 45 and 5,000 pairs; a sketch with 20,000 queries
python -m bench.regret matrices [NAME ...] one row; a matrix among 100 sites, and among 1,500

Each call runs in a child process, and a forced route is stopped once it has lost. Walks alone are
not tried on a graph whose gap is under 0.02, where they would need hundreds of steps.
"""

import argparse
import math
from collections.abc import Callable, Iterator

import numpy as np

import resist
from bench.hard_graphs import HARD
from bench.harness import FILES, in_child, load, print_table, timed
from bench.large_graphs import LARGE
from bench.workloads import WORKLOADS
from resist._elimination.ordering import minimum_degree
from resist._elimination.reduction import Reduction
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.lanczos import Until
from resist._linalg.preconditioners import Jacobi
from resist._runtime import policy
from resist._runtime.request import Forced, forcing
from resist._runtime.run import Run

# A call returns the method that it reports.
Call = Callable[[], str]
PAIR_GRAPHS = ["expander", "knn", "raster", "linked-sites", "clique-chain", "enron", "us-roads"]
# A difference of less than this many seconds is no regret.
SLACK = 0.2


def seconds(call: Call, route: str | None, cap: float | None = None) -> tuple[float, str]:
    def measure() -> tuple[float, str]:
        with forcing(Forced(route)):
            first = timed(call)
            return first if first[0] > SLACK else min(first, timed(call))

    try:
        return in_child(measure, cap and cap + SLACK)
    except (TimeoutError, resist.ResistError):
        return math.inf, ""


def walkable(csr: Csr) -> list[str]:
    def mixes(part: Csr) -> bool:
        until = Until(lambda bounds: bounds.steps >= 40, 0.02)
        return part.m > 0 and until.is_met(spectrum_bounds(part, Jacobi(part), until, run))

    run, graph = Run.start(rng=0), Prepared(csr).within(0.005).graph.part(1).csr
    core = Reduction.by(graph, minimum_degree(graph, run, max_degree=policy.PEEL_DEGREE), run).core
    return ["walks"] * mixes(graph) + ["elimination+walks"] * (core is not graph and mixes(core))


def row(call: Call, routes: list[str], known: dict[str, float] | None = None) -> tuple:
    taken, method = seconds(call, None)
    times = {route: seconds(call, route, taken)[0] for route in routes} | (known or {})
    times = {"the default": taken} | times
    best = min(times, key=times.__getitem__)
    return method, taken, best, times[best], taken / times[best]


def afresh(function: Callable, graph: resist.Graph, *arguments: object) -> Call:
    def call() -> str:
        function(prepared := resist.prepare(graph), *arguments, rng=0)
        return prepared.info["method"]

    return call


def edge_rows(name: str) -> Iterator[tuple]:
    adjacency = load(name)

    graph = resist.Graph(adjacency)
    routes, exact = ["tail", *in_child(lambda: walkable(Csr.of(adjacency)))], {}
    for eps in 0.02, 0.1, 0.5:
        # The exact route ignores eps, so it is timed once, against the slowest default.
        found = row(
            afresh(resist.edge_resistances, graph, eps), routes + ["exact"] * (not exact), exact
        )
        exact = exact or {"exact": found[3] if found[2] == "exact" else math.inf}
        yield name, f"eps={eps}", *found


def pair_rows(name: str) -> Iterator[tuple]:
    adjacency, rng = load(name), np.random.default_rng(0)
    walks = ["walks"] * ("walks" in in_child(lambda: walkable(Csr.of(adjacency))))
    sites = rng.choice(adjacency.shape[0], 10, replace=False)
    many = rng.choice(adjacency.shape[0], (2, 5000), replace=False)
    among = sites[np.array(np.triu_indices(10, 1))]
    for ends, eps in (sites[:2, None], 1e-6), (among, 1e-6), (many, 0.1):
        call = afresh(resist.pair_resistances, resist.Graph(adjacency), *ends, eps)
        routes = ["exact", "solves"] + ["tail", *walks] * (eps == 0.1)
        yield name, f"{ends.shape[1]} pairs, eps={eps:g}", *row(call, routes)

    def sketch_and_query() -> str:
        found = resist.sketch(adjacency, queries=20_000, rng=0)
        found.query(*np.random.default_rng(0).integers(found.n, size=(2, 20_000)))
        return found.info["method"]

    yield name, "20,000 queries", *row(sketch_and_query, ["exact", "tail", *walks])


def matrix_rows(name: str) -> Iterator[tuple]:
    graph = resist.Graph(load(name))
    sites = np.random.default_rng(0).choice(graph.n, 1500, replace=False)
    walks = ["walks"] * ("walks" in in_child(lambda: walkable(Csr.of(graph.adjacency))))
    for label, rows in ("row", sites[0]), ("100 sites", sites[:100]), ("1,500 sites", sites):
        call = afresh(resist.resistance_matrix, graph, rows)
        routes = ["exact", "sketch", "tail" if label == "row" else "solves", *walks]
        yield name, label, *row(call, routes)


ROWS = {"edges": edge_rows, "pairs": pair_rows, "matrices": matrix_rows}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=ROWS)
    parser.add_argument("names", nargs="*")
    given, rows = parser.parse_args(), []
    is_edges = given.question == "edges"
    names = given.names or ([*WORKLOADS, *HARD, *LARGE, *FILES] if is_edges else PAIR_GRAPHS)
    found = (one for name in names for one in ROWS[given.question](name))
    header = "graph", "question", "default", "seconds", "best route", "seconds", "regret"
    print_table(header, (rows.append(one) or one for one in found))
    taken, best, regret = np.array([(one[3], one[5], one[6]) for one in rows]).T
    print(f"\n{len(rows)} rows; geometric mean {np.exp(np.log(regret).mean()):.2f}", end="; ")
    print(f"worst beyond {SLACK} s: {regret[taken - best > SLACK].max(initial=1):.2f}")
    if is_edges:
        finer, looser = taken.reshape(-1, 3)[:, :2], taken.reshape(-1, 3)[:, 1:]
        slower = (looser / finer)[looser - finer > SLACK].max(initial=1)
        print(f"a looser eps is at worst {slower:.2f} times slower, beyond {SLACK} s")
