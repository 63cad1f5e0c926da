"""log_spanning_trees against closed forms, dense algebra and published values."""

import math
import re

import numpy as np
import pytest
from scipy import sparse

import resist
from bench.hard_graphs import hypercube
from bench.workloads import expander, grid, lognormal_weights
from resist._runtime import policy

import families
import oracles

# Random routes run at this chance of failure, so that a test raises a false alarm no more often.
FAILURE = 1e-4


def complete_bipartite(a, b):
    return np.block([[np.zeros((a, a)), np.ones((a, b))], [np.ones((b, a)), np.zeros((b, b))]])


def grid_count(side):
    path = 4 * np.sin(np.pi * np.arange(side) / (2 * side)) ** 2
    return np.log(np.add.outer(path, path).ravel()[1:]).sum() - 2 * math.log(side)


def hypercube_count(d):
    return sum(math.comb(d, k) * math.log(2 * k) for k in range(1, d + 1)) - d * math.log(2)


CLOSED_FORMS = {
    "cayley": (lambda: families.complete(146), 144 * math.log(146)),
    "bipartite": (lambda: complete_bipartite(40, 90), 89 * math.log(40) + 39 * math.log(90)),
    "cycle": (lambda: families.cycle(2500), math.log(2500)),
    "hypercube": (lambda: hypercube(10), hypercube_count(10)),
    "grid": (lambda: grid(26), grid_count(26)),
    "tree": (lambda: families.tree(2500), 0.0),
}


def assert_covers(estimate, truth, delta):
    assert abs(estimate.value - truth) <= estimate.error + 1e-14 * abs(truth)
    assert estimate.error <= delta


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize(("method", "delta"), [("exact", 1e-9), ("auto", 0.1), ("series", 0.3)])
def test_closed_forms(name, method, delta, seed):
    build, truth = CLOSED_FORMS[name]
    options = {"delta": delta, "method": method, "failure": FAILURE, "rng": seed}
    assert_covers(resist.log_spanning_trees(build(), **options), truth, delta)


PUBLIC = [
    ("facebook_combined.txt.gz", {}, 12638.1623),
    ("out.opsahl-usairport", {"symmetrize": "sum"}, 12875.1194),
    ("musae_git_edges.csv", {}, 66232.4113),
    ("email-Enron.txt.gz", {}, 42381.4419),
    ("road-usroads.mtx", {}, 64827.5270),
    ("soc-Slashdot0902.txt.gz", {}, 98967.7060),
]


@pytest.mark.parametrize("turn", range(0, len(PUBLIC), 2))
def test_the_public_graphs_within_two_seeds(data_dir, turn, seed):
    file, options, truth = PUBLIC[turn + seed % 2]
    graph = resist.read_graph(data_dir / file, **options).largest_component()
    estimate = resist.log_spanning_trees(graph, delta=0.1, failure=FAILURE, rng=seed)
    assert abs(estimate.value - truth) <= estimate.error + 5e-5 <= 0.1001


def test_auto_probes_an_expander_and_factors_a_grid(seed):
    probed = resist.log_spanning_trees(expander(20_000), delta=0.1, failure=FAILURE, rng=seed)
    assert probed.method == "series"
    assert abs(probed.value - 54766.8963) <= probed.error + 5e-5 <= 0.1001
    factored = resist.log_spanning_trees(grid(120), delta=0.1, rng=seed)
    assert factored.method == "exact"
    assert_covers(factored, grid_count(120), 1e-8)


@pytest.mark.parametrize("scale", [1e-300, 1e-200, 1e200, 1e300])
def test_scaling_the_weights_shifts_the_series(scale, seed):
    graph = lognormal_weights(expander(300, 14, seed), 1.0, seed)
    truth = oracles.log_trees(graph) + 299 * math.log(scale)
    options = {"delta": 0.1, "method": "series", "failure": FAILURE, "rng": seed}
    assert_covers(resist.log_spanning_trees(scale * graph, **options), truth, 0.1)


