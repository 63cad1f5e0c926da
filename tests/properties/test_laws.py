"""Every answer follows its graph when that is scaled, renumbered, or put beside another."""

import itertools
from contextlib import nullcontext
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from cases import Case
from meddling import meddling
from promises import PROMISES, values
from truth import FEW, HAS_RANGE, LONG

pytestmark = pytest.mark.skipif(not HAS_RANGE, reason="a long double is only a double here")


@cache
def part(seed):
    """Connected, with weights of at most 1, and so small that two still have all vertices asked."""
    tries = (Case.ugly(24, 100 * seed + k, decades=60, connected=True) for k in itertools.count())
    case = next(case for case in tries if case.n <= FEW // 2)
    currents = np.ldexp(case.currents, -np.frexp(np.abs(case.currents).max())[1])
    return replace(case.scaled(1 / LONG(case.adjacency.data.max())), currents=currents)


def factors(case, rng):
    """To the very top, to the very bottom, and anywhere between."""
    lowest = -300 - np.log10(case.adjacency.data.min())
    return 10 ** LONG([300, lowest, rng.uniform(lowest, 300)])


def scaling(law, truth_of, seed):
    case = part(seed)
    for factor in factors(case, np.random.default_rng(seed)):
        expected = truth_of(case) * factor**law.power + law.rank(case) * np.log(factor)
        yield case.scaled(factor), expected


def renumbering(law, truth_of, seed):
    case = part(seed + 1)
    order, expected = np.random.default_rng(seed).permutation(case.n), truth_of(case)
    if not callable(law.union):
        expected = expected[np.ix_(*[order] * expected.ndim)]
    yield case.renumbered(order), expected


def union(law, truth_of, seed):
    """The parts have scales of their own, and so have their currents."""
    rng = np.random.default_rng(seed)
    left, right = (replace(part(seed + k), seed=seed) for k in (2, 3))
    for factor in 1, 1e-20, factors(right, rng)[2]:
        other = replace(right.scaled(factor), currents=right.currents * 2.0 ** rng.integers(-40, 1))
        first, second = truth_of(left), truth_of(other)
        if callable(law.union):
            expected = law.union(first, second)
        else:
            expected = np.full((left.n + other.n,) * first.ndim, law.union, LONG)
            expected[(slice(left.n),) * first.ndim] = first
            expected[(slice(left.n, None),) * first.ndim] = second
        yield left.beside(other), expected


@pytest.mark.parametrize("change", [scaling, renumbering, union])
@pytest.mark.parametrize("name", [name for name in PROMISES if PROMISES[name].law])
def test_the_answer_follows(name, change, seed):
    promise = PROMISES[name]
    tolerance = promise.tolerances[1]
    changed = change(promise.law, lambda case: values(promise.oracle(case, tolerance)), seed)
    for number, (case, expected) in enumerate(changed):
        for routes in nullcontext(), meddling([seed, number, len(name)]):
            with routes:
                found = promise.answer(case, tolerance, rng=seed, failure=1e-6)
            settled = np.where(np.isnan(expected), values(found), expected)
            assert promise.miss(case, found, settled, tolerance) <= 1, case.recipe
