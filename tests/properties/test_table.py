"""Every public function keeps its promise on small ugly graphs. bench/long_run.py goes further."""

import inspect
from functools import cache

import numpy as np
import pytest

import resist

import promises
from cases import Case
from promises import PROMISES
from refusals import outcome

GRAPHS = 12


@cache
def cases(seed):
    return [Case.ugly(2 + 7 * k % 31, GRAPHS * seed + k) for k in range(GRAPHS)]


def test_every_public_function_is_in_the_table():
    public = {name for name in resist.__all__ if inspect.isfunction(getattr(resist, name))}
    assert public | {"Graph"} == {name.split()[0] for name in PROMISES}


@pytest.mark.parametrize("name", PROMISES)
def test_small_ugly_graphs(name, seed):
    for case in cases(seed):
        assert outcome(name, case, failure=1e-6)[0] <= 1, case.recipe


@pytest.mark.parametrize("name", PROMISES)
def test_a_wrong_answer_or_a_nan_is_a_miss(name):
    case, promise = Case.ugly(20, 0, decades=4, connected=True), PROMISES[name]
    tolerance = promise.tolerances[0]
    right = promises.values(promise.oracle(case, tolerance))
    assert promise.miss(case, right, right, tolerance) <= 1
    for wrong in np.nan, 2 + 3 * np.abs(right).max():
        spoilt = right.copy()
        spoilt.flat[np.abs(right).argmin()] = wrong
        assert not promise.miss(case, spoilt, right, tolerance) <= 1
