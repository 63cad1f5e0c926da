"""The matrix, the diagonal, closeness and the two sums."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import sparse

import resist
from bench.hard_graphs import HARD
from resist._engine.estimator.samples import Samples
from resist._linalg.deflation import SlowModes
from resist._linalg.field import FreeField
from resist._quantities import vertex_tails
from resist._runtime import policy
from resist._runtime.request import Forced

import families
import oracles
import routes
import ugly
from oracles import worst_error
from routes import QUANTITY_ROUTES, quantity
from truth import Truth

FAMILIES = families.EXPANDERS | families.NON_EXPANDERS
PATH = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]


def check_every_route(graph, exact, seed):
    for name, offered in QUANTITY_ROUTES.items():
        for route in (None, *offered):
            tolerance = 0.02 if name.startswith("k") else 0.2
            found = quantity(name, route, graph, tolerance, rng=seed, failure=1e-4)
            allowed = tolerance if route in ("solves", "tail", "sketch") else 1e-8
            assert worst_error(found, exact[name]) <= allowed, (name, route)


@pytest.mark.parametrize("turn", range(6))
def test_every_route_on_the_families(turn, seed):
    graph = FAMILIES[ugly.rotating(FAMILIES, 3 * turn, seed)](90, seed)
    check_every_route(graph, oracles.quantities(graph, oracles.pseudoinverse(graph)), seed)


@pytest.mark.parametrize("oddity", ugly.ODDITIES)
def test_every_route_for_any_weights(oddity, seed):
    graph = ugly.odd_by_turns(oddity, 14, seed)
    check_every_route(graph, Truth(graph).quantities(), seed)


@pytest.mark.parametrize("oddity", ["vertex_scales", "gaussian_kernel"])
@pytest.mark.parametrize("turn", range(3))
def test_slow_modes_where_faint_vertices_hold_the_mean(oddity, turn, seed, monkeypatch):
    """There a centred sample has no digit left of the drops across heavy edges."""
    monkeypatch.setattr(policy, "ROUND_PAYOFF", 1e-9)
    monkeypatch.setattr(vertex_tails, "MOST_ROUNDS", 2)
    graph = ugly.odd_graph("expander", oddity, 1e100, 300, number := 3 * seed + turn)
    method = Forced("tail", split=False)
    found = routes.forced(method, resist.pseudoinverse_diagonal, graph, 0.5, rng=number)
    assert worst_error(found, Truth(graph).diagonal) <= 0.5


@pytest.mark.parametrize(
    ("function", "name", "eps"),
    [
        (resist.pseudoinverse_diagonal, "vertex-scales", 0.1),
        (resist.current_flow_closeness, "narrow-kernel", 0.5),
    ],
)
def test_the_default_for_vertices_on_many_scales(function, name, eps, seed):
    graph = HARD[name]()
    assert worst_error(function(graph, eps, rng=seed), function(graph, method="exact")) <= eps


@pytest.mark.parametrize(
    ("ends", "weights", "exact"),
    [
        *((([0, 1], [1, 2]), w, 1.5) for w in ([1e200, 1e-200], [1e-310] * 2, [1e308] * 2)),
        (([0] * 40, range(1, 41)), np.exp(-np.linspace(0, 740, 40)), 39.5),
    ],
)
def test_kemeny_of_a_star_is_its_leaves_less_a_half_for_any_weights(ends, weights, exact):
    found = resist.kemeny_constant(resist.Graph.from_edges(*ends, weights))
    assert abs(found.value - exact) <= found.error <= 1e-8 * exact


def test_weights_that_fall_too_far_with_no_break():
    """On a path the resistances add, and every term below is positive."""
    weights = 2.0 ** (10 * np.abs(np.arange(180) - 90) - 450)
    graph = sparse.csr_array(np.diag(weights, 1) + np.diag(weights, -1))
    degrees, sizes = graph.sum(axis=1), np.arange(1, 181)
    left, right = np.cumsum(degrees)[:-1], np.cumsum(degrees[::-1])[-2::-1]
    kemeny = (left / degrees.sum() * right / weights).sum()
    assert resist.kemeny_constant(graph).value == pytest.approx(kemeny, rel=1e-9)
    kirchhoff = (sizes * sizes[::-1] / weights).sum()
    assert resist.kirchhoff_index(graph).value == pytest.approx(kirchhoff, rel=1e-9)
    row = resist.resistance_matrix(graph, 0)
    assert worst_error(row, np.r_[0, np.cumsum(1 / weights)]) < 1e-9


@cache
def two_halves(link):
    halves = [families.lognormal_weights(families.expander(600, 12, k), 1, k) for k in (0, 1)]
    graph = families.disjoint(*halves).tolil()
    graph[0, 600] = graph[600, 0] = link
    return graph.tocsr(), [oracles.resistances(half) for half in halves]


@pytest.mark.parametrize("link", [1e-2, 1e-9, 1e-40])
def test_a_bridge_between_large_halves(link, seed):
    graph, (first, second) = two_halves(link)
    across = first[0][:, None] + 1 / link + second[0]
    table, degrees = np.block([[first, across], [across.T, second]]), graph.sum(axis=1)
    options = {"rng": seed, "failure": 1e-4}
    rows = [3, 700, 701]
    found = routes.forced(
        Forced("tail"), resist.resistance_matrix, graph, rows, range(1200), **options
    )
    assert worst_error(found, table[rows]) <= 0.1
    closeness = quantity("current_flow_closeness", "tail", graph, 0.1, **options)
    assert worst_error(closeness, 1 / table.sum(axis=1)) <= 0.1
    for function, exact in (
        (resist.kirchhoff_index, table.sum() / 2),
        (resist.kemeny_constant, degrees @ table @ degrees / degrees.sum() / 2),
    ):
        estimate = routes.forced(Forced("tail"), function, graph, **options)
        assert abs(estimate.value - exact) <= estimate.error <= 1e-3 * exact


@pytest.mark.parametrize("route", [None, "exact", "solves", "tail", "sketch"])
def test_components(route, seed):
    parts = families.irregular(70), sparse.csr_array((1, 1)), families.cycle(5), families.grid(7)
    graph = families.disjoint(*parts)
    order = np.random.default_rng(seed).permutation(graph.shape[0])
    graph = graph[order][:, order]
    table, options = oracles.resistances(graph), {"rng": seed, "failure": 1e-4}
    assert worst_error(quantity("resistance_matrix", route, graph, 0.1, **options), table) <= 0.1
    if route not in ("solves", "sketch"):
        own = oracles.pseudoinverse(graph).diagonal()
        found = quantity("pseudoinverse_diagonal", route, graph, 0.1, **options)
        assert worst_error(found, own) <= 0.1
        sums = np.where(np.isinf(table), 0, table).sum(axis=1)
        found = quantity("current_flow_closeness", route, graph, 0.1, **options)
        assert worst_error(found, 1 / np.where(sums > 0, sums, np.inf)) <= 0.1
    assert resist.kirchhoff_index(graph).value == resist.kemeny_constant(graph).value == np.inf


@pytest.mark.parametrize("route", ["dense", "exact", "solves", "tail", "sketch"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (300, 40), (40, 40), (0, 3)])
def test_any_two_lists(route, shape, seed):
    graph, rng = families.lognormal_weights(families.grid(18), 1, seed), np.random.default_rng(seed)
    rows, columns = (rng.integers(18**2, size=size) for size in shape)
    found = routes.forced(Forced(route), resist.resistance_matrix, graph, rows, columns, rng=seed)
    exact = oracles.resistances(graph)[np.ix_(rows, columns)]
    assert worst_error(found, exact) <= (1e-9 if route in ("dense", "exact") else 0.1)


@pytest.mark.parametrize("route", ["exact", "solves", "sketch"])
def test_a_square_matrix_is_symmetric(route, seed):
    graph = ugly.odd_graph("blocks", "faint_bridges", 1e9, 72, seed)
    table = routes.forced(Forced(route), resist.resistance_matrix, graph)
    assert np.array_equal(table, table.T)


@pytest.mark.parametrize("route", ["walks", "sketch"])
@pytest.mark.parametrize("columns", [None, np.arange(5, 800, 7)])
def test_lookups_among_some_sites_of_two_expanders(route, columns, seed):
    graph = families.disjoint(families.expander(500, 16, seed), families.expander(300, 6, seed))
    rows = np.random.default_rng(seed).choice(800, 70, replace=False)
    options = {"rng": seed, "failure": 1e-4}
    found = routes.forced(Forced(route), resist.resistance_matrix, graph, rows, columns, **options)
    exact = oracles.resistances(graph)[np.ix_(rows, rows if columns is None else columns)]
    assert worst_error(found, exact) <= 0.1


def test_labels_and_shapes():
    path = resist.Graph.from_edges(["a", "b"], ["b", "c"], [1, 0.5])
    assert resist.resistance_matrix(path, "c") == pytest.approx([3, 2, 0])
    assert resist.resistance_matrix(path, "c", ["a"]) == pytest.approx([3])
    assert resist.resistance_matrix(path, ["c", "a"], "b") == pytest.approx([2, 1])
    assert resist.resistance_matrix(path, "c", "a") == pytest.approx(3)
    assert resist.resistance_matrix(path, ["c"]).tolist() == [[0]]
    assert resist.resistance_matrix(path, columns=["a"]).shape == (3, 1)
    with pytest.raises(KeyError, match="'d'"):
        resist.resistance_matrix(path, ["a", "d"])
    with pytest.raises(resist.InputError, match="rows"):
        resist.resistance_matrix(path, [["a"], ["b"]])


@pytest.mark.parametrize("n", [0, 1, 3])
def test_no_edges(n):
    graph = sparse.csr_array((n, n))
    assert np.array_equal(resist.resistance_matrix(graph), np.where(np.eye(n), 0, np.inf))
    for function in (
        "pseudoinverse_diagonal",
        "current_flow_closeness",
        "current_flow_betweenness",
    ):
        assert getattr(resist, function)(graph).tolist() == [0] * n
    for function in (resist.kirchhoff_index, resist.kemeny_constant):
        assert function(graph).value == (np.inf if n > 1 else 0)
    assert resist.solver(graph).solve(np.zeros(n)).tolist() == [0] * n
    assert resist.random_spanning_tree(graph).shape == (n, n)


@pytest.mark.parametrize("name", QUANTITY_ROUTES)
def test_bad_options(name):
    for tolerance in (0, 1.5, np.nan):
        with pytest.raises(resist.InputError, match="rtol" if name.startswith("k") else "eps"):
            quantity(name, None, PATH, tolerance)
    with pytest.raises(resist.InputError, match="method"):
        getattr(resist, name)(PATH, method="walks")


@pytest.mark.parametrize("name", QUANTITY_ROUTES)
def test_workers_do_not_change_the_answer(name, capsys):
    graph = families.communities(400)
    one = quantity(name, "tail", graph, 0.05, rng=1, workers=1)
    assert np.array_equal(one, quantity(name, "tail", graph, 0.05, rng=1, workers=3, progress=True))
    assert "tail" in capsys.readouterr().err


def test_too_much_is_refused_with_a_remedy():
    with pytest.raises(resist.OutOfMemoryError, match="fewer rows"):
        resist.resistance_matrix(sparse.csr_array((3_000_000, 3_000_000)))
    with pytest.raises(resist.OutOfReachError, match="raise rtol"):
        routes.forced(Forced("tail"), resist.kirchhoff_index, families.cycle(9), rtol=1e-17)
    with pytest.raises(resist.OutOfReachError, match="less accuracy"):
        resist.pseudoinverse_diagonal(PATH, 1e-17)


def test_a_route_out_of_reach_leaves_the_others():
    path = sparse.diags([np.ones(200_000)] * 2, [1, -1], format="csr")
    assert worst_error(resist.resistance_matrix(path, [0, 5], [200_000]), [[2e5], [2e5 - 5]]) < 1e-9
    assert resist.kirchhoff_index(path, rtol=1e-10).value == pytest.approx(
        (200_001**3 - 200_001) / 6
    )


def test_modes_that_rounding_has_spoilt_are_left_out(seed, monkeypatch):
    extended = SlowModes.extended
    monkeypatch.setattr(SlowModes, "extended", lambda *given: replace(extended(*given), defect=1.0))
    monkeypatch.setattr(policy, "ROUND_PAYOFF", 1e-9)
    graph = families.communities(200, seed)
    found = routes.forced(
        Forced("tail"), resist.kirchhoff_index, graph, rtol=0.05, rng=seed, failure=1e-4
    )
    assert found.info["slow_modes"] == 0
    assert abs(found.value - Truth(graph).kirchhoff) <= found.error


def test_a_sum_whose_samples_are_too_biased_starts_again(seed, monkeypatch):
    biases, restart = [], Samples.restart

    def at_first_too_much(samples, bias, run):
        biases.append(bias)
        restart(samples, 0.3 if len(biases) == 1 else bias, run)

    monkeypatch.setattr(Samples, "restart", at_first_too_much)
    monkeypatch.setattr(policy, "PEEL_DEGREE", 2)
    monkeypatch.setattr(vertex_tails, "MOST_ROUNDS", 0)
    graph = families.grid(14)
    found = routes.forced(
        Forced("tail"), resist.kirchhoff_index, graph, rtol=0.05, rng=seed, failure=1e-4
    )
    assert len(biases) > 1
    assert abs(found.value - Truth(graph).kirchhoff) <= found.error <= 0.05 * found.value


def test_samples_that_are_no_numbers_are_never_summed(monkeypatch):
    monkeypatch.setattr(FreeField, "sample", lambda field, seed, run, out: out.fill(np.nan) or out)
    with pytest.raises(resist.OutOfReachError, match="too wide a range"):
        routes.forced(Forced("tail"), resist.kemeny_constant, families.complete(30))
