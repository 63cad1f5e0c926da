"""Sketches: time, size, query speed and measured error.

python -m bench.sketches [NAME ...]    the default route at eps = 0.1
python -m bench.sketches --growth      method="walks" on expanders, as n and 1 / eps grow
"""

import sys

import apxchol
import numpy as np
from scipy import sparse

import resist
from bench.accuracy import Checks
from bench.harness import load, print_table, timed
from bench.resistances import NAMES
from bench.workloads import expander

rng = np.random.default_rng(0)


def query_seconds(sketch: resist.ResistanceSketch, count: int) -> float:
    u, v = rng.integers(sketch.n, size=(2, count))
    first = timed(lambda: sketch.query(u, v))[0]
    return (first if first > 0.5 else timed(lambda: sketch.query(u, v), repeats=2)[0]) / count


def solve_seconds(adjacency: sparse.csr_array, pairs: int = 8) -> float:
    """The mean over random pairs of the faster of the baseline's solvers for each, at its loose
    residual, set-up aside."""
    degree = adjacency.sum(axis=1)
    laplacian = sparse.csr_array(sparse.diags_array(degree) - adjacency)
    solver, jacobi = apxchol.factorize(sparse.csc_matrix(laplacian)), sparse.diags_array(1 / degree)

    def one_pair() -> float:
        current = np.zeros(len(degree))
        current[rng.choice(len(degree), 2, replace=False)] = 1, -1
        plain, (_, failed) = timed(
            lambda: sparse.linalg.cg(laplacian, current, rtol=1e-2, M=jacobi, maxiter=100)
        )
        return min(np.inf if failed else plain, timed(lambda: solver.solve(current, rtol=1e-2))[0])

    return float(np.mean([one_pair() for _ in range(pairs)]))


def measure(name: str) -> tuple:
    adjacency = load(name)
    seconds, sketch = timed(lambda: resist.sketch(adjacency, rng=0))
    query, checks = query_seconds(sketch, 20_000), Checks.of_pairs(adjacency, sketch.query)
    error = checks.worst(sketch.query(checks.u, checks.v))
    ratio = solve_seconds(adjacency) / query
    return (
        name,
        sketch.info["method"],
        seconds,
        sketch.nbytes // sketch.n,
        1e6 * query,
        ratio,
        error,
    )


def growth(n: int, eps: float) -> tuple:
    sketch = resist.sketch(expander(n), eps, method="walks", rng=0, workers=1)
    table, count = np.ones(sketch.nbytes // 8), 2_000_000
    places = rng.integers(len(table), size=count)
    query, gather = query_seconds(sketch, count), timed(lambda: table[places], 3)[0] / count
    return n, eps, sketch.nbytes // n, sketch.nbytes / n * eps, 1e9 * query, query / gather


if __name__ == "__main__":
    if sys.argv[1:] == ["--growth"]:
        cases = [(10_000, 0.1), (1_000_000, 0.1), *((100_000, e) for e in (0.3, 0.1, 0.03, 0.01))]
        header = ["n", "eps", "bytes a vertex", "times eps", "ns a query", "/ NumPy gather"]
        print_table(header, (growth(*case) for case in cases))
    else:
        header = ["graph", "route", "seconds", "bytes a vertex", "us a query"]
        print_table(
            [*header, "solve / query", "worst error"],
            map(measure, sys.argv[1:] or [*NAMES, "clique-chain"]),
        )
