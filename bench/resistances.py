"""All edge resistances: time, peak memory, measured error and the ratio to the baseline.

python -m bench.resistances [--eps 0.1] [--method auto] [--seed 0] [NAME ...]
"""

import argparse

import resist
from bench.accuracy import Checks
from bench.baseline import projection_seconds
from bench.harness import load, matrix_bytes, peak_bytes, print_table, timed
from bench.workloads import WORKLOADS
from resist._graph.graph import unpack
from resist._resistance.edges import answer_edges
from resist._resistance.request import Request
from resist._runtime.run import Run

NAMES = [*WORKLOADS, "enron", "slashdot", "github", "us-roads"]
HEADER = "graph", "edges", "route", "seconds", "baseline, s", "ratio", "memory", "worst error"


def measure(name: str, eps: float, method: str, seed: int) -> tuple:
    adjacency = load(name)

    def call():
        return resist.edge_resistances(adjacency, eps, method=method, rng=seed)

    memory = peak_bytes(call) / matrix_bytes(adjacency)
    seconds, found = timed(call, repeats=3)
    baseline = projection_seconds(adjacency, eps)
    checks = Checks.of_edges(adjacency, found)
    info = answer_edges(unpack(adjacency)[0], Request(eps, method), Run.start(rng=seed))[1]
    return (
        *(name, adjacency.nnz // 2, info["method"], seconds, baseline, baseline / seconds),
        *(f"{memory:.1f}x", checks.worst(found[checks.u, checks.v])),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--eps", type=float, default=0.1)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    print_table(
        HEADER, (measure(name, given.eps, given.method, given.seed) for name in given.names)
    )
