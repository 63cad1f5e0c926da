"""How the recursion's time and memory grow on degree-16 expanders, beside CHOLMOD's.

python -m bench.recursion_scaling recursion | cholmod [N ...] [--delta D]
"""

import argparse
import multiprocessing
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import resist
from bench.determinants import cholmod_logdet, grounded_laplacian
from bench.harness import peak_bytes, print_table, timed
from bench.workloads import expander

SIZES = [5_000, 10_000, 20_000, 40_000]
REFERENCE_DELTA = 0.01


def measured(call: Callable[[], tuple[float, int]]) -> tuple[float, float, tuple[float, int]]:
    """Seconds, megabytes and the result, all from one run."""
    results = multiprocessing.SimpleQueue()
    megabytes = peak_bytes(lambda: results.put(timed(call))) / 1e6
    seconds, result = results.get()
    return seconds, megabytes, result


def by_recursion(adjacency: object, delta: float) -> tuple[float, int]:
    estimate = resist.log_spanning_trees(adjacency, delta=delta, method="recursion", rng=0)
    return estimate.value, sum(level["sampled"] for level in estimate.info["levels"])


def rows(solver: str, sizes: list[int], delta: float) -> Iterator[list[object]]:
    costs = []
    for n in sizes:
        adjacency = expander(n)
        if solver == "recursion":
            call = partial(by_recursion, adjacency, delta)
        else:
            call = partial(lambda minor: (cholmod_logdet(minor), 0), grounded_laplacian(adjacency))
        seconds, megabytes, (value, sampled) = measured(call)
        truth = resist.log_spanning_trees(adjacency, delta=REFERENCE_DELTA, method="series", rng=0)
        costs.append((seconds, megabytes))
        yield [n, seconds, megabytes, sampled, f"{abs(value - truth.value):.2f}"]
    if len(sizes) > 1:
        yield ["exponent", *np.polyfit(np.log(sizes), np.log(costs), 1)[0].tolist(), "", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("solver", choices=("recursion", "cholmod"))
    parser.add_argument("sizes", nargs="*", type=int, default=SIZES)
    parser.add_argument("--delta", type=float, default=1.0)
    args = parser.parse_args()
    header = ["n", "seconds", "peak MB", "sampled levels", "true error"]
    print_table(header, rows(args.solver, args.sizes, args.delta))


if __name__ == "__main__":
    main()
