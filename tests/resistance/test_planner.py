"""Graphs large enough for the planner to choose, against exact elimination or closed forms."""

import numpy as np
import pytest
from scipy import sparse

import resist
from bench.hard_graphs import hypercube, linked_sites
from bench.workloads import social
from resist._runtime.request import Forced

import families
import oracles
import routes


def with_fringe(n, seed):
    return families.chain(families.expander(n, 24, seed), families.tree(n, seed))


CASES = {
    "walks": lambda seed: families.expander(4000, 16, seed),
    "exact": lambda seed: families.grid(70),
    "walks+tail": lambda seed: families.lognormal_weights(
        families.expander(4000, 24, seed), 1.5, seed
    ),
    "elimination+walks+tail": lambda seed: social(6000, 20, seed),
}


@pytest.mark.parametrize("route", CASES)
def test_each_kind_of_graph_takes_its_route(route, seed):
    adjacency = CASES[route](seed)
    found, exact = resist.sketch(adjacency, rng=seed), resist.sketch(adjacency, method="exact")
    assert found.info["method"] == route
    u, v = np.random.default_rng(seed).integers(found.n, size=(2, 5000))
    assert oracles.worst_error(found.query(u, v), exact.query(u, v)) <= 0.1

    edges = resist.edge_resistances(adjacency, rng=seed)
    assert oracles.worst_error(edges.data, exact.query(*adjacency.nonzero())) <= 0.1
    assert edges.data @ adjacency.data / 2 == pytest.approx(found.n - 1, rel=0.02)  # Foster


def test_bridges_off_an_expander_are_exact(seed):
    adjacency = with_fringe(4000, seed)
    edges = sparse.triu(resist.edge_resistances(adjacency, rng=seed)).tocoo()
    assert oracles.worst_error(edges.data[edges.col >= 4000], np.ones(4000)) < 1e-9
    assert edges.data.sum() == pytest.approx(7999, rel=0.02)


@pytest.mark.parametrize("method", ["auto", "walks", "exact"])
def test_many_tiny_components(method):
    adjacency = sparse.kron(sparse.eye_array(100_000), families.complete(3), format="csr")
    edges = resist.edge_resistances(adjacency, method=method, rng=0)
    assert oracles.worst_error(edges.data, np.full(600_000, 2 / 3)) <= 0.1
    found = resist.sketch(adjacency, method=method, rng=0).query(299_999, [299_997, 0])
    assert oracles.worst_error(found, [2 / 3, np.inf]) <= 0.1


@pytest.mark.parametrize(
    "adjacency", [families.path(5000), families.grid(120)], ids=["path", "grid"]
)
@pytest.mark.parametrize("function", [resist.sketch, resist.edge_resistances])
def test_walks_alone_refuse_slow_mixing(adjacency, function):
    with pytest.raises(ValueError, match=r"gap is (2e-07|8.\de-05|0.00017).*steps.*auto") as caught:
        function(adjacency, method="walks", rng=0)
    assert isinstance(caught.value, resist.ResistError)


def test_a_given_gap_is_used_and_checked(seed):
    adjacency = families.expander(300, 6, seed)
    found = resist.sketch(adjacency, method="walks", nu2=0.1, rng=seed)
    assert found.info["gap"] == 0.1
    assert (
        oracles.worst_error(found.query(0, np.arange(300)), oracles.resistances(adjacency)[0])
        <= 0.1
    )
    with pytest.raises(ValueError, match=r"nu2=0.6 is more than the spectral gap"):
        resist.sketch(adjacency, method="walks", nu2=0.6)


def test_sketch_grows_no_faster_than_n_over_eps():
    def size(n, eps):
        return resist.sketch(families.expander(n), eps, method="walks", rng=0).nbytes

    base = size(2000, 0.1)
    assert base < 500 * 2000
    assert size(8000, 0.1) < 4.2 * base
    assert size(2000, 0.3) * 3 >= base >= size(2000, 0.03) * 0.3


@pytest.mark.parametrize("file", ["email-Eu-core.txt.gz", "formats/polblogs.graph"])
@pytest.mark.parametrize("method", ["auto", Forced("tail")], ids=["auto", "tail"])
def test_small_public_graphs(data_dir, file, method, seed):
    adjacency = resist.read_graph(data_dir / file).adjacency
    found = routes.forced(method, resist.edge_resistances, adjacency, rng=seed)
    exact = oracles.resistances(adjacency)[adjacency.nonzero()]
    assert oracles.worst_error(found.data, exact) <= 0.1


