"""Every public graph, read whole, checked against solvers that share no code with resist.

python -m bench.public_graphs [NAME ...]
"""

import sys
import warnings

import apxchol
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

import resist
from bench.accuracy import Checks
from bench.harness import DATA, FILES, print_table, timed


def independent_solves(adjacency: sparse.csr_array, u: NDArray, v: NDArray) -> NDArray:
    """By SuperLU, but for the large social graphs, whose factors fill in."""
    n = adjacency.shape[0]
    laplacian = sparse.csc_matrix(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)
    currents = sparse.eye_array(n, format="csr")[u] - sparse.eye_array(n, format="csr")[v]
    rows = (currents[[k]].toarray()[0] for k in range(len(u)))
    if n > 20_000 and adjacency.nnz > 6 * n:
        solver = apxchol.factorize(laplacian)
        return np.array([b @ solver.solve(b, rtol=1e-4).x for b in rows])
    factor = splu(laplacian[1:, 1:], "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return np.array([(b[1:] * factor.solve(b[1:])).sum() for b in rows])


def measure(name: str) -> tuple:
    file, options = FILES[name]
    with warnings.catch_warnings(action="ignore"):
        graph = resist.read_graph(DATA / file, **options)
    seconds, found = timed(lambda: resist.edge_resistances(graph, rng=0))
    sketch, part = resist.sketch(graph, rng=0), graph.largest_component()
    rows = graph.index(part.labels)
    found = found[rows][:, rows]

    def query(u: NDArray, v: NDArray) -> NDArray:
        return sketch.query(part.labels[u], part.labels[v])

    edges = Checks.of_edges(part.adjacency, found, independent_solves)
    pairs = Checks.of_pairs(part.adjacency, query, independent_solves)
    errors = edges.worst(found[edges.u, edges.v]), pairs.worst(query(pairs.u, pairs.v))
    return name, graph.m, sketch.info["method"], seconds, *errors


if __name__ == "__main__":
    header = ["graph", "edges", "route", "seconds", "worst edge", "worst pair"]
    print_table(header, map(measure, sys.argv[1:] or FILES))
