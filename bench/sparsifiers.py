"""Sparsifiers beside their rivals.

python -m bench.sparsifiers [TABLE [GRAPH ...]] [--released PATH]

budget  time and error beside 1/d_u + 1/d_v, and beside the build at PATH, run in turn
hard    the same on graphs with odd weights or shapes
check   the time of spectral_error over that of edge_resistances, and sparsify(eps=0.5)
rivals  error and time at an equal number of edges
eps     what asking for an error costs
speed   time and memory beside 4 ln n loose solves

With no table, the first three run. They leave out `actors`, which takes minutes; name it to run it.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

import resist
from bench import harness
from bench.hard_graphs import HARD
from bench.workloads import expander, lognormal_weights, simple_graph

DRAWS, BUDGET_DRAWS = 3, 12
# The error of one draw varies by 5 to 10%. Draws are repeated up to this many edges in all.
DRAWN_EDGES = 20_000_000
# A build is stopped after this long.
BUILD_SECONDS, BUILD_SECONDS_PER_EDGE = 20, 2e-5
# For another build's interpreter: python -c DRAW graph.npz keep draws folder
DRAW = """
import sys, time, resist
from scipy import sparse
graph, keep = sparse.csr_array(sparse.load_npz(sys.argv[1])), float(sys.argv[2])
resist.sparsify(graph[:300, :300], keep=0.9, connected=False)
for seed in range(int(sys.argv[3])):
    start = time.perf_counter()
    result = resist.sparsify(graph, keep=keep, rng=seed)
    print(time.perf_counter() - start)
    sparse.save_npz(f"{sys.argv[4]}/{seed}.npz", result, compressed=False)
"""
Rows = Iterator[Sequence[object]]


def planted_communities(n: int = 5000, size: int = 100, leak: float = 0.005) -> sparse.csr_array:
    rng = np.random.default_rng(0)
    u = rng.integers(n, size=40 * n)
    inside = u // size * size + rng.integers(size, size=len(u))
    return simple_graph(n, u, np.where(rng.random(len(u)) < leak, rng.permutation(u), inside))


GENERATED = {
    "communities": planted_communities,
    "log-normal": lambda: lognormal_weights(expander(5000, 100), sigma=1.5, seed=1),
    "degree-400": lambda: expander(5000, 400),
}


def load(name: str) -> sparse.csr_array:
    return GENERATED[name]() if name in GENERATED else harness.load(name)


def error(graph: sparse.csr_array, sparsifier: sparse.csr_array) -> float:
    low, high = resist.spectral_error(graph, sparsifier, rng=0)
    return max(1 - low, high - 1)


def by_degrees(graph: sparse.csr_array, edges: sparse.coo_array) -> NDArray:
    degrees = graph.sum(axis=1)
    return 1 / degrees[edges.row] + 1 / degrees[edges.col]


def by_loose_solves(graph: sparse.csr_array, edges: sparse.coo_array) -> NDArray:
    from bench.baseline import RESIDUAL, apxchol  # Only these tables need the extra `bench`.

    n, rng, total = graph.shape[0], np.random.default_rng(0), np.zeros(edges.nnz)
    solver = apxchol.factorize(sparse.csc_matrix(sparse.diags_array(graph.sum(axis=1)) - graph))
    for _ in range(math.ceil(4 * math.log(n))):
        flow = np.sqrt(edges.data) * rng.choice([-1, 1], edges.nnz)
        currents = np.bincount(edges.row, flow, n) - np.bincount(edges.col, flow, n)
        potentials = solver.solve(currents, rtol=RESIDUAL).x
        total += (potentials[edges.row] - potentials[edges.col]) ** 2
    return total


# Each gives resistances, up to a common factor.
RIVALS: dict[str, Callable[[sparse.csr_array, sparse.coo_array], NDArray]] = {
    "uniform": lambda graph, edges: 1 / edges.data,
    "1/d_u + 1/d_v": by_degrees,
    "loose solves": by_loose_solves,
    "exact": lambda graph, edges: resist.edge_resistances(graph, method="exact")[edges.coords],
}


def independent_sample(
    edges: sparse.coo_array, scores: NDArray, keep: float, seed: int
) -> sparse.csr_array:
    """One coin for each edge, with `keep` of them expected to stay."""
    logs = np.log(np.maximum(scores / scores.mean(), 1e-300))

    def chances(log_scale: float) -> NDArray:
        return np.exp(np.minimum(0, log_scale + logs))

    chance = chances(optimize.brentq(lambda x: chances(x).mean() - keep, -10, 700, xtol=1e-4))
    kept = np.random.default_rng(seed).random(edges.nnz) < chance
    upper = sparse.csr_array((kept * edges.data / chance, edges.coords), shape=edges.shape)
    return upper + upper.T


def rivals(name: str) -> Rows:
    graph = load(name)
    edges = sparse.triu(graph).tocoo()
    scored = [harness.timed(lambda f=f: edges.data * f(graph, edges)) for f in RIVALS.values()]
    # A budget must allow for a spanning tree.
    for keep in [k for k in (0.2, 0.4, 0.6) if k * edges.nnz >= graph.shape[0]][:2]:
        methods = [
            (seconds, lambda seed, s=scores, k=keep: independent_sample(edges, s, k, seed))
            for seconds, scores in scored
        ]
        methods.append((0, lambda seed, k=keep: resist.sparsify(graph, keep=k, rng=seed)))
        errors, cells = [], []
        for scoring, draw in methods:
            draws = [harness.timed(lambda d=draw, s=seed: d(s)) for seed in range(DRAWS)]
            errors.append(np.mean([error(graph, result) for _, result in draws]))
            cells.append(f"{errors[-1]:.2f} ({1000 * (scoring + min(t for t, _ in draws)):,.0f})")
        yield name, keep, *cells, f"{errors[-1] / errors[-2]:.2f}"


def eps(name: str) -> Rows:
    graph = load(name)
    seconds, result = harness.timed(lambda: resist.sparsify(graph, eps=0.5, rng=0))
    yield name, graph.nnz // 2, result.nnz / graph.nnz, error(graph, result), seconds


def speed(name: str) -> Rows:
    from bench.baseline import projection_seconds

    graph = load(name)

    def call() -> object:
        return resist.sparsify(graph, keep=0.1, rng=0)

    size = harness.matrix_bytes(graph)
    memory = (size + harness.peak_bytes(call)) / size
    ours = harness.timed(call, repeats=3)[0]
    # At this eps, the baseline's 4 ln(m) / eps^2 projections are 4 ln n.
    theirs = projection_seconds(graph, math.sqrt(math.log(graph.nnz / 2, graph.shape[0])))
    yield name, ours, theirs, theirs / ours, memory


def fraction_to_keep(graph: sparse.csr_array) -> float:
    """0.3, or more where that would leave little but a spanning tree."""
    tree = 2 * graph.shape[0] / graph.nnz
    return round(max(0.3, min(1.5 * tree, (1 + tree) / 2)), 2)


def in_build(build: Path, graph: sparse.csr_array, keep: float, draws: int) -> tuple[float, float]:
    """The least time and the mean error of a build's draws; NaN if it refuses or is stopped."""
    with tempfile.TemporaryDirectory() as folder:
        sparse.save_npz(f"{folder}/graph.npz", graph, compressed=False)
        try:
            child = subprocess.run(
                [sys.executable, "-c", DRAW, "graph.npz", str(keep), str(draws), folder],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(build.resolve())},
                capture_output=True,
                text=True,
                timeout=BUILD_SECONDS + BUILD_SECONDS_PER_EDGE * draws * graph.nnz / 2,
            )
        except subprocess.TimeoutExpired:
            print(f"{build} was stopped", file=sys.stderr)
            return math.nan, math.nan
        if child.returncode:
            print(child.stderr.splitlines()[-1:], file=sys.stderr)
            return math.nan, math.nan
        errors = [error(graph, sparse.load_npz(f"{folder}/{seed}.npz")) for seed in range(draws)]
    return min(map(float, child.stdout.split())), float(np.mean(errors))


