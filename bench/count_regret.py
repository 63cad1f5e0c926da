"""What the planner's choice costs for tree counts and Schur complements, and what odd weights do.

python -m bench.count_regret counts | schur | twins [GRAPH ...] [--scale 10] [--cpu]

`counts` and `schur` give the default's time over that of the best forced route. A forced route is
stopped once it has lost. `twins` gives a hard graph's time over its plain twin's, in a process
limited to 4 GB. It exits with 1 if a row is over its limit.
"""

import argparse
import math
import resource
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

import resist
from bench.hard_graphs import HARD, PLAIN
from bench.harness import in_child, load, print_table
from bench.workloads import expander, largest_component, lognormal_weights
from resist._determinant.schur import ROUTES, planned_complement
from resist._engine.prepared import Prepared
from resist._graph.graph import unpack
from resist._runtime.run import Run

COUNTED = ["expander", "thin-expander", "weighted-expander", "social", "knn", "grid", *HARD]
COUNTED += ["facebook", "enron", "slashdot", "github", "us-roads", "4elt", "gowalla", "wave"]
REDUCED = ["sigma-0", "sigma-1.5", "sigma-5", "near-duplicates", "faint-bridge", "heavy-triangles"]
REDUCED += ["facebook", "enron", "us-roads"]
TERMINALS = (200, 2000)
DUPLICATES = "near-duplicates"
MEMORY_CAP = 4 * 10**9
# A default is fine within this factor of the best route, or within these seconds of it.
MOST_REGRET, GRACE = 2.0, 0.2
# A call shorter than this is repeated, up to three times, and the least time is kept.
BRIEF = 1.0

# A call that returns the name of the route that it took.
Call = Callable[[], str]
Clock = Callable[[], float]


def near_duplicates(
    distance: float, n: int = 18_000, fraction: float = 0.01, seed: int = 0
) -> sparse.csr_array:
    """Inverse-square weights on 12 nearest neighbours. Some points are `distance` from another."""
    rng, k = np.random.default_rng(seed), 12
    points, count = rng.normal(size=(n, 6)), round(fraction * n)
    points[:count] = points[count : 2 * count]
    lengths, near = KDTree(points).query(points, k + 1, workers=-1)
    weights = np.maximum(lengths, distance).ravel() ** -2.0
    arcs = sparse.csr_array((weights, (np.repeat(np.arange(n), k + 1), near.ravel())), shape=(n, n))
    upper = sparse.triu(arcs.maximum(arcs.T), 1)
    return largest_component(sparse.csr_array(upper + upper.T))


def seconds_of(call: Call, clock: Clock, cap: float | None = None) -> tuple[float, str]:
    """In a child process. A call that is stopped or refused takes for ever."""

    def once() -> tuple[float, str]:
        start, route = clock(), call()
        return clock() - start, route

    try:
        first = in_child(once, cap)
        return min([first, *(in_child(once) for _ in range(2 * (first[0] < BRIEF)))])
    except (TimeoutError, MemoryError, resist.ResistError):
        return math.inf, "none"


def count(graph: sparse.csr_array, method: str = "auto") -> str:
    return resist.log_spanning_trees(graph, method=method, rng=0).method


def reduce(graph: sparse.csr_array, terminals: int, *allowed: str) -> str:
    csr = unpack(graph)[0]
    keep = np.zeros(csr.n, bool)
    keep[np.argsort(csr.degrees, kind="stable")[: min(terminals, csr.n // 2)]] = True
    planned_complement(Prepared(csr), keep, 1.0, run := Run.start(rng=0), allowed or ROUTES)
    return run.info["method"]


def regret(call: Callable[..., str], ways: Sequence[str], clock: Clock) -> list[object]:
    """call(way) forces a route. The default's own is never stopped, so some route has a time."""
    start = time.perf_counter()
    seconds, route = seconds_of(call, clock)
    cap = GRACE + 1.2 * (time.perf_counter() - start) / (3 if seconds < BRIEF else 1)
    times = [
        seconds_of(partial(call, way), clock, None if way == route else cap)[0] for way in ways
    ]
    best = min(times)
    is_fine = seconds <= max(MOST_REGRET * best, best + GRACE) < math.inf
    shown = [each if each < math.inf else "stopped" for each in times]
    return [route, seconds, *shown, seconds / best, "yes" if is_fine else "no"]


def counts(names: list[str], clock: Clock) -> Iterator[list[object]]:
    for name in names:
        yield [name, *regret(partial(count, load(name)), ("exact", "series"), clock)]


def to_reduce(name: str) -> sparse.csr_array:
    """Some graphs are made here, small enough for the exact route to take a second or so."""
    if name.startswith("sigma-"):
        return lognormal_weights(expander(7000, 20), float(name.removeprefix("sigma-")), 1)
    return near_duplicates(1e-5, 10_000) if name == DUPLICATES else load(name)


def complements(names: list[str], clock: Clock) -> Iterator[list[object]]:
    for name in names:
        graph = to_reduce(name)
        for terminals in TERMINALS:
            yield [name, terminals, *regret(partial(reduce, graph, terminals), ROUTES, clock)]


def twins(names: list[str], scale: int, clock: Clock) -> Iterator[list[object]]:
    def capped(graph: sparse.csr_array) -> str:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
        return count(graph)

    for name in names:
        if name == DUPLICATES:
            graphs = (near_duplicates(1e-5, 18_000 * scale, fraction) for fraction in (0.01, 0))
        else:
            suffix = f"-x{scale}" * (scale > 1)
            graphs = (load(prefix + name + suffix) for prefix in ("", "plain-"))
        (hard, route), (plain, _) = (seconds_of(partial(capped, graph), clock) for graph in graphs)
        is_fine = hard / plain <= (5 if name == "wide-weights" else 3)
        yield [name, route, hard, plain, hard / plain, "yes" if is_fine else "no"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("counts", "schur", "twins"))
    parser.add_argument("graphs", nargs="*")
    parser.add_argument("--scale", type=int, default=1, help="a multiple of the twins' size")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, on a busy machine")
    args = parser.parse_args()
    clock = time.process_time if args.cpu else time.perf_counter
    count(expander(100), "series")  # So that no child pays for imports.
    if args.table == "counts":
        header = ["graph", "route", "default, s", "exact, s", "series, s"]
        rows = counts(args.graphs or COUNTED, clock)
    elif args.table == "schur":
        header = ["graph", "terminals", "route", "default, s", "exact, s", "sampled, s"]
        rows = complements(args.graphs or REDUCED, clock)
    else:
        names = [name for name in PLAIN if args.scale == 1 or name != "gaussian-kernel"]
        header = ["graph", "route", "hard, s", "plain, s"]
        rows = twins(args.graphs or [*names, DUPLICATES], args.scale, clock)
    seen: list[list[object]] = []
    print_table([*header, "ratio", "within limit"], (seen.append(row) or row for row in rows))
    print(f"\nGeometric mean: {np.exp(np.log([row[-2] for row in seen]).mean()):.2f}")
    sys.exit(any(row[-1] == "no" for row in seen))


if __name__ == "__main__":
    main()
