"""How often any pair or edge falls outside eps, against dense algebra, on every route.

python -m bench.calibrate [--seeds 100] [--eps EPS ...] [--family NAME ...] {expanders,others}

Each seed draws a new graph, and checks all pairs of a sketch and all of edge_resistances. The
promise is that at most `failure` = 1% of the calls have any answer outside eps.
"""

import argparse

import numpy as np

from bench.harness import print_table

import families
import oracles
import routes

HEADER = "routes", "family", "eps", "calls", "outside eps", "worst error / eps"


def worst_errors(chosen: list[str], adjacency, exact, eps: float, seed: int) -> list[float]:
    errors = []
    for route in chosen:
        pairs, edges = routes.answers(route, adjacency, eps, seed)
        errors += [
            oracles.worst_error(pairs, exact),
            oracles.worst_error(edges, exact[adjacency.nonzero()]),
        ]
    return errors


def expanders(name: str, eps: float, seed: int) -> list[float]:
    """With walkers in place of pushes, a small eps would take hours."""
    errors = []
    for n, chosen in (
        (400, ["walks"]),
        (100, ["elimination+walks"] + ["walkers only"] * (eps >= 0.1)),
    ):
        adjacency = families.EXPANDERS[name](n, seed)
        errors += worst_errors(chosen, adjacency, oracles.resistances(adjacency), eps, seed)
    return errors


def others(name: str, eps: float, seed: int) -> list[float]:
    """Odd seeds have weights that span 12 orders of magnitude."""
    adjacency = families.wide_weights(families.NON_EXPANDERS[name](64, seed), 12 * (seed % 2), seed)
    chosen = ["exact", *routes.TAIL_ROUTES]
    return worst_errors(chosen, adjacency, oracles.wide_resistances(adjacency), eps, seed)


def row(trial, name: str, eps: float, seeds: int) -> tuple:
    errors = np.concatenate([trial(name, eps, seed) for seed in range(seeds)]) / eps
    return trial.__name__, name, eps, len(errors), int(np.sum(~(errors <= 1))), float(errors.max())


if __name__ == "__main__":
    suites = {
        "expanders": (expanders, families.EXPANDERS, [0.3, 0.1, 0.03]),
        "others": (others, families.NON_EXPANDERS, [0.1]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=suites)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--eps", type=float, nargs="+")
    parser.add_argument("--family", nargs="+")
    given = parser.parse_args()
    trial, names, tolerances = suites[given.suite]
    cases = [(name, eps) for name in given.family or names for eps in given.eps or tolerances]
    print_table(HEADER, (row(trial, *case, given.seeds) for case in cases))
