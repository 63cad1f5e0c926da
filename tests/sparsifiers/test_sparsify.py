import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import resist
from bench.workloads import expander
from resist import Graph, ResistError, sparsify, spectral_error

import oracles
from families import (
    EXPANDERS,
    NON_EXPANDERS,
    complete,
    cycle,
    disjoint,
    path,
    star,
    tree,
    wide_weights,
)
from oracles import dense
from spectra import DENSE, error

FAMILIES = EXPANDERS | NON_EXPANDERS | DENSE


def components(adjacency):
    return connected_components(adjacency != 0)[0]


def is_subgraph(part, whole):
    part = dense(part)
    valid = np.isfinite(part).all() and part.min() >= 0 and np.array_equal(part, part.T)
    return valid and not part[dense(whole) == 0].any()


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("family", FAMILIES)
def test_budgets_are_exact_and_components_stay_connected(family, wide, seed):
    graph = FAMILIES[family](120, seed)
    graph = wide_weights(graph, 24, seed) if wide else graph
    least, m = graph.shape[0] - components(graph), graph.nnz // 2
    for count in {least, min(least + 1, m), (3 * least + m) // 4, max(m - 1, least)}:
        result = sparsify(graph, n_edges=count, rng=seed)
        assert result.nnz == np.count_nonzero(result.data) == 2 * count
        assert is_subgraph(result, graph)
        assert components(result) == components(graph)


@pytest.mark.parametrize(
    ("size", "count"),
    [
        ({"keep": 0.25}, 195),
        ({"keep": 1}, 780),
        ({"mean_degree": 4.5}, 90),
        ({"mean_degree": 1e308}, 780),
        ({"n_edges": np.int64(39)}, 39),
        ({"n_edges": 10**30}, 780),
        ({"n_edges": 7, "connected": False}, 7),
        ({"n_edges": 0, "connected": False}, 0),
    ],
)
def test_ways_to_give_a_budget(size, count):
    assert sparsify(Graph(complete(40)), **size).m == count


def test_a_budget_too_small_gives_the_minimum():
    graph = disjoint(complete(20), complete(11), np.zeros((1, 1)))
    with pytest.raises(ValueError, match=r"least 29 \(keep=0.119\).*connected=False"):
        sparsify(graph, keep=0.1)
    assert sparsify(graph, keep=0.119).nnz == 2 * 29


@pytest.mark.parametrize("family", DENSE)
@pytest.mark.parametrize(("n", "eps"), [(150, 0.25), (150, 0.8), (450, 0.5)])
def test_eps_is_kept_and_not_wasted(family, n, eps, seed):
    graph = DENSE[family](n, seed)
    result = sparsify(graph, eps=eps, failure=1e-6, rng=seed)
    assert is_subgraph(result, graph)
    assert 0.6 * eps <= error(graph, result) <= eps


@pytest.mark.parametrize("family", EXPANDERS | NON_EXPANDERS)
def test_eps_is_kept_where_there_is_little_to_drop(family, seed):
    graph = FAMILIES[family](90, seed)
    assert error(graph, sparsify(graph, eps=0.7, rng=seed)) <= 0.7


def test_eps_is_kept_even_with_wrong_resistances_or_original_weights(seed):
    graph = DENSE["barbell"](450, seed)
    assert error(graph, sparsify(graph, eps=0.5, resistances=1e-3 * graph, rng=seed)) <= 0.5
    result = sparsify(graph, eps=0.5, reweight=False, rng=seed)
    assert result.nnz < graph.nnz
    assert set(result.data) == {1}
    assert error(graph, result) <= 0.5


def test_a_degree_400_expander_keeps_under_a_third(seed):
    graph = expander(2000, 400, seed)
    result = sparsify(graph, eps=0.5, rng=seed)
    low, high = spectral_error(graph, result, rng=seed)
    assert 0.4 < max(1 - low, high - 1) <= 0.5
    assert result.nnz < graph.nnz / 10


@pytest.mark.parametrize("family", DENSE)
def test_better_than_independent_sampling_by_exact_resistances(family, seed):
    graph, rng = DENSE[family](300, seed), np.random.default_rng(seed)
    weights = np.triu(dense(graph))
    leverages = weights * np.where(weights > 0, oracles.resistances(graph), 0)
    chances = np.minimum(1, 6 * leverages)
    ours, theirs = [], []
    for _ in range(4):
        kept = rng.random(weights.shape) < chances
        sample = np.divide(weights, chances, out=np.zeros_like(weights), where=kept)
        theirs.append(error(graph, sample + sample.T))
        ours.append(error(graph, sparsify(graph, n_edges=int(kept.sum()), rng=rng)))
    assert np.mean(ours) <= 0.75 * np.mean(theirs)


@pytest.mark.parametrize("family", DENSE)
def test_degrees_are_nearly_kept(family, seed):
    graph = DENSE[family](200, seed)
    before = graph.sum(axis=1)
    after = sparsify(graph, mean_degree=20, rng=seed).sum(axis=1)
    assert np.all(np.abs(after - before) <= 0.1 * before)


def test_bridges_keep_their_weight(seed):
    graph = DENSE["barbell"](90, seed)
    result = sparsify(graph, keep=0.2, rng=seed)
    assert np.array_equal(result.diagonal(1)[29:60], np.ones(31))


def test_original_weights(seed):
    graph = DENSE["log-normal"](100, seed)
    result = sparsify(graph, keep=0.1, reweight=False, rng=seed)
    assert np.array_equal(dense(result), dense(graph) * (dense(result) > 0))


@pytest.mark.parametrize("scale", [2.0**-800, 2.0**800])
def test_the_unit_of_weight_does_not_matter(scale):
    graph = DENSE["log-normal"](100, 0)
    known = resist.edge_resistances(graph, method="exact")
    plain = sparsify(graph, keep=0.2, resistances=known, rng=0)
    scaled = sparsify(scale * graph, keep=0.2, resistances=known / scale, rng=0)
    assert np.array_equal(dense(scaled), scale * dense(plain))


@pytest.mark.parametrize("size", [{"eps": 0.5}, {"keep": 1.0}, {"mean_degree": 2}])
@pytest.mark.parametrize(
    "graph",
    [
        path(3),
        cycle(3),
        star(200),
        wide_weights(tree(500)),
        *map(np.zeros, [(0, 0), (1, 1), (3, 3)]),
    ],
)
def test_nothing_to_drop(graph, size):
    result = sparsify(graph, **size)
    assert result is not graph
    assert np.array_equal(dense(result), dense(graph))


def test_many_draws_share_one_set_of_resistances(monkeypatch):
    graph = DENSE["disconnected"](80, 0)
    known = resist.edge_resistances(graph, method="exact")
    before = dense(known)
    monkeypatch.delattr("resist._sparsifiers.spectral.rough_leverages")
    first, second = (dense(sparsify(graph, keep=0.3, resistances=known, rng=s)) for s in (0, 1))
    assert not np.array_equal(first, second)
    assert np.array_equal(dense(known), before)
    for other_form in (known.tocoo(), before + np.eye(len(before))):
        assert np.array_equal(
            dense(sparsify(graph, keep=0.3, resistances=other_form, rng=0)), first
        )


@pytest.mark.parametrize(
    ("resistances", "message"),
    [
        (complete(5), "has 6 vertices"),
        (np.ones(15), "square matrix"),
        (cycle(6), r"edge \(0, 2\) is 0"),
        (np.nan * complete(6), r"edge \(0, 1\) is nan"),
        (-complete(6), "is -1"),
        (np.inf * complete(6), "is inf"),
    ],
)
def test_resistances_of_another_graph(resistances, message):
    with pytest.raises(ValueError, match=message):
        sparsify(complete(6), keep=0.5, resistances=resistances)


@pytest.mark.parametrize(
    "size",
    [
        {},
        {"eps": 0.5, "keep": 0.5},
        *({"eps": value} for value in (0, 1, 1.5, np.nan, "0.5")),
        *({"keep": value} for value in (0, -1, 20, np.nan, True)),
        *({"n_edges": value} for value in (-1, 7.5)),
        *({"mean_degree": value} for value in (0, np.inf)),
    ],
)
def test_bad_sizes(size):
    with pytest.raises(ResistError, match=next(iter(size), "exactly one")):
        sparsify(complete(6), **size)


@pytest.mark.parametrize("size", [{"keep": 0.2}, {"eps": 0.6}])
def test_a_seed_fixes_the_result_for_any_workers(size):
    graph = expander(4000, 120)
    before = graph.copy()
    one, three = (sparsify(graph, **size, rng=5, workers=workers) for workers in (1, 3))
    assert (one != three).nnz == 0
    assert (graph != before).nnz == 0


def test_the_result_is_the_kind_given():
    nx = pytest.importorskip("networkx")
    graph = nx.relabel_nodes(nx.les_miserables_graph(), str.upper)
    nx.set_edge_attributes(graph, {edge: {"count": 1 + len(edge[0])} for edge in graph.edges})
    result = sparsify(graph, n_edges=150, weight="count", rng=0)
    assert (list(result), result.number_of_edges()) == (list(graph), 150)
    assert all(graph.edges[u, v]["weight"] == kept for u, v, kept in result.edges(data="weight"))
    matrix = sparse.coo_matrix(nx.to_scipy_sparse_array(graph, weight="count"))
    expected = sparsify(matrix, n_edges=150, rng=0)
    assert type(expected) is sparse.coo_matrix
    assert np.array_equal(nx.to_numpy_array(result, weight="count"), dense(expected))
