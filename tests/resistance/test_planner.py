"""Graphs large enough for the planner to choose, against exact elimination or closed forms."""

import numpy as np
import pytest
from scipy import sparse

import resist
from bench.workloads import social

import families
import oracles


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


@pytest.mark.parametrize("file", ["email-Eu-core.txt.gz", "power.graph", "email-Enron.txt.gz"])
def test_public_graphs(data_dir, file, seed):
    graph = resist.read_graph(data_dir / file)
    exact = resist.edge_resistances(graph, method="exact")
    assert oracles.worst_error(resist.edge_resistances(graph, rng=seed).data, exact.data) <= 0.1


def test_a_bridge_too_faint_for_the_solver_leaves_the_route_alone(seed):
    adjacency = families.chain(*[families.expander(4000, 24, seed)] * 2).tolil()
    adjacency[3999, 4000] = adjacency[4000, 3999] = 1e-40
    adjacency = sparse.csr_array(adjacency)
    edges = resist.edge_resistances(adjacency, rng=seed)
    assert edges[3999, 4000] == pytest.approx(1e40)
    assert edges.data @ adjacency.data / 2 == pytest.approx(7999, rel=0.02)
    found = resist.sketch(adjacency, rng=seed)
    assert (found.info["method"], found.query(0, 7999)) == ("walks", pytest.approx(1e40))
