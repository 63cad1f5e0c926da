"""The parts of the series, and the series on graphs that elimination would otherwise hide."""

import math

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import resist
from bench.workloads import expander, lognormal_weights
from resist._determinant import log_series
from resist._determinant.cut_basis import CutBasis
from resist._determinant.log_series import Series
from resist._determinant.quadrature import Summary
from resist._determinant.traces import Traces
from resist._graph.graph import unpack
from resist._native.series import gauss_rules
from resist._runtime.planner import finish
from resist._runtime.reach import Refusal
from resist._runtime.run import Run

import families
import oracles

FAILURE = 1e-4


def plain_basis(adjacency):
    return CutBasis.of(unpack(adjacency)[0])


def series(adjacency, delta, seed, failure=FAILURE):
    return finish(Series(plain_basis(adjacency), delta, Run.start(failure, seed)).route())


@pytest.mark.parametrize("name", ["irregular", "triangles", "bipartite", "log-normal"])
def test_traces_match_the_eigenvalues(name, seed):
    adjacency = families.EXPANDERS[name](150, seed)
    root = np.sqrt(adjacency.sum(axis=1))
    spectrum = np.linalg.eigvalsh(adjacency.toarray() / np.outer(root, root))
    traces = Traces(plain_basis(adjacency), Run.start())
    for radius in (1, 2, 6):
        powers = [(spectrum**t).sum() for t in range(2 * radius + 1)]
        assert traces.compute(radius) == pytest.approx(powers, abs=1e-11)


def test_a_hub_does_not_square_the_work_of_the_traces():
    traces = Traces(plain_basis(families.star(5000)), Run.start())
    assert traces.work(2) < 10 * 5000


@pytest.mark.parametrize("size", [1, 2, 60])
def test_gauss_rules_match_lapack(size, seed):
    diagonals, couplings = np.random.default_rng(seed).random((2, 3, size))
    couplings[2, size // 2] = 0
    rules = gauss_rules(diagonals, couplings, np.zeros(1, np.int32))
    for diagonal, coupling, nodes, weights in zip(diagonals, couplings, *rules, strict=True):
        values, vectors = eigh_tridiagonal(diagonal, coupling[:-1])
        assert np.sort(nodes) == pytest.approx(values, abs=1e-13)
        assert weights @ np.exp(nodes) == pytest.approx(vectors[0] ** 2 @ np.exp(values))


@pytest.mark.parametrize("name", [*families.EXPANDERS, *families.NON_EXPANDERS])
def test_the_error_covers_the_truth(name, seed):
    adjacency = (families.EXPANDERS | families.NON_EXPANDERS)[name](150, seed)
    delta = 0.1 if name in families.EXPANDERS else 3.0
    estimate = series(adjacency, delta, seed)
    assert abs(estimate.value - oracles.log_trees(adjacency)) <= estimate.error <= delta


def test_components_multiply(seed):
    parts = families.complete(2), families.irregular(200, seed), families.triangles(99, seed)
    estimate = series(families.disjoint(*parts), 0.2, seed)
    assert abs(estimate.value - sum(map(oracles.log_trees, parts))) <= estimate.error <= 0.2


def bridged(weight):
    half = expander(100, 12)
    graph = families.chain(half, half).tolil()
    graph[99, 100] = graph[100, 99] = weight
    return graph, 2 * oracles.log_trees(half) + math.log(weight)


def test_a_weak_bridge_switches_to_double_precision(seed):
    graph, truth = bridged(1e-7)
    estimate = series(graph, 5.0, seed)
    assert estimate.info["precision"] == "float64"
    assert abs(estimate.value - truth) <= estimate.error <= 5


def test_a_bridge_below_rounding_is_refused_not_missed(seed):
    graph, truth = bridged(1e-40)
    with pytest.raises(Refusal) as refusal:
        series(graph, 5.0, seed)
    estimate = series(graph, 5.0 * refusal.value.looser, seed)
    assert abs(estimate.value - truth) <= estimate.error


def test_a_series_that_has_not_converged_is_refused_with_a_delta_that_works(monkeypatch, seed):
    monkeypatch.setattr(log_series, "MOST_STEPS", log_series.FIRST_STEPS)
    graph = families.cycle(200)
    with pytest.raises(Refusal, match="mixes too slowly") as refusal:
        series(graph, 1.0, seed)
    estimate = series(graph, refusal.value.looser, seed)
    assert abs(estimate.value - math.log(200)) <= estimate.error <= refusal.value.looser


def test_probes_with_more_bias_than_delta_are_refused(monkeypatch):
    monkeypatch.setattr(log_series, "probe_block", lambda *_, **__: Summary(0.0, 0.0, 1.0))
    with pytest.raises(Refusal):
        series(expander(100, 12), 0.5, 0)


def test_a_delta_far_under_rounding_is_refused():
    with pytest.raises(Refusal, match="rounding leaves"):
        series(expander(100, 12), 1e-200, 0)


@pytest.mark.parametrize(("sigma", "delta"), [(0.3, 0.1), (2.0, 1.0)])
def test_no_bias_and_an_honest_spread(sigma, delta, seed):
    """At failure=0.3 the half-width is about one standard deviation. False alarms: about 1e-4."""
    graph = lognormal_weights(expander(200, 8, seed), sigma, seed)
    estimates = [series(graph, delta, [seed, run], failure=0.3) for run in range(40)]
    truth = oracles.log_trees(graph)
    scores = np.array([(e.value - truth) / e.error for e in estimates])
    assert abs(scores.mean()) < 4.2 / math.sqrt(40)
    assert 0.25 < scores.std() < 1.4


def test_workers_do_not_change_the_result():
    graph = lognormal_weights(expander(3000, 12), 1.5, 0)
    one, three = (
        resist.log_spanning_trees(graph, delta=0.01, method="series", rng=5, workers=workers)
        for workers in (1, 3)
    )
    assert one.info["probes"] > 32
    assert one == three
