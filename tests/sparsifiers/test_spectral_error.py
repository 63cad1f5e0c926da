import numpy as np
import pytest
from scipy import sparse

from resist import Graph, OutOfReachError, spectral_error
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._runtime import policy, prices
from resist._runtime.run import Run
from resist._sparsifiers import coordinates
from resist._sparsifiers.coordinates import Coordinates
from resist._sparsifiers.pencil import Dense, pencil_of

from families import (
    EXPANDERS,
    NON_EXPANDERS,
    chain,
    complete,
    cycle,
    disjoint,
    path,
    tree,
    wide_weights,
)
from oracles import worst_error
from spectra import ends

FAMILIES = EXPANDERS | NON_EXPANDERS


@pytest.fixture(params=["dense", "whitened", "iterated"])
def route(request, monkeypatch):
    if request.param != "dense":
        monkeypatch.setattr(policy, "DENSE_PENCIL", 0)
        if request.param == "whitened":
            monkeypatch.setattr(policy, "JACOBI_FLOOR", 3)
        for price in ("RATIO_FACTOR", "ITERATED_RATIO"):
            monkeypatch.setattr(prices, price, 1e9 if request.param == "whitened" else 0)
    return request.param


def tolerance(route):
    return 1e-9 if route == "dense" else 0.01


def perturbed(adjacency, seed):
    return adjacency * wide_weights(adjacency, orders=1, seed=seed + 1)


@pytest.mark.parametrize("family", FAMILIES)
def test_against_dense_algebra(family, route, seed):
    graph = FAMILIES[family](120, seed)
    other = perturbed(graph, seed)
    found = spectral_error(graph, other, rng=seed, failure=1e-6)
    assert worst_error(found, ends(graph, other)) <= tolerance(route)


def test_a_tighter_tolerance(seed):
    graph = NON_EXPANDERS["grid-2d"](600, seed)
    other = perturbed(graph, seed)
    assert (
        worst_error(spectral_error(graph, other, rtol=1e-6, rng=seed), ends(graph, other)) <= 1e-6
    )


@pytest.mark.parametrize("factor", [1, 3, 1e-100, 1e100])
@pytest.mark.parametrize("graph", [path(2), complete(9), cycle(50)])
def test_a_multiple_of_the_graph(graph, factor, route):
    assert worst_error(spectral_error(graph, factor * graph, rng=0), [factor, factor]) < 1e-9


def test_one_missing_edge_of_a_long_cycle(seed):
    found = spectral_error(cycle(20_000), path(20_000), rng=seed)
    assert worst_error(found, [1 / 20_000, 1]) <= 0.01


def test_one_changed_edge_is_not_overlooked(seed):
    graph = chain(*[EXPANDERS["degree-4"](5000, seed)] * 2)
    other = graph.copy()
    other[4999, 5000] = other[5000, 4999] = 1.05
    assert worst_error(spectral_error(graph, other, rng=seed), [1, 1.05]) <= 0.01


def test_components_are_compared_one_by_one(route, seed):
    parts = [complete(8), sparse.csr_array((2, 2)), 1e-9 * cycle(30), 1e9 * path(2)]
    scaled = [factor * part for factor, part in zip([2, 1, 0.5, 3], parts, strict=True)]
    found = spectral_error(disjoint(*parts), disjoint(*scaled), rng=seed)
    assert worst_error(found, [0.5, 3]) <= tolerance(route)


def test_lost_and_gained_connections(route, seed):
    joined, apart = chain(complete(9), complete(7)), 2 * disjoint(complete(9), complete(7))
    assert worst_error(spectral_error(joined, apart, rng=seed), [0, 2]) <= tolerance(route)
    assert worst_error(spectral_error(apart, joined, rng=seed), [0.5, np.inf]) <= tolerance(route)
    assert spectral_error(disjoint(path(2), path(3)), disjoint(path(3), path(2))) == (0, np.inf)


@pytest.mark.parametrize("n", [0, 1, 500])
def test_no_edges(n):
    assert spectral_error(np.zeros((n, n)), np.zeros((n, n))) == (1, 1)
    if n > 1:
        assert spectral_error(path(n), np.zeros((n, n))) == (0, 0)


