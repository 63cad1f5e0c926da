"""The defaults against method="exact" at many sizes, so that routes part in many places.

python -m bench.sweep [--sizes 1000] [--least 5000] [--most 150000] [--seed 0]

The sizes rise by equal ratios, and the kinds of graph take turns. Each function has a process of
its own on each graph, so that a crash is counted and the sweep goes on.
"""

import argparse
import math
import warnings
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

import resist
from bench.hard_graphs import Matrix, with_edges
from bench.harness import in_child, print_table
from bench.workloads import lognormal_weights, simple_graph

import oracles

HEADER = "graphs", "function", "sizes", "approximate", "failed", "missed", "worst error / tolerance"
# Graphs of under this many vertices are in three dimensions one time in three.
SOLID_BELOW = 25_000
SECONDS = 600


def mesh(n: int, dimension: int, rng: np.random.Generator) -> Matrix:
    """The first n points of a box, so that every size is another graph."""
    side, u = (
        math.ceil(n ** (1 / dimension) * rng.uniform(0.8, 1)),
        np.tile(np.arange(n), dimension),
    )
    steps = np.repeat(side ** np.arange(dimension), n)
    is_inside = (u + steps < n) & ((u // steps % side < side - 1) | (steps == steps[-1]))
    return simple_graph(n, u[is_inside], (u + steps)[is_inside])


def mesh_with_hub(n: int, dimension: int, rng: np.random.Generator) -> Matrix:
    return with_edges(
        mesh(n - 1, dimension, rng), n - 1, np.arange(n - 1), 10 ** rng.uniform(-3, 0)
    )


def neighbours(n: int, dimension: int, rng: np.random.Generator) -> Matrix:
    points, count = rng.random((n, dimension)), rng.integers(6, 11)
    near = KDTree(points).query(points, count + 1)[1][:, 1:]
    return simple_graph(n, np.repeat(np.arange(n), count), near.ravel())


def edges(adjacency: Matrix, options: dict) -> tuple[float, bool]:
    """Like the next three: the error over its tolerance, and whether it was approximate."""
    found, exact = (resist.edge_resistances(adjacency, method=m, **options) for m in METHODS)
    foster = exact.data @ adjacency.data / 2 / (adjacency.shape[0] - 1)
    error = oracles.worst_error(found.data, exact.data) if abs(foster - 1) < 1e-9 else math.inf
    return error / 0.1, not error < 1e-9


def trees(adjacency: Matrix, options: dict) -> tuple[float, bool]:
    return _compared(*(resist.log_spanning_trees(adjacency, method=m, **options) for m in METHODS))


def determinant(adjacency: Matrix, options: dict) -> tuple[float, bool]:
    matrix = sparse.diags_array(adjacency.sum(axis=1) + 0.01) - adjacency
    return _compared(*(resist.logdet(matrix, method=m, **options) for m in METHODS))


def potentials(adjacency: Matrix, options: dict) -> tuple[float, bool]:
    currents = np.random.default_rng(options["rng"]).normal(size=adjacency.shape[0])
    solvers = [resist.solver(adjacency, method=m, **options) for m in METHODS]
    found, exact = (solver.solve(currents - currents.mean()) for solver in solvers)
    u, v = adjacency.nonzero()
    wrong, whole = (adjacency.data @ (x[u] - x[v]) ** 2 for x in (found - exact, exact))
    return math.sqrt(wrong / whole) / 1e-8, solvers[0].method != "exact"


def _compared(found: resist.Estimate, exact: resist.Estimate) -> tuple[float, bool]:
    allowed = max(0.1, 1e-4 * abs(exact.value))
    return abs(found.value - exact.value) / allowed, found.method != "exact"


METHODS = "auto", "exact"
KINDS = {"meshes": mesh, "meshes with a hub": mesh_with_hub, "neighbours": neighbours}
FUNCTIONS = {
    "edge_resistances": edges,
    "log_spanning_trees": trees,
    "logdet": determinant,
    "solver": potentials,
}


def at_size(turn: int, n: int) -> dict[tuple[str, str], tuple[float, bool]]:
    """Each is NaN if the call crashed, raised or gave a NaN."""
    rng, kind, results = np.random.default_rng(turn), list(KINDS)[turn % len(KINDS)], {}
    adjacency = KINDS[kind](n, 2 + (n < SOLID_BELOW and rng.random() < 1 / 3), rng)
    if rng.random() < 0.25:
        adjacency = lognormal_weights(adjacency, 1, turn)
    for name, compare in FUNCTIONS.items():
        try:
            result = in_child(partial(compare, adjacency, {"rng": turn, "workers": 1}), SECONDS)
        except Exception as error:
            print(repr(error), flush=True)
            result = math.nan, False
        if not result[0] <= 1:
            print(f"{name} on {kind}, n={n}, turn {turn}: {result[0]}", flush=True)
        results[kind, name] = result
    return results


def row(results: list[tuple[float, bool]]) -> tuple:
    errors, approximate = np.array(results).T
    counts = len(errors), approximate.sum(), np.isnan(errors).sum(), (errors > 1).sum()
    return *map(int, counts), float(np.nan_to_num(errors).max())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, default=1000)
    parser.add_argument("--least", type=int, default=5000)
    parser.add_argument("--most", type=int, default=150_000)
    parser.add_argument("--seed", type=int, default=0)
    given, gathered = parser.parse_args(), defaultdict(list)
    warnings.simplefilter("error")
    for compare in FUNCTIONS.values():  # So that the processes start with all imports made.
        compare(mesh(100, 2, np.random.default_rng(0)), {"rng": 0})
    sizes = np.unique(np.geomspace(given.least, given.most, given.sizes).round().astype(int))
    with ProcessPoolExecutor(2) as pool:
        for results in pool.map(
            at_size, range(given.seed, given.seed + len(sizes)), sizes.tolist()
        ):
            for key, result in results.items():
                gathered[key].append(result)
    print_table(HEADER, ((*key, *row(gathered[key])) for key in sorted(gathered)))