def test_a_large_public_graph(data_dir, seed):
    graph = resist.read_graph(data_dir / "email-Enron.txt.gz")
    exact = resist.edge_resistances(graph, method="exact")
    found = resist.edge_resistances(graph, rng=seed)
    assert 1e-6 < oracles.worst_error(found.data, exact.data) <= 0.1


def test_wide_levels_do_not_hide_a_cheap_factor():
    info = resist.sketch(linked_sites(800), rng=0).info
    assert info["method"] == min(info["forecasts"], key=lambda k: info["forecasts"][k] or np.inf)
    assert info["method"] == "exact"


def test_a_fine_eps_does_not_factor_a_hypercube(seed):
    """Foster's theorem and symmetry give each edge's resistance."""
    graph = resist.prepare(hypercube(14))
    found = resist.edge_resistances(graph, 0.02, rng=seed).data
    assert graph.info["method"] != "exact"
    assert oracles.worst_error(found, np.full(2 * graph.m, (graph.n - 1) / graph.m)) <= 0.02


def test_a_sketch_is_planned_for_its_queries(seed):
    adjacency = families.chain(families.expander(3500, 24, seed), *[families.complete(12)] * 150)
    few, many = (resist.sketch(adjacency, queries=count, rng=seed) for count in (10, 10**8))
    assert (few.info["method"], many.info["method"]) == ("walks+tail", "exact")
    u, v = np.random.default_rng(seed).integers(few.n, size=(2, 100))
    assert oracles.worst_error(few.query(u, v), many.query(u, v)) <= 0.1
    with pytest.raises(resist.InputError, match="queries must be a whole number"):
        resist.sketch(adjacency, queries=-1)


@pytest.mark.parametrize(
    ("name", "count", "eps", "route"),
    [
        ("exact", 45, 1e-6, "exact"),
        ("walks+tail", 3, 1e-6, "solves"),
        ("walks+tail", 3000, 0.1, "walks+tail"),
        ("walks", 3000, 0.1, "walks"),
    ],
)
def test_pairs_take_the_route_that_suits_their_number(name, count, eps, route, seed):
    adjacency = CASES[name](seed)
    u = np.random.default_rng(seed).integers(1, adjacency.shape[0], size=count, dtype=np.int32)
    found = resist.pair_resistances(graph := resist.prepare(adjacency), u // 2, u, eps, rng=seed)
    assert graph.info["method"] == route
    truth = oracles.solved_resistances(adjacency, u[:5] // 2, u[:5])
    assert oracles.worst_error(found[:5], truth) <= eps


def test_a_bridge_too_faint_for_the_solver_leaves_the_route_alone(seed):
    adjacency = families.chain(*[families.expander(4000, 24, seed)] * 2).tolil()
    adjacency[3999, 4000] = adjacency[4000, 3999] = 1e-40
    adjacency = sparse.csr_array(adjacency)
    edges = resist.edge_resistances(adjacency, rng=seed)
    assert edges[3999, 4000] == pytest.approx(1e40)
    assert edges.data @ adjacency.data / 2 == pytest.approx(7999, rel=0.02)
    found = resist.sketch(adjacency, rng=seed)
    assert (found.info["method"], found.query(0, 7999)) == ("walks", pytest.approx(1e40))


def test_walks_alone_refuse_too_many_steps_and_give_the_gap(monkeypatch):
    monkeypatch.setattr("resist._runtime.policy.SHORT_PATIENCE", 4e4)
    adjacency = families.expander(300, 6)
    with pytest.raises(resist.OutOfReachError, match=r"gap is 0\.2[78],"):
        resist.edge_resistances(adjacency, method="walks", rng=0)
    assert 0.265 < resist.spectral_gap(adjacency) < 0.285


def test_a_long_query_of_the_papers_sketch_is_that_of_its_parts(seed):
    sketch = resist.sketch(families.expander(300, 16, seed), method="walks", rng=seed)
    table, (u, v) = (
        routes.all_pairs(sketch),
        np.random.default_rng(seed).integers(300, size=(2, 600_000)),
    )
    assert np.array_equal(sketch.query(u, v), table[u, v])
