"""schur_complement and det_sparsify against dense algebra."""

import itertools
import math
import re

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import resist
from bench.workloads import expander, lognormal_weights
from resist._determinant import sample_size
from resist._determinant.green import sketch_route
from resist._determinant.paths import PathSampler
from resist._determinant.schur import planned_complement
from resist._engine.prepared import Prepared
from resist._graph.graph import unpack
from resist._runtime import policy
from resist._runtime.planner import finish
from resist._runtime.run import Run

import families
import oracles

FAILURE = 1e-4


def dense_schur(adjacency, terminals):
    laplacian = oracles.laplacian(adjacency)
    rest = np.setdiff1d(np.arange(len(laplacian)), terminals)
    across = laplacian[np.ix_(rest, terminals)]
    weights = across.T @ np.linalg.solve(laplacian[np.ix_(rest, rest)], across)
    weights -= laplacian[np.ix_(terminals, terminals)]
    np.fill_diagonal(weights, 0)
    return weights


def sampled_schur(adjacency, terminals, delta, rng, failure=0.01):
    keep = np.isin(np.arange(adjacency.shape[0]), terminals)
    run = Run.start(failure, rng)
    return planned_complement(Prepared(unpack(adjacency)[0]), keep, delta, run, ["sampled"])


def assert_calibrated(errors, delta):
    """The half-width at failure=0.01 is 2.6 deviations or more. False alarms: about 1e-4."""
    assert abs(np.mean(errors)) < 4.2 * np.std(errors) / math.sqrt(len(errors)) + delta**2 / 13
    assert delta / 12 < np.std(errors) < delta / 2


def test_the_exact_complement_keeps_the_order_of_the_terminals(seed):
    graph = lognormal_weights(families.irregular(120, seed), 1.0, seed)
    terminals = np.random.default_rng(seed).permutation(graph.shape[0])[:40]
    result = resist.schur_complement(graph, terminals)
    assert result.labels.tolist() == terminals.tolist()
    assert result.adjacency.toarray() == pytest.approx(dense_schur(graph, terminals), rel=1e-9)


@pytest.mark.parametrize("delta", [None, 0.1])
def test_labels_and_components(delta):
    graph = resist.Graph.from_edges(list("abdfh"), list("bcegi"), [1, 1, 5, 7, 9])
    result = resist.schur_complement(graph, list("dchag"), delta=delta)
    assert result.labels.tolist() == list("dchag")
    assert dict(result.adjacency.todok()) == {(1, 3): 0.5, (3, 1): 0.5}
    assert resist.schur_complement(graph, [], delta=delta).n == 0
    whole = resist.schur_complement(graph, graph.labels, delta=delta)
    assert (whole.adjacency != graph.adjacency).nnz == 0


@pytest.mark.parametrize(
    ("terminals", "message"),
    [([0, 3, 0], "terminal 0 is listed more"), ([0, 9], "vertex 9"), (2, "a sequence")],
)
def test_bad_terminals(terminals, message):
    with pytest.raises(resist.ResistError, match=message):
        resist.schur_complement(families.cycle(5), terminals)


def test_no_delta_is_offered_once_connectivity_decides_the_samples():
    assert sample_size.loosening(1000, 1e-4, 4, 0.01) == pytest.approx(4, rel=0.01)
    assert sample_size.loosening(1000, 1e4, 4, 0.01) == math.inf


def test_a_sample_that_misses_a_cut_is_an_error(monkeypatch):
    monkeypatch.setattr(
        sample_size.Sizing, "of", lambda rank, *_: sample_size.Sizing(rank, 300, 0.05)
    )
    with pytest.raises(resist.ResistError, match="missed a cut"):
        resist.det_sparsify(families.complete(300), rng=0)


def test_the_correction_makes_the_expected_count_exact():
    """Every way to draw five edges of a four-cycle, which has four trees."""
    weight, counts = 4 / 5 * sample_size.correction(3, 5), []
    for draws in itertools.product(range(4), repeat=5):
        weights = weight * np.bincount(draws, minlength=4)
        counts.append(sum(map(math.prod, itertools.combinations(weights, 3))))
    assert np.mean(counts) == pytest.approx(4)


