"""Promises hold wherever a route is left, resumed or refused. These also run under sanitizers."""

from contextlib import suppress
from functools import cache
from itertools import takewhile

import pytest

import resist

import meddling
import ugly
from cases import Case
from promises import PROMISES
from refusals import outcome

GRAPHS = 6
PLANNED = [
    name
    for name in PROMISES
    if name.split()[0] not in ("Graph", "prepare", "read_graph", "write_graph")
]


@cache
def cases(seed):
    """Most have weights of a modest spread, as wide ones leave only small pieces to plan for."""
    numbers = range(GRAPHS * seed, GRAPHS * (seed + 1))
    shapes, decades = (ugly.SHAPES, ugly.FILLING), (632, 6, 12, 40, 3)
    return [Case.ugly(30 + 37 * k % 100, k, shapes[k % 2], decades[k % 5]) for k in numbers]


@pytest.mark.parametrize("name", PLANNED)
def test_any_prices_and_limits(name, seed):
    for case in cases(seed):
        with meddling.meddling([case.seed, PLANNED.index(name)]):
            assert outcome(name, case, loose=True, failure=1e-6)[0] <= 1, case.recipe


@pytest.mark.parametrize("name", PLANNED)
def test_memory_that_runs_out_anywhere(name, seed):
    for case in cases(seed)[1::3]:
        short = meddling.meddling([case.seed, PLANNED.index(name), 1], shortages=0.1)
        with short, suppress(*meddling.SHORT):
            assert outcome(name, case, loose=True, failure=1e-6)[0] <= 1, case.recipe


def test_the_meddling_reaches_every_route():
    graph, methods = ugly.shaped("irregular", 150, 0), set()
    expander = ugly.shaped("expander", 150, 0)
    meddling.SEEN.clear()
    expected = {
        *("exact", "walks", "walks+tail", "elimination+walks+tail"),
        *("tail", "series", "solves"),
    }
    for seed in takewhile(lambda seed: seed < 24 or methods != expected, range(300)):
        with meddling.meddling(seed):
            methods.add(resist.sketch([graph, expander][seed % 2], 0.5, rng=0).info["method"])
            methods.add(resist.kemeny_constant(graph, rtol=0.1, rng=0).method)
            methods.add(resist.log_spanning_trees(graph, delta=3, rng=0).method)
            methods.add(resist.solver(graph, rng=0).method)
    assert methods == expected
    assert {fate for *_, fate in meddling.SEEN} == {"left", "resumed", "refused"}
