"""Tree counts by method="auto", beside CHOLMOD and imate.

python -m bench.determinants cholmod | imate | workloads [GRAPH ...] [--delta D]

CHOLMOD needs SuiteSparse and `scikit-sparse<0.5`. The peers are handed the grounded Laplacian
ready-made, while resist's time includes reading the adjacency matrix.
"""

import argparse
from collections.abc import Iterator
from functools import partial

from scipy import sparse

import resist
from bench.harness import load, print_table, timed
from bench.workloads import WORKLOADS, expander

SMALL_EXPANDER = "expander-20000"
COMPARED = [SMALL_EXPANDER, "facebook", "enron", "slashdot", "github", "us-roads", "airports"]
IMATE_PROBES = 200


def graph(name: str) -> sparse.csr_array:
    return expander(20_000) if name == SMALL_EXPANDER else load(name)


def grounded_laplacian(adjacency: sparse.csr_array) -> sparse.csc_matrix:
    return sparse.csc_matrix(sparse.diags_array(adjacency.sum(axis=1)) - adjacency)[1:, 1:]


def cholmod_logdet(matrix: sparse.csc_matrix) -> float:
    from sksparse.cholmod import cholesky

    return float(cholesky(matrix).logdet())


def count(
    adjacency: sparse.csr_array, delta: float | None, repeats: int = 3
) -> tuple[float, resist.Estimate]:
    return timed(partial(resist.log_spanning_trees, adjacency, delta=delta, rng=0), repeats)


def beside_cholmod(names: list[str], delta: float) -> Iterator[list[object]]:
    for name in names:
        adjacency = graph(name)
        ours, estimate = count(adjacency, delta)
        theirs, truth = timed(partial(cholmod_logdet, grounded_laplacian(adjacency)))
        miss = abs(estimate.value - truth)
        yield [name, estimate.method, estimate.error, miss, ours, theirs, theirs / ours]


def beside_imate(delta: float) -> Iterator[list[object]]:
    import imate

    adjacency = graph(SMALL_EXPANDER)
    truth = resist.log_spanning_trees(adjacency, method="exact").value
    probes = {"min_num_samples": IMATE_PROBES, "max_num_samples": IMATE_PROBES}
    matrix = grounded_laplacian(adjacency).tocsr()
    seconds, (value, info) = timed(
        lambda: imate.logdet(matrix, method="slq", seed=0, return_info=True, **probes)
    )
    bar = float(info["error"]["absolute_error"])
    yield [f"imate, {IMATE_PROBES} probes", seconds, bar, abs(float(value) - truth)]
    for tolerance in (delta, delta / 100):
        seconds, estimate = count(adjacency, tolerance)
        yield [f"resist, delta={tolerance:g}", seconds, estimate.error, abs(estimate.value - truth)]


def workloads(names: list[str], delta: float | None) -> Iterator[list[object]]:
    for name in names:
        seconds, estimate = count(graph(name), delta, repeats=1)
        yield [name, estimate.method, f"{estimate.value:.2f}", estimate.error, seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=("cholmod", "imate", "workloads"))
    parser.add_argument("graphs", nargs="*")
    parser.add_argument("--delta", type=float, help="(default: 0.1; for workloads, none)")
    args = parser.parse_args()
    if args.table == "cholmod":
        header = ["graph", "route", "error bar", "difference", "resist, s", "CHOLMOD, s", "ratio"]
        print_table(header, beside_cholmod(args.graphs or COMPARED, args.delta or 0.1))
    elif args.table == "imate":
        print_table(["", "seconds", "error bar", "true error"], beside_imate(args.delta or 0.1))
    else:
        header = ["graph", "route", "ln(trees)", "error bar", "seconds"]
        print_table(header, workloads(args.graphs or list(WORKLOADS), args.delta))


if __name__ == "__main__":
    main()