def budget(name: str, released: Path | None) -> Rows:
    graph = load(name)
    keep, draws = fraction_to_keep(graph), min(BUDGET_DRAWS, math.ceil(2 * DRAWN_EDGES / graph.nnz))
    ours = in_build(Path(resist.__file__).parents[1], graph, keep, draws)
    theirs = in_build(released, graph, keep, draws) if released else (math.nan, math.nan)

    def by_formula() -> sparse.csr_array:
        edges = sparse.triu(graph).tocoo()
        return independent_sample(edges, edges.data * by_degrees(graph, edges), keep, 0)

    seconds, sample = harness.timed(by_formula)
    ratios = theirs[0] / ours[0], ours[1] / theirs[1]
    yield name, keep, draws, *ours, *theirs, *ratios, seconds, error(graph, sample)


def check(name: str) -> Rows:
    graph = load(name)
    result = resist.sparsify(graph, keep=fraction_to_keep(graph), rng=0)
    seconds, ends = harness.timed(lambda: resist.spectral_error(graph, result, rng=0))
    resistances = harness.timed(lambda: resist.edge_resistances(graph, rng=0))[0]
    search, result = harness.timed(lambda: resist.sparsify(graph, eps=0.5, rng=0))
    ratio = seconds / resistances
    yield name, graph.nnz // 2, *ends, seconds, resistances, ratio, search, result.nnz / graph.nnz


BUDGET_HEADER = [
    *("keep", "draws", "seconds", "error", "released: seconds", "error"),
    *("times faster", "error / released", "1/d_u + 1/d_v: seconds", "error"),
]
CHECK_HEADER = [
    *("edges", "low", "high", "seconds", "edge_resistances", "ratio"),
    *("eps=0.5: seconds", "kept"),
]
REAL = ["wave", "gowalla", "mnist", "enron", "slashdot", "github"]
TABLES: dict[str, tuple[Callable[..., Rows], list[str], list[str]]] = {
    "budget": (budget, BUDGET_HEADER, ["weighted-expander", "social", "knn", *REAL]),
    "hard": (budget, BUDGET_HEADER, list(HARD)),
    "check": (check, CHECK_HEADER, ["expander", "knn", *REAL[:3], "us-roads", "landscape"]),
    "rivals": (
        rivals,
        ["keep", *RIVALS, "resist", "resist / exact"],
        [
            "facebook",
            "eu-core",
            "airports",
            "log-normal",
            "communities",
            "degree-400",
            "enron",
            "4elt",
        ],
    ),
    "eps": (
        eps,
        ["edges", "kept", "error", "seconds"],
        ["dense-expander", "facebook", "enron", "airports", "log-normal", "communities"],
    ),
    "speed": (speed, ["seconds", "loose solves", "ratio", "peak / adjacency"], ["dense-expander"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("table", nargs="?", choices=TABLES)
    parser.add_argument("graphs", nargs="*")
    parser.add_argument("--released", type=Path, metavar="PATH")
    args = parser.parse_args()
    for table in [args.table] if args.table else list(TABLES)[:3]:
        rows, header, defaults = TABLES[table]
        options = [args.released] if header is BUDGET_HEADER else []
        found = (row for name in args.graphs or defaults for row in rows(name, *options))
        harness.print_table(["graph", *header], found)
        print()


if __name__ == "__main__":
    main()