@pytest.mark.parametrize("orders", [12, 18, 100, 600])
def test_wide_weights(orders, route, seed):
    """On a tree, the eigenvalues are the ratios of the edges' weights."""
    graph = wide_weights(tree(200, seed), orders, seed)
    other = perturbed(graph, seed)
    shares = other.data / graph.data
    found = spectral_error(graph, other, rng=seed)
    assert worst_error(found, [shares.min(), shares.max()]) <= tolerance(route)


@pytest.mark.parametrize("light", [1e-16, 1e-40, 1e-200, 2.0**-1072])
def test_a_very_light_bridge(light, route, seed):
    half = EXPANDERS["log-normal"](100, seed)
    graph, other = (disjoint(half, half).tolil() for _ in range(2))
    graph[0, -1] = graph[-1, 0] = light
    other[0, -1] = other[-1, 0] = light / 4
    assert worst_error(spectral_error(graph, other, rng=seed), [0.25, 1]) <= tolerance(route)


def test_ratios_beyond_a_float(route):
    graph = disjoint(complete(9), 1e-300 * complete(9), 1e300 * complete(9))
    other = disjoint(complete(9), 1e300 * complete(9), 1e-10 * complete(9))
    low, high = spectral_error(graph, other, rng=0)
    assert high == np.inf
    assert worst_error([low], [1e-310]) <= tolerance(route)
    assert spectral_error(1e300 * cycle(9), 1e-300 * cycle(9), rng=0) == (0, 0)


def test_a_limit_just_below_the_truth_is_not_confirmed(route, seed):
    graph = NON_EXPANDERS["small-world"](300, seed)
    other, run = perturbed(graph, seed), Run.start(rng=seed)
    high, basis = ends(graph, other)[1], Coordinates.of(Prepared(Csr.of(graph)), run)
    pencil = pencil_of(basis.form(Csr.of(other)), basis.own, basis, run)
    assert type(pencil).__name__.lower() == route
    assert 0.99 * high <= pencil.estimate(0.01, 1e-6) <= (1 + 1e-9) * high
    verdicts = [pencil.is_at_most(share * high, 1e-6) for share in (0.1, 0.9, 0.9999, 1.001, 5)]
    assert verdicts == [False, False, False, True, True]


def test_a_second_estimate_goes_on_from_the_first(monkeypatch, seed):
    monkeypatch.setattr(policy, "DENSE_PENCIL", 0)
    monkeypatch.setattr(coordinates, "fits", lambda size: False)
    graph = NON_EXPANDERS["grid-2d"](300, seed)
    other, run = perturbed(graph, seed), Run.start(rng=seed)
    high, basis = ends(graph, other)[1], Coordinates.of(Prepared(Csr.of(graph)), run)
    assert not basis.is_exact
    pencil = pencil_of(basis.form(Csr.of(other)), basis.own, basis, run)
    rough, fine = (pencil.estimate(rtol, 1e-6) for rtol in (0.9, 1e-8))
    assert rough < fine == pytest.approx(high, rel=1e-6)


def test_an_end_that_is_never_confirmed_is_refused(monkeypatch):
    monkeypatch.setattr(Dense, "is_at_most", lambda *_: False)
    with pytest.raises(OutOfReachError, match="raise rtol"):
        spectral_error(cycle(5), path(5))


def test_a_seed_fixes_the_result_for_any_workers():
    graph = EXPANDERS["log-normal"](3000, 0)
    other = perturbed(graph, 0)
    assert len({spectral_error(graph, other, rng=1, workers=workers) for workers in (1, 5)}) == 1


def test_vertices_are_matched_by_label():
    graph = Graph.from_edges(["a", "b", "c"], ["b", "c", "d"], [1, 10, 100])
    shuffled = Graph.from_edges(["d", "a", "c"], ["c", "b", "b"], [100, 2, 10])
    assert worst_error(spectral_error(graph, shuffled), [1, 2]) < 1e-12
    assert worst_error(spectral_error(graph, 3 * graph.adjacency), [3, 3]) < 1e-12
    with pytest.raises(ValueError, match="labels, but vertex 'd'"):
        spectral_error(graph, Graph.from_edges(["a", "c"], ["b", "e"]))
    with pytest.raises(ValueError, match="4 vertices but the sparsifier has 3"):
        spectral_error(graph, path(3))