def test_exact_counts_survive_a_weak_bridge():
    graph = sparse.lil_array(families.chain(families.complete(30), families.complete(30)))
    graph[29, 30] = graph[30, 29] = 1e-30
    assert_covers(resist.log_spanning_trees(graph), 56 * math.log(30) + math.log(1e-30), 1e-10)


@pytest.mark.parametrize("level", [0.0, 5.0, 3000.0])
def test_rtol_is_relative_to_the_logarithm_however_small(level, seed):
    graph = expander(600, 14, seed)
    graph = graph * math.exp((level - oracles.log_trees(graph)) / 599)
    options = {"rtol": 0.001, "method": "series", "failure": FAILURE, "rng": seed}
    if level:
        assert_covers(resist.log_spanning_trees(graph, **options), level, 0.001 * level)
    else:
        assert_covers(resist.log_spanning_trees(graph, delta=0.005, **options), 0, 0.005)


def test_the_looser_tolerance_holds():
    graph = expander(600, 14)
    for loose, tight in [({"delta": 1.0}, {"rtol": 1e-15}), ({"rtol": 1e-3}, {"delta": 1e-12})]:
        estimate = resist.log_spanning_trees(graph, method="series", rng=0, **loose, **tight)
        assert estimate.info["probes"] == 16


def test_degenerate_graphs():
    assert resist.log_spanning_trees([[0]]).value == 0
    assert resist.log_spanning_trees(families.path(9), rtol=1e-9).value == 0
    assert float(resist.log_spanning_trees([[0, 5], [5, 0]])) == pytest.approx(math.log(5))
    for apart in (np.zeros((2, 2)), families.disjoint(families.cycle(5), families.cycle(5))):
        estimate = resist.log_spanning_trees(apart)
        assert (estimate.value, estimate.error) == (-math.inf, 0)
    with pytest.raises(resist.ResistError, match="no vertices"):
        resist.log_spanning_trees(np.zeros((0, 0)))


@pytest.mark.parametrize(
    "option",
    [{"delta": 0}, {"delta": math.nan}, {"rtol": 1}, {"method": "lu"}, {"dense_below": -1}],
)
def test_bad_options_are_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        resist.log_spanning_trees(families.cycle(4), **option)


def reachable_delta(call):
    with pytest.raises(resist.ResistError, match="is in reach") as refusal:
        call()
    return float(re.search(r"delta=(\S+) is in reach", str(refusal.value))[1])


def test_a_delta_below_rounding_is_refused_with_one_that_works():
    graph = families.complete(40)
    delta = reachable_delta(lambda: resist.log_spanning_trees(graph, delta=1e-17))
    assert_covers(resist.log_spanning_trees(graph, delta=delta), 38 * math.log(40), delta)


def test_a_slow_series_is_refused_with_a_delta_that_works(monkeypatch):
    monkeypatch.setattr("resist._runtime.policy.PATIENCE", 0.2e9)
    graph = lognormal_weights(expander(800, 14), 2.0, 0)
    options = {"method": "series", "failure": FAILURE, "rng": 0}
    delta = reachable_delta(lambda: resist.log_spanning_trees(graph, delta=1e-5, **options))
    estimate = resist.log_spanning_trees(graph, delta=delta, **options)
    assert_covers(estimate, oracles.log_trees(graph), min(delta, 2))


def test_auto_takes_the_series_when_the_factor_does_not_fit(monkeypatch):
    monkeypatch.setattr(policy, "ALWAYS_EXACT", 50)
    graph = expander(400, 14)
    assert resist.log_spanning_trees(graph, delta=1e-3, rng=0).method == "exact"
    monkeypatch.setattr("resist._elimination.factoring.fits", lambda size: False)
    assert resist.log_spanning_trees(graph, delta=1e-3, rng=0).method == "series"
