"""Sparsifiers beside their rivals: python -m bench.sparsifiers TABLE [GRAPH ...]

rivals  error and time at an equal number of edges
eps     what asking for an error costs
speed   time and memory beside 4 ln n loose solves
check   the time that spectral_error takes
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence

import apxchol
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

import resist
from bench import harness
from bench.baseline import RESIDUAL, projection_seconds
from bench.workloads import expander, lognormal_weights, simple_graph

DRAWS = 3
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

    def chances(log_scale: float) -> NDArray:
        return np.minimum(1, math.exp(log_scale) * scores / scores.mean())

    chance = chances(optimize.brentq(lambda x: chances(x).mean() - keep, -10, 30, xtol=1e-4))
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
    graph = load(name)

    def call() -> object:
        return resist.sparsify(graph, keep=0.1, rng=0)

    size = harness.matrix_bytes(graph)
    memory = (size + harness.peak_bytes(call)) / size
    ours = harness.timed(call, repeats=3)[0]
    # At this eps, the baseline's 4 ln(m) / eps^2 projections are 4 ln n.
    theirs = projection_seconds(graph, math.sqrt(math.log(graph.nnz / 2, graph.shape[0])))
    yield name, ours, theirs, theirs / ours, memory


def check(name: str) -> Rows:
    graph = load(name)
    result = resist.sparsify(graph, keep=0.7, rng=0)
    seconds, ends = harness.timed(lambda: resist.spectral_error(graph, result, rng=0))
    yield name, graph.nnz // 2, *ends, seconds


TABLES = {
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
    "check": (check, ["edges", "low", "high", "seconds"], list(harness.WORKLOADS)),
}


def main(table: str = "", *names: str) -> None:
    if table not in TABLES:
        sys.exit(__doc__)
    rows, header, defaults = TABLES[table]
    harness.print_table(
        ["graph", *header], (row for name in names or defaults for row in rows(name))
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
