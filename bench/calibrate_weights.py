"""How often odd weights push an answer outside eps, with the public functions' defaults.

python -m bench.calibrate_weights [--seed 0] [--base NAME ...] [--oddity NAME ...]
                                  [--strength X ...]

Each graph of tests/oddities.py gets four calls at each eps: all its edges, a sketch, 40 pairs, and
a matrix among 300 sites. The truth is exact elimination, which never subtracts. On one graph in
eight, that is itself checked against the dense star-mesh oracle. A call counts as approximate if
any answer is inexact.
"""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import resist
from bench.harness import print_table
from tests import oddities, oracles

TOLERANCES = 0.5, 0.1, 0.02
HEADER = "oddity", "calls", "approximate", "refused", "outside eps", "worst error / eps"


def errors_on(case: tuple[int, tuple[str, str, float]]) -> list[tuple[float, bool]]:
    """For each call, the worst error over eps (NaN if refused), and whether it was approximate."""
    seed, (oddity, base, strength) = case
    adjacency, odd = oddities.odd_graph(base, oddity, strength, seed)
    rng, n, options = np.random.default_rng(seed), adjacency.shape[0], {"rng": seed, "workers": 1}
    truth = resist.sketch(adjacency, method="exact", workers=1)
    if seed % 8 == 0:
        some = np.unique(np.r_[odd[:12], odd[-12:], rng.integers(n, size=8)])
        dense = oracles.wide_resistances_among(adjacency, some)
        assert oracles.worst_error(truth.query(some[:, None], some), dense) < 1e-9
    ends = adjacency.nonzero()
    # Edges at the oddity, pairs within it, pairs from it, and any pairs.
    touching = rng.permutation(np.flatnonzero(np.isin(ends[0], odd)))[:300]
    u = np.r_[ends[0][touching], rng.choice(odd, 600), rng.integers(n, size=300)]
    v = np.r_[ends[1][touching], rng.choice(odd, 300), rng.integers(n, size=600)]
    few, sites = rng.choice(len(u), 40), rng.choice(np.r_[u, v], 300)
    on_edges = resist.edge_resistances(adjacency, method="exact", workers=1).data
    on_pairs = truth.query(u, v)
    calls = (
        (lambda eps: resist.edge_resistances(adjacency, eps, **options).data, on_edges),
        (lambda eps: resist.sketch(adjacency, eps, **options).query(u, v), on_pairs),
        (
            lambda eps: resist.pair_resistances(adjacency, u[few], v[few], eps, **options),
            on_pairs[few],
        ),
        (
            lambda eps: resist.resistance_matrix(adjacency, sites, eps=eps, **options),
            resist.resistance_matrix(adjacency, sites, method="exact", workers=1),
        ),
    )
    results = []
    for eps, (call, exact) in itertools.product(TOLERANCES, calls):
        try:
            error = oracles.worst_error(call(eps), exact)
        except resist.ResistError:
            error = np.nan
        if not error <= eps:
            print("outside eps or refused:", case, eps, len(exact), error, flush=True)
        results.append((error / eps, not error < 1e-9))
    return results


def row(oddity: str, results: list[list[tuple[float, bool]]]) -> tuple:
    errors, approximate = np.concatenate(results).T
    counts = len(errors), approximate.sum(), np.isnan(errors).sum(), (errors > 1).sum()
    return oddity, *map(int, counts), float(np.nanmax(errors))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--base", nargs="+", default=list(oddities.BASES))
    parser.add_argument("--oddity", nargs="+", default=list(oddities.ODDITIES))
    parser.add_argument("--strength", type=float, nargs="+", default=[1e3, 1e8, 1e30, 1e300])
    given = parser.parse_args()
    cases = itertools.product(given.oddity, given.base, given.strength)
    each = len(given.base) * len(given.strength)
    with ProcessPoolExecutor(2) as pool:
        found = pool.map(errors_on, enumerate(cases, 1000 * given.seed))
        print_table(
            HEADER, (row(name, list(itertools.islice(found, each))) for name in given.oddity)
        )
