"""The paper's recursion, made to sample on several levels."""

import math
import re

import numpy as np
import pytest

import resist
from bench.workloads import expander, lognormal_weights

import families
import oracles

OPTIONS = {"method": "recursion", "dense_below": 40}
FAMILIES = [*families.EXPANDERS.values(), *families.NON_EXPANDERS.values()]


def sampled_depths(estimate, branch):
    levels = estimate.info["levels"]
    return {level["depth"] for level in levels if level["sampled"] and level["branch"] == branch}


def test_no_bias_and_an_honest_error(seed):
    """False alarms: about 1e-4."""
    graph = lognormal_weights(expander(560, 32, seed), (1.2, 0.3)[seed % 2], seed)
    estimates = [
        resist.log_spanning_trees(graph, delta=2, rng=[seed, run], **OPTIONS) for run in range(12)
    ]
    for estimate in estimates:
        assert len(sampled_depths(estimate, "schur")) >= 2
        assert sampled_depths(estimate, "dominant")
        assert 1 < estimate.error <= 2
    errors = np.array([estimate.value for estimate in estimates]) - oracles.log_trees(graph)
    assert abs(errors.mean()) < 0.6
    assert 0.08 < errors.std() < 0.75


@pytest.mark.parametrize("turn", range(0, len(FAMILIES), 3))
def test_every_family_within_three_seeds(turn, seed):
    graph = FAMILIES[(turn + seed) % len(FAMILIES)](300, seed)
    estimate = resist.log_spanning_trees(graph, delta=3, failure=1e-4, rng=seed, **OPTIONS)
    assert abs(estimate.value - oracles.log_trees(graph)) <= estimate.error + 1e-9
    assert estimate.error <= 3
    top = estimate.info["levels"][0]
    assert (top["vertices"], top["edges"]) == (graph.shape[0], graph.nnz // 2)


def test_weights_over_twelve_orders(seed):
    graph = families.wide_weights(expander(250, 12, seed), 12, seed)
    estimate = resist.log_spanning_trees(graph, delta=3, failure=1e-4, rng=seed, **OPTIONS)
    truth = resist.log_spanning_trees(graph, method="exact")
    assert abs(estimate.value - truth.value) <= estimate.error + truth.error <= 3


def test_a_reducible_signed_matrix(seed):
    weights = families.disjoint(expander(300, 20, seed), expander(200, 20, seed)).toarray()
    matrix = np.diag(1.5 * weights.sum(axis=1)) - weights
    matrix[300:, 300:] = np.diag(weights.sum(axis=1)[300:]) + weights[300:, 300:]
    estimate = resist.logdet(matrix, delta=4, failure=1e-4, rng=seed, **OPTIONS)
    assert any(level["sampled"] for level in estimate.info["cover"]["levels"])
    assert abs(estimate.value - np.linalg.slogdet(matrix).logabsdet) <= estimate.error <= 4


@pytest.mark.parametrize("n", [1, 2, 3, 30])
def test_levels_stay_exact_while_they_fit(n):
    estimate = resist.log_spanning_trees(families.complete(n), method="recursion", dense_below=0)
    assert not any(level["sampled"] for level in estimate.info["levels"])
    assert estimate.value == pytest.approx((n - 2) * math.log(n), abs=1e-10)


def test_workers_do_not_change_the_result():
    graph = expander(2500)
    one, three = (
        resist.log_spanning_trees(graph, delta=1, method="recursion", rng=3, workers=workers)
        for workers in (1, 3)
    )
    assert one.info["levels"][0]["samples"] > 200_000
    assert one == three


def test_too_little_memory_is_refused_with_a_delta_that_fits(monkeypatch):
    monkeypatch.setattr("resist._runtime.memory.available_bytes", lambda: 18e6)
    graph, options = expander(4000), {"method": "recursion", "rng": 0}
    with pytest.raises(MemoryError, match="the recursion needs") as refusal:
        resist.log_spanning_trees(graph, delta=0.1, **options)
    delta = float(re.search(r"delta=(\S+) is in reach", str(refusal.value))[1])
    monkeypatch.setattr("resist._runtime.memory.available_bytes", lambda: 60e6)
    assert resist.log_spanning_trees(graph, delta=delta, **options).info["levels"][0]["sampled"]


def test_a_delta_too_small_to_sample_is_met_by_elimination(monkeypatch):
    monkeypatch.setattr("resist._runtime.policy.PATIENCE", 1e8)
    estimate = resist.log_spanning_trees(families.cycle(3000), delta=1e-6, **OPTIONS)
    assert estimate.info["dense_below"] == 3000
    assert abs(estimate.value - math.log(3000)) <= estimate.error <= 1e-6


def test_components_left_with_one_terminal_each():
    laplacian = oracles.laplacian(families.disjoint(families.complete(3), families.complete(2)))
    for rng in range(20):
        estimate = resist.logdet(laplacian, pseudo=True, method="recursion", dense_below=2, rng=rng)
        assert estimate.value == pytest.approx(math.log(3 * 3 * 2))
