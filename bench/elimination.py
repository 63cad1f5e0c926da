"""Exact elimination: `python -m bench.elimination [TABLE ...]`. `pivots` needs scikit-sparse."""

import sys

import numpy as np
from scipy import sparse

from bench.harness import load, print_table, timed
from bench.workloads import expander
from resist._elimination.factor import eliminate, log_pivots
from resist._elimination.ordering import minimum_degree
from resist._graph.csr import Csr
from resist._runtime.run import Run

RUN = Run.start()
NO_CORE = np.empty(0)
GRAPHS = ["us-roads", "grid", "facebook", "enron", "github"]


def edges(csr: Csr) -> list[object]:
    ordering_time, ordering = timed(lambda: minimum_degree(csr, RUN), 2)
    factor_time, elimination = timed(lambda: eliminate(csr, ordering, RUN), 3)
    inversion_time, values = timed(lambda: elimination.edge_resistances(NO_CORE, RUN), 2)
    total = ordering_time + factor_time + inversion_time
    model = 1e-9 * (ordering.price + ordering.inversion_price) / (factor_time + inversion_time)
    foster = abs(csr.mirror(values) @ csr.weights / 2 / (csr.n - 1) - 1)
    return [ordering_time, factor_time, inversion_time, total, model, f"{foster:.0e}"]


def pivots(csr: Csr) -> list[object]:
    from sksparse.cholmod import cholesky

    minor = sparse.csc_matrix((sparse.diags_array(csr.degrees) - csr.matrix())[1:, 1:])
    ours, value = timed(lambda: log_pivots(csr, minimum_degree(csr, RUN), RUN), 2)
    theirs, reference = min(
        timed(lambda method=method: cholesky(minor, ordering_method=method).logdet(), 2)
        for method in ("default", "amd")
    )
    return [ours, theirs, theirs / ours, f"{abs(value / reference - 1):.0e}"]


def queries(csr: Csr) -> list[object]:
    elimination = eliminate(csr, minimum_degree(csr, RUN, for_queries=True), RUN).for_queries(RUN)
    u, v = np.random.default_rng(0).integers(csr.n, size=(2, 5000), dtype=np.int32)
    batch, _ = timed(lambda: elimination.reduce_pairs(u, v), 2)
    alone, _ = timed(lambda: list(map(elimination.reduce_pairs, u[:500, None], v[:500, None])))
    return [1e6 * batch / len(u), 1e6 * alone / 500, elimination.nbytes / 1e6]


def partial(csr: Csr) -> list[object]:
    ordering_time, ordering = timed(lambda: minimum_degree(csr, RUN, max_degree=32), 3)
    factor_time, elimination = timed(lambda: eliminate(csr, ordering, RUN), 3)
    core_values = np.ones(elimination.schur.m)
    back_time, _ = timed(lambda: elimination.edge_resistances(core_values, RUN), 3)
    u, v = np.random.default_rng(0).integers(csr.n, size=(2, 100_000), dtype=np.int32)
    pair_time, _ = timed(lambda: elimination.reduce_pairs(u, v), 2)
    return [len(elimination.core), ordering_time, factor_time, back_time, 1e6 * pair_time / len(u)]


def giving_up(csr: Csr) -> list[object]:
    seconds, ordering = timed(lambda: minimum_degree(csr, RUN, flop_limit=1e11), 2)
    return [seconds, "yes" if ordering.complete else "no"]


def forecast(csr: Csr) -> list[object]:
    seconds, ordering = timed(lambda: minimum_degree(csr, RUN))
    predicted = 1e-9 * (ordering.price + ordering.inversion_price)
    return [seconds, f"{ordering.flops:.1e}", ordering.peak_bytes / 1e9, predicted]


def small(csr: Csr) -> list[object]:
    def call() -> object:
        return eliminate(csr, minimum_degree(csr, RUN), RUN).edge_resistances(NO_CORE, RUN)

    return [1e6 * timed(call, 500)[0]]


TABLES = {
    edges: (GRAPHS, "ordering s, factor s, inversion s, total s, model / measured, Foster error"),
    pivots: ([*GRAPHS, "slashdot"], "ours s, CHOLMOD s, ratio, difference"),
    queries: ([*GRAPHS, "2000x40"], "us a pair in a batch, us for a single pair, MB"),
    partial: (["enron", "github", "slashdot"], "core, ordering s, factor s, way back s, us a pair"),
    giving_up: (["expander", "thin-expander", "social", "knn", "grid"], "s, complete"),
    forecast: (["slashdot", "knn"], "ordering s, flops, predicted GB, predicted s"),
    small: (["30x6"], "us"),
}


def graph(name: str) -> Csr:
    """A name of the harness, or VERTICESxDEGREE for an expander."""
    return Csr.of(expander(*map(int, name.split("x"))) if name[0].isdigit() else load(name))


if __name__ == "__main__":
    for measure, (names, header) in TABLES.items():
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            print(f"\n{measure.__name__}\n")
            rows = ([name, *measure(graph(name))] for name in names)
            print_table(["graph", *header.split(", ")], rows)
