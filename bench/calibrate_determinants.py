"""Bias and coverage of each random determinant method, over many seeds, against dense algebra.

python -m bench.calibrate_determinants [METHOD[/GRAPH] ...] [--seeds N] [--failure F]

Exits with 1 if any row misses more often than `failure` allows, or shows a bias. A sound method
does either with chance under 1e-3 a row.
"""

import argparse
import sys
from collections.abc import Callable, Iterator

import numpy as np
from scipy import sparse, stats

import resist
from bench.harness import print_table
from bench.workloads import expander, lognormal_weights

import families
import oracles

FALSE_ALARM = 4e-4
# (graph, failure, seed) to the logarithm found, and the bound claimed for its error.
Trial = Callable[[sparse.csr_array, float, int], tuple[float, float]]


def weighted(sigma: float, base: Callable[[], sparse.csr_array]) -> Callable[[], sparse.csr_array]:
    return lambda: lognormal_weights(base(), sigma, 0)


def series(graph: sparse.csr_array, failure: float, seed: int) -> tuple[float, float]:
    found = resist.log_spanning_trees(graph, delta=0.5, method="series", failure=failure, rng=seed)
    assert found.method == "series"
    return found.value, found.error


def recursion(graph: sparse.csr_array, failure: float, seed: int) -> tuple[float, float]:
    options = {"method": "recursion", "dense_below": 50, "failure": failure, "rng": seed}
    found = resist.log_spanning_trees(graph, delta=1.5, **options)
    assert len({level["depth"] for level in found.info["levels"] if level["sampled"]}) >= 2
    return found.value, found.error


def det_sparsify(graph: sparse.csr_array, failure: float, seed: int) -> tuple[float, float]:
    sparsifier = resist.det_sparsify(graph, 0.5, failure=failure, rng=seed)
    assert sparsifier.nnz < graph.nnz
    return oracles.log_trees(sparsifier), 0.5


def schur(graph: sparse.csr_array, failure: float, seed: int) -> tuple[float, float]:
    """Every third vertex goes. Its block's determinant turns the result into the graph's count."""
    gone = np.arange(graph.shape[0]) % 3 == 0
    terminals = np.flatnonzero(~gone)
    result = resist.schur_complement(graph, terminals, delta=0.5, failure=failure, rng=seed)
    assert result.m < len(terminals) ** 2 / 4
    block = np.linalg.slogdet(oracles.laplacian(graph)[np.ix_(gone, gone)]).logabsdet
    return oracles.log_trees(result.adjacency) + block, 0.5


CASES: dict[Trial, dict[str, Callable[[], sparse.csr_array]]] = {
    series: {
        "light": weighted(0.3, lambda: expander(2000)),
        "heavy": weighted(2.0, lambda: expander(2000)),
        "irregular": lambda: families.irregular(2000),
        "bipartite": lambda: families.bipartite(2000, 10),
        "bridge": lambda: families.chain(expander(500), expander(500, seed=1)),
    },
    recursion: {
        "light": weighted(0.3, lambda: expander(800)),
        "heavy": weighted(1.5, lambda: expander(600, 24)),
        "irregular": lambda: families.irregular(1000),
    },
    det_sparsify: {
        "light": weighted(0.3, lambda: families.complete(500)),
        "heavy": weighted(3.0, lambda: families.complete(500)),
        "hubs": lambda: sparse.csr_array(
            (1 - np.eye(500)) * np.outer(*2 * [np.where(np.arange(500) < 10, 1e4, 1)])
        ),
    },
    schur: {
        "light": weighted(0.3, lambda: expander(900)),
        "heavy": weighted(1.5, lambda: expander(900)),
    },
}


def rows(
    wanted: list[str], seeds: int, failure: float, faults: list[str]
) -> Iterator[list[object]]:
    for trial, graphs in CASES.items():
        for kind, build in graphs.items():
            name = f"{trial.__name__}/{kind}"
            if wanted and not {name, trial.__name__} & set(wanted):
                continue
            graph = build()
            values, bounds = np.array([trial(graph, failure, seed) for seed in range(seeds)]).T
            errors = values - oracles.log_trees(graph)
            misses = int((~(np.abs(errors) <= bounds)).sum())
            deviation = errors.std(ddof=1)
            # The samplers leave the count unbiased, and so its logarithm low by half its variance.
            centre = 0 if trial is series else -(deviation**2) / 2
            biased = not stats.ttest_1samp(errors, centre).pvalue > FALSE_ALARM
            if biased or stats.binom.sf(misses - 1, seeds, failure) < FALSE_ALARM:
                faults.append(name)
            mean = f"{errors.mean():+.4f} +- {deviation / seeds**0.5:.4f}"
            yield [name, mean, deviation, bounds.mean(), np.abs(errors / bounds).max(), misses]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--failure", type=float, default=0.01)
    args = parser.parse_args()
    faults: list[str] = []
    header = ["case", "mean error", "deviation", "error bar", "worst error / bar", "misses"]
    print_table(header, rows(args.cases, args.seeds, args.failure, faults))
    if faults:
        sys.exit(f"not calibrated: {', '.join(faults)}")


if __name__ == "__main__":
    main()