@pytest.mark.parametrize("noise", [0.0, 0.3])
def test_sampled_paths_average_to_the_complement_whatever_the_sketch(noise, seed):
    rng = np.random.default_rng(seed)
    graph = lognormal_weights(expander(30, 6, seed), 1.0, seed)
    terminal = rng.permutation(30) < 12
    errors = rng.normal(0, noise, (30, 30))
    green = np.linalg.pinv(oracles.laplacian(graph)) * (1 + errors + errors.T)
    green = sparse.csr_array((green + green.T) / 2)
    sampler = PathSampler(unpack(graph)[0], terminal, green, Run.start(rng=seed))
    finish(sampler.draw(600_000))
    if not noise:
        deviation = math.sqrt(sampler.normaliser_variance)
        assert abs(sampler.normaliser - 11) < 4.5 * deviation < 0.1
    found = sampler.sparsifier().matrix().toarray()
    exact = dense_schur(graph, np.flatnonzero(terminal))
    assert (found == found.T).all()
    assert np.abs(found - exact).sum() < 0.025 * exact.sum()


@pytest.mark.parametrize("name", families.EXPANDERS)
def test_the_sketch_has_the_spread_asked_for(name, seed):
    graph, run = families.EXPANDERS[name](300, seed), Run.start(rng=seed)
    green = finish(sketch_route(unpack(graph)[0], 0.02, run)).toarray()
    sketched = np.add.outer(green.diagonal(), green.diagonal()) - 2 * green
    exact = oracles.resistances(graph)
    for pairs in (graph.nonzero(), np.triu_indices(len(exact), 1)):
        assert np.std(exact[pairs] / sketched[pairs]) < 0.02


def test_the_sampled_complement_is_calibrated(walked, seed):
    graph = lognormal_weights(expander(300, 24, seed), (1.5, 0.3)[seed % 2], seed)
    terminals = np.random.default_rng(seed).permutation(300)[:200]
    truth = oracles.log_trees(dense_schur(graph, terminals))
    results = [sampled_schur(graph, terminals, 1, [seed, i]) for i in range(24)]
    assert len(walked) == len(results)
    assert max(result.m for result in results) < 200 * 199 / 2 / 2
    assert_calibrated([oracles.log_trees(result.matrix()) - truth for result in results], 1)


def test_few_terminals_are_sampled_by_long_walks(walked, seed):
    graph, terminals = expander(3000, 16, seed), np.arange(0, 3000, 15)
    result = sampled_schur(graph, terminals, 2, seed, FAILURE)
    truth = oracles.log_trees(resist.schur_complement(graph, terminals).adjacency)
    assert walked[0] > 10 * result.m
    assert result.m < 200 * 199 / 2 / 2
    assert abs(oracles.log_trees(result.matrix()) - truth) < 2


def test_the_planner_walks_to_heavy_terminals_and_eliminates_for_light_ones(seed):
    keep = np.arange(4500) < 300
    graph = expander(4500, 24, seed)
    for factor, expected in (1, "sampled"), (1e-4, "exact"):
        scale = sparse.diags_array(np.where(keep, factor, 1.0))
        csr = unpack(scale @ graph @ scale)[0]
        planned_complement(Prepared(csr), keep, 2, run := Run.start(rng=seed))
        assert run.info["method"] == expected


@pytest.mark.parametrize("name", ["grid-3d", "small-world", "communities"])
def test_the_sampled_complement_is_right_with_little_expansion(name, walked, seed):
    graph = families.NON_EXPANDERS[name](130, seed)
    terminals = np.arange(1, graph.shape[0], 2)
    result = sampled_schur(graph, terminals, 2, seed, FAILURE)
    truth = oracles.log_trees(dense_schur(graph, terminals))
    assert walked
    assert abs(oracles.log_trees(result.matrix()) - truth) < 2


@pytest.mark.parametrize("name", ["barbell", "cliques", "grid-2d", "communities", "star"])
def test_without_expansion_the_complement_is_formed_and_thinned(name, walked, seed):
    graph = families.NON_EXPANDERS[name](400, seed)
    terminals = np.arange(1, graph.shape[0], 2)
    result = resist.schur_complement(graph, terminals, delta=2, failure=FAILURE, rng=seed)
    truth = oracles.log_trees(dense_schur(graph, terminals))
    assert not walked
    assert abs(oracles.log_trees(result.adjacency) - truth) < 2
    assert result.m < 200 * 199 / 2 / 2


