"""Every pair and every edge within eps, on every route. bench/calibrate.py runs 100 seeds."""

import numpy as np
import pytest
from scipy import sparse

import resist

import families
import oracles
import routes
from ugly import rotating


def worst(route, adjacency, exact, eps, seed):
    pairs, edges = routes.answers(route, adjacency, eps, seed)
    return max(
        oracles.worst_error(pairs, exact), oracles.worst_error(edges, exact[adjacency.nonzero()])
    )


@pytest.mark.parametrize("turn", range(2))
@pytest.mark.parametrize(
    ("route", "eps"),
    [
        ("walks", 0.3),
        ("walks", 0.1),
        ("walks", 0.03),
        ("walkers only", 0.1),
        ("elimination+walks", 0.1),
    ],
)
def test_walks_on_expanders(turn, route, eps, seed):
    name = rotating(families.EXPANDERS, 3 * turn, len(route), round(100 * eps), seed)
    adjacency = families.EXPANDERS[name](150, seed)
    exact = oracles.resistances(adjacency)
    assert worst(route, adjacency, exact, eps, seed) <= eps


@pytest.mark.parametrize("name", families.EXPANDERS)
def test_the_degree_formula_would_fail_those_tests(name, seed):
    adjacency = families.EXPANDERS[name](150, seed)
    exact = oracles.resistances(adjacency)
    inverse, apart = 1 / adjacency.sum(axis=1), ~np.eye(len(exact), dtype=bool)
    assert oracles.worst_error(np.add.outer(inverse, inverse)[apart], exact[apart]) > 0.15


@pytest.mark.parametrize("name", families.NON_EXPANDERS)
@pytest.mark.parametrize("orders", [0, 12])
def test_the_routes_on_graphs_that_mix_slowly(name, orders, seed):
    adjacency = families.wide_weights(families.NON_EXPANDERS[name](60, seed), orders, seed)
    exact, turn = oracles.wide_resistances(adjacency), list(families.NON_EXPANDERS).index(name)
    assert worst("exact", adjacency, exact, 0.1, seed) <= 1e-9
    for step in range(2):
        route = rotating(routes.TAIL_ROUTES, 2 * (turn + seed), step, orders)
        assert worst(route, adjacency, exact, 0.1, seed) <= 0.1, route


@pytest.mark.parametrize("route", routes.ROUTES)
def test_disconnected_graphs_at_any_scale(route, seed):
    scale = rotating([1e-150, 1, 1e150], list(routes.ROUTES).index(route), seed)
    parts = (
        families.triangles(60, seed),
        np.zeros((2, 2)),
        1e-9 * families.star(9),
        families.path(2),
    )
    order = np.random.default_rng(seed).permutation(73)
    adjacency = families.disjoint(*parts)[order][:, order]
    assert worst(route, scale * adjacency, oracles.resistances(adjacency) / scale, 0.1, seed) <= 0.1


@pytest.mark.parametrize("route", routes.ROUTES)
def test_small_random_graphs(route, seed):
    rng = np.random.default_rng(seed)
    for trial in range(6):
        n, eps = rng.integers(2, 20), rng.choice([0.9, 0.3, 0.05])
        present = rng.random((n, n)) < rng.uniform(0.05, 1)
        present[0, 1] = True
        upper = np.triu(present * rng.lognormal(0, rng.uniform(0, 1.2), (n, n)), 1)
        adjacency = sparse.csr_array(upper + upper.T)
        assert worst(route, adjacency, oracles.resistances(adjacency), eps, trial) <= eps


@pytest.mark.parametrize("route", ["walks", "walkers only", "long walks+tail"])
@pytest.mark.parametrize("name", ["irregular", "triangles"])
def test_proven_walks_keep_the_promise(route, name, seed):
    adjacency = families.EXPANDERS[name](200, seed)
    proven = routes.forced(route, resist.sketch, adjacency, 0.3, rng=seed, proven=True)
    assert oracles.worst_error(routes.all_pairs(proven), oracles.resistances(adjacency)) <= 0.3


@pytest.mark.parametrize("name", ["irregular", "triangles"])
def test_proven_walks_of_the_same_length_are_more(name, seed):
    adjacency = families.EXPANDERS[name](200, seed)
    usual, proven = (
        routes.forced("long walks+tail", resist.sketch, adjacency, 0.3, rng=seed, proven=flag).info
        for flag in (False, True)
    )
    assert proven["walk_length"] == usual["walk_length"] == 7
    assert proven["steps"] + proven["pushes"] > usual["steps"] + usual["pushes"]


def test_rare_visits_to_a_trap_are_not_missed(seed):
    """Each heavy edge is seldom found, and then holds a walker for hundreds of steps."""
    adjacency = families.expander(120, 8, seed).tolil()
    for u in range(0, 12, 2):
        adjacency[u, u + 1] = adjacency[u + 1, u] = 300
    adjacency = sparse.csr_array(adjacency)
    assert worst("walkers only", adjacency, oracles.resistances(adjacency), 0.3, seed) <= 0.3
