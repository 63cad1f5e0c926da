import numpy as np
import pytest
from scipy import sparse

import resist
from bench.hard_graphs import with_edges
from bench.workloads import expander, grid, simple_graph
from resist._elimination import factoring as factoring_module
from resist._elimination import ordering as ordering_module
from resist._elimination.factor import eliminate
from resist._elimination.factoring import Factoring
from resist._elimination.ordering import minimum_degree
from resist._errors import OutOfMemoryError
from resist._graph.csr import Csr
from resist._runtime import policy
from resist._runtime.planner import finish
from resist._runtime.run import Run

import families

FAMILIES = families.EXPANDERS | families.NON_EXPANDERS
RUN = Run.start()


def order(matrix, **limits):
    return minimum_degree(Csr.of(matrix), RUN, **limits)


def play(matrix, vertices=None):
    """The degrees met in eliminating `vertices`, or else always one of least degree."""
    joined = matrix.toarray() != 0
    counts, degrees = joined.sum(axis=1), []
    for step in range(len(joined) if vertices is None else len(vertices)):
        v = counts.argmin() if vertices is None else vertices[step]
        near = np.flatnonzero(joined[v])
        joined[np.ix_(near, near)] = True
        joined[near, near] = joined[near, v] = False
        counts[near], counts[v] = joined[near].sum(axis=1), len(joined)
        degrees.append(len(near))
    return np.array(degrees, float)


def band(n, width):
    u = np.repeat(np.arange(n - width), width)
    return simple_graph(n, u, u + np.tile(np.arange(1, width + 1), n - width))


def biclique(few, many):
    return simple_graph(few + many, *np.mgrid[:few, few : few + many].reshape(2, -1))


@pytest.mark.parametrize("family", FAMILIES)
def test_fill_is_that_of_true_minimum_degree_and_is_predicted(family, seed):
    matrix = FAMILIES[family](400, seed)
    ordering = order(matrix)
    assert ordering.complete
    assert sorted(ordering.vertices) == list(range(matrix.shape[0]))
    degrees = play(matrix, ordering.vertices)
    assert degrees.sum() <= 1.15 * play(matrix).sum() + len(degrees)
    assert degrees.sum() <= ordering.entries <= 1.25 * degrees.sum() + 3 * len(degrees)
    assert degrees @ degrees <= ordering.flops


@pytest.mark.parametrize("max_degree", [1, 2, 5, 16])
@pytest.mark.parametrize("family", ["irregular", "tree", "grid-2d", "nearest-neighbours"])
def test_max_degree_is_kept_to_and_reached(family, max_degree, seed):
    csr = Csr.of(FAMILIES[family](400, seed))
    ordering = minimum_degree(csr, RUN, max_degree=max_degree)
    assert np.diff(ordering.tree.row_start).max(initial=0) <= max_degree
    assert np.all(np.diff(eliminate(csr, ordering, RUN).schur.indptr) > max_degree)
    assert ordering.complete == (len(ordering.vertices) == csr.n)


def test_a_path_gives_a_shallow_tree():
    parent = order(families.path(100_000)).tree.parent
    depth = np.zeros(len(parent) + 1, int)
    for s in reversed(range(len(parent))):
        depth[s] = depth[parent[s]] + 1
    assert depth.max() <= 20


@pytest.mark.parametrize("hubs", [1, 2, 5])
def test_hubs_go_last(hubs):
    assert order(biclique(hubs, 200_000)).entries <= 200_010 * hubs + 20


@pytest.mark.parametrize(
    "build",
    [
        lambda seed: band(10_000, 50),
        lambda seed: biclique(100, 3000),
        lambda seed: grid(150),
        lambda seed: grid(22, 3),
        lambda seed: families.tree(50_000, seed),
        lambda seed: families.nearest_neighbours(10_000, seed),
        lambda seed: families.chain(*[expander(300, 16, seed)] * 40),
        lambda seed: families.irregular(4000, seed),
        lambda seed: expander(3000, 6, seed),
    ],
)
def test_flop_limit_gives_up_only_on_dearer_graphs(build, seed):
    matrix = build(seed)
    full = order(matrix)
    assert np.array_equal(order(matrix, flop_limit=1.5 * full.flops).vertices, full.vertices)
    assert order(matrix, flop_limit=full.flops / 30).refused_flops > full.flops / 30


@pytest.mark.parametrize("share", [1e-9, 0.3])
def test_an_ordering_that_gives_up_leaves_the_low_degrees_peeled(share, seed):
    csr = Csr.of(families.irregular(3000, seed))
    ordering = minimum_degree(csr, RUN, flop_limit=share * minimum_degree(csr, RUN).flops)
    assert not ordering.complete
    assert 0 < np.diff(ordering.tree.row_start).max() <= policy.PEEL_DEGREE
    assert np.all(np.diff(eliminate(csr, ordering, RUN).schur.indptr) > policy.PEEL_DEGREE)


@pytest.mark.parametrize("side", [20, 31, 45])
def test_giving_up_in_any_round_leaves_the_same_peeling(side, monkeypatch):
    """On a mesh the least degree passes policy.PEEL_DEGREE, and can fall under it again."""
    monkeypatch.setattr(policy, "FREE_SEARCH", 0)
    matrix = with_edges(grid(side), side**2, np.arange(side**2))
    found = [order(matrix, search_limit=limit) for limit in np.linspace(0, 500 * side**2, 300)]
    assert found[-1].complete
    assert len({each.vertices.tobytes() for each in found if not each.complete}) == 1


def test_a_grid_whose_ordering_gives_up_as_the_least_degree_falls():
    matrix = sparse.diags_array(grid(215).sum(axis=1) + 0.01) - grid(215)
    assert resist.logdet(matrix, rng=0).value == pytest.approx(53883.90287846, abs=1e-7)


def test_a_grid_with_a_hub_that_does_the_same():
    """Its trees are the determinant of L + 0.01 I, and a path's eigenvalues are known."""
    path = 2 - 2 * np.cos(np.pi * np.arange(204) / 204)
    found = resist.log_spanning_trees(with_edges(grid(204), 204**2, np.arange(204**2), 0.01), rng=0)
    assert found.value == pytest.approx(np.log(np.add.outer(path, path) + 0.01).sum(), abs=1e-7)


def test_factoring_keeps_to_its_budget():
    factoring = Factoring(Csr.of(grid(150)), RUN, "pivots")
    price = order(factoring.csr.matrix()).price
    assert factoring.within(price / 50) is None
    assert factoring.within(price * 0.9) is None
    assert factoring.within(price * 10).complete


def test_an_expander_is_given_up_at_once(seed):
    assert len(order(expander(20_000, 16, seed), flop_limit=1e10).vertices) == 0


def test_a_front_beyond_memory_stops_the_ordering(monkeypatch):
    monkeypatch.setattr(ordering_module, "available_bytes", lambda: 1e8)
    monkeypatch.setattr(factoring_module, "available_bytes", lambda: 1e8)
    matrix = expander(20_000)
    with pytest.raises(OutOfMemoryError, match="100 MB is available"):
        finish(Factoring(Csr.of(matrix), RUN, "edges").route())
    assert not order(matrix, flop_limit=1e30).complete


def test_no_vertices():
    ordering = order(sparse.csr_array((0, 0)))
    assert ordering.complete
    assert ordering.flops == ordering.price == len(ordering.vertices) == 0
