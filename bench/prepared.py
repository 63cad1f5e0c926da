"""What a prepared graph saves: `python -m bench.prepared [TABLE ...]`.

`weights` needs scikit-sparse. Run it with OMP_THREAD_LIMIT=1 too, as CHOLMOD can be faster so.
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse

import resist
from bench.harness import load, print_table, timed
from bench.workloads import grid, lognormal_weights

REPEATS = 5
QUESTIONS: dict[str, Callable[[resist.Graph], object]] = {
    "solver": lambda graph: resist.solver(graph, rng=0),
    "log_spanning_trees": lambda graph: resist.log_spanning_trees(graph, rng=0),
    "pair_resistances": lambda graph: resist.pair_resistances(graph, 0, graph.n - 1, rng=0),
    "edge_resistances": lambda graph: resist.edge_resistances(graph, rng=0),
    "current_flow_closeness": lambda graph: resist.current_flow_closeness(graph, rng=0),
}


def again(name: str) -> Iterator[list[object]]:
    adjacency = load(name)
    for question in "solver", "log_spanning_trees":
        pairs = []
        for _ in range(3):
            graph = resist.prepare(adjacency)
            pairs.append([timed(lambda g=graph, q=question: QUESTIONS[q](g))[0] for _ in range(2)])
        first, second = np.min(pairs, axis=0).tolist()
        yield [name, question, graph.info["method"], first, second, second / first]


def together(name: str) -> Iterator[list[object]]:
    adjacency = load(name)

    def ask_all(graph: resist.Graph) -> resist.Graph:
        for ask in QUESTIONS.values():
            ask(graph)
        return graph

    plain, _ = timed(lambda: ask_all(resist.Graph(adjacency)), 2)
    prepared, graph = timed(lambda: ask_all(resist.prepare(adjacency)), 2)
    yield [name, plain, prepared, prepared / plain, graph.nbytes / 1e6]


def weights(side: int) -> Iterator[list[object]]:
    from sksparse.cholmod import analyze

    def minor(adjacency: sparse.csr_array) -> sparse.csc_matrix:
        return sparse.csc_matrix((sparse.diags_array(adjacency.sum(axis=1)) - adjacency)[1:, 1:])

    mesh = grid(side)
    graph, symbolic, rounds = resist.prepare(mesh), analyze(minor(mesh)), []
    resist.solver(graph)
    for seed in range(REPEATS):
        new = lognormal_weights(mesh, 1, seed)
        laplacian = minor(new)
        theirs, _ = timed(lambda matrix=laplacian: symbolic.cholesky_inplace(matrix))
        handing_on, graph = timed(lambda old=graph, matrix=new: old.with_weights(matrix))
        rounds.append([handing_on, timed(lambda new=graph: resist.solver(new).method)[0], theirs])
    handing_on, ours, theirs = (1e3 * np.min(rounds, axis=0)).tolist()
    yield [side**2, handing_on, ours, theirs, ours / theirs, (handing_on + ours) / theirs]


TABLES = {
    "again": (
        again,
        ["graph", "question", "method", "first, s", "second, s", "ratio"],
        ["us-roads", "landscape"],
    ),
    "together": (
        together,
        ["graph", "five questions, s", "prepared, s", "ratio", "held, MB"],
        ["us-roads", "landscape", "enron", "expander"],
    ),
    "weights": (
        weights,
        ["vertices", "with_weights, ms", "solver, ms", "CHOLMOD, ms", "ratio", "of both"],
        [100, 600],
    ),
}

if __name__ == "__main__":
    for table in sys.argv[1:] or TABLES:
        rows, header, cases = TABLES[table]
        print_table(header, (row for case in cases for row in rows(case)))
        print()