def test_too_many_paths_are_refused_with_a_delta_that_works(monkeypatch, walked, seed):
    graph, terminals = expander(300, 24, seed), np.arange(200)
    monkeypatch.setattr("resist._runtime.policy.PATIENCE", 1e8)
    with pytest.raises(resist.OutOfReachError, match="sampling the Schur") as refusal:
        sampled_schur(graph, terminals, 1e-3, seed, FAILURE)
    delta = float(re.search(r"delta=(\S+) is in reach", str(refusal.value))[1])
    result = sampled_schur(graph, terminals, delta, seed, FAILURE)
    truth = oracles.log_trees(dense_schur(graph, terminals))
    assert walked
    assert abs(oracles.log_trees(result.matrix()) - truth) < delta


def test_paths_that_prove_dearer_than_forecast_are_refused_with_a_delta(monkeypatch):
    monkeypatch.setattr(PathSampler, "_price", lambda *_: 1.5 * policy.PATIENCE)
    with pytest.raises(resist.OutOfReachError, match=r"sampling paths.*delta=1\.\d is in reach"):
        sampled_schur(expander(300, 24), np.arange(200), 0.2, 0)


def test_a_shortage_that_has_passed_is_still_refused_as_one(monkeypatch):
    answers = iter([False])
    monkeypatch.setattr("resist._runtime.reach.fits", lambda size: next(answers, True))
    with pytest.raises(MemoryError, match="sampling the Schur") as refusal:
        sampled_schur(expander(300, 24), np.arange(200), 0.25, 0)
    assert float(re.search(r"delta=(\S+) is in reach", str(refusal.value))[1]) > 0.25


def test_no_expansion_and_no_room_is_refused(monkeypatch):
    monkeypatch.setattr("resist._elimination.factoring.fits", lambda size: False)
    with pytest.raises(resist.ResistError, match="spectral gap is at most"):
        resist.schur_complement(families.path(400), range(0, 400, 2), delta=1)
    with pytest.raises(MemoryError, match="pass delta"):
        resist.schur_complement(families.path(400), range(0, 400, 2))


@pytest.mark.parametrize("sigma", [0.3, 2.0])
def test_det_sparsify_is_calibrated(sigma, seed):
    graph = lognormal_weights(families.complete(200), sigma, seed)
    results = [resist.det_sparsify(graph, 1, rng=[seed, run]) for run in range(40)]
    assert max(result.nnz for result in results) < graph.nnz / 2
    truth = oracles.log_trees(graph)
    assert_calibrated([oracles.log_trees(result) - truth for result in results], 1)


def test_det_sparsify_keeps_bridges_components_and_the_kind_of_object(seed):
    graph = nx.disjoint_union(nx.barbell_graph(100, 20), nx.complete_graph(100))
    graph.add_node("alone")
    result = resist.det_sparsify(graph, 4, failure=FAILURE, rng=seed)
    assert list(result) == list(graph)
    assert all(graph.has_edge(*edge) for edge in result.edges)
    assert result.number_of_edges() < 0.6 * graph.number_of_edges()
    before, after = (
        sum(oracles.log_trees(nx.to_numpy_array(g, part)) for part in (range(220), range(220, 320)))
        for g in (graph, result)
    )
    assert abs(after - before) < 4


@pytest.mark.parametrize("graph", [families.cycle(50), sparse.csr_array((3, 3))])
def test_det_sparsify_returns_a_sparse_graph_whole(graph):
    result = resist.det_sparsify(graph)
    assert result is not graph
    assert (result != graph).nnz == 0


def test_det_sparsify_is_calibrated_where_half_of_the_edges_cannot_grow(seed):
    part = families.complete(200)
    graph, truth = families.disjoint(part, 1e308 * part), oracles.log_trees(part)
    results = [resist.det_sparsify(graph, 1, rng=[seed, run]) for run in range(12)]
    assert all((h[200:, 200:] != 1e308 * part).nnz == 0 for h in results)
    assert max(h[:200, :200].nnz for h in results) < 0.6 * part.nnz
    assert max(abs(oracles.log_trees(h[:200, :200]) - truth) for h in results) < 1
