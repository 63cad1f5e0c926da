"""Weights of any spread, at sizes where the default is approximate."""

import numpy as np
import pytest
from scipy import sparse

import resist
from bench.hard_graphs import bridged, with_edges
from resist._runtime.request import Forced

import families
import oracles
import routes
import truth
import ugly

APPROXIMATE = ["walks", "walks+tail", "elimination+walks+tail"]


@pytest.mark.parametrize("turn", range(2))
def test_odd_weights_on_an_approximate_route(turn, seed):
    oddity, shapes = ugly.rotating(ugly.LOCAL, 2 * seed, turn), ("expander", "two-sided")
    adjacency = ugly.odd_by_turns(oddity, 3000, seed, shapes, (1e3, 1e10, 1e40, 1e200))
    some = np.sort(ugly.notable(adjacency, 40, np.random.default_rng(seed)))
    exact = truth.resistances_among(adjacency, some)

    sketch = resist.sketch(adjacency, queries=1000, rng=seed)
    assert sketch.info["method"] in APPROXIMATE
    assert oracles.worst_error(sketch.query(some[:, None], some), exact) <= 0.1
    edges, is_edge = (
        resist.edge_resistances(adjacency, rng=seed),
        adjacency[some][:, some].nonzero(),
    )
    assert oracles.worst_error(edges[some][:, some][is_edge], exact[is_edge]) <= 0.1
    assert edges.data @ adjacency.data / 2 == pytest.approx(sketch.n - 1, rel=0.1)  # Foster
    pairs = resist.pair_resistances(adjacency, some[:-1], some[1:], rng=seed)
    assert oracles.worst_error(pairs, exact.diagonal(1)) <= 1e-6


@pytest.mark.parametrize("route", ["elimination+walks+tail", "elimination+balls+tail"])
@pytest.mark.parametrize("weight", [1e6, 1e10, 1e13, 1e16, 1e24, 1e30, 1e60])
def test_rounding_in_lifted_potentials_is_not_taken_for_tail(route, weight, seed):
    """A far, heavy triangle has potentials that are large beside their differences."""
    base = bridged(families.expander(300, 12, seed), families.expander(300, 12, seed + 1), 1e-4)
    rng, new = np.random.default_rng(seed), 600 + 2 * np.arange(20)
    foot, (a, b, c) = rng.choice(600, 20, replace=False), weight * rng.uniform(0.5, 2, (3, 20))
    adjacency = with_edges(base, [foot, foot, new], [new, new + 1, new + 1], [a, b, c])
    forced = Forced("tail", split=False, head=routes.ROUTES[route].head)
    found = routes.forced(forced, resist.edge_resistances, adjacency, rng=seed)
    for u, v, own, x, y in (foot, new, a, b, c), (new, new + 1, c, a, b):
        assert oracles.worst_error(found[u, v], 1 / (own + 1 / (1 / x + 1 / y))) <= 0.1


def test_odd_parts_leave_an_expander_its_route(seed):
    adjacency = families.expander(6000, 24, seed)
    plain = resist.sketch(adjacency, rng=seed).info
    for oddity in "faint_vertices", "faint_clumps", "heavy_gadgets":
        adjacency = ugly.ODDITIES[oddity](adjacency, 1e80, np.random.default_rng(seed))
    odd = resist.sketch(adjacency, rng=seed).info
    assert plain["method"] == odd["method"] == "walks"
    assert odd["pushes"] + odd["steps"] < 2 * (plain["pushes"] + plain["steps"])


@pytest.mark.parametrize("orders", [40, 200])
def test_scales_with_no_clean_break(orders, seed, tmp_path):
    adjacency = ugly.odd_graph("rewired-band", "valley", 10 ** (orders / 2), 1200, seed)
    some = np.r_[0:3, 300:303, 597:603, 1197:1200]
    exact = truth.resistances_among(adjacency, some)
    routes.forced(Forced("tail"), resist.sketch, adjacency, rng=seed).save(tmp_path / "s")
    found = resist.load_sketch(tmp_path / "s").query(some[:, None], some)
    assert oracles.worst_error(found, exact) <= 0.1
    edges = routes.forced(Forced("tail"), resist.edge_resistances, adjacency, rng=seed)
    exact = resist.edge_resistances(adjacency, method="exact")
    assert oracles.worst_error(edges.data, exact.data) <= 0.1


@pytest.mark.parametrize("power", [-1074, -1030, -600, 600, 1023])
@pytest.mark.parametrize("method", ["auto", "walks", "exact"])
def test_a_common_factor_only_scales_the_answers(power, method, seed):
    adjacency = families.expander(3000 if method == "auto" else 100, 16, seed)
    plain = resist.edge_resistances(adjacency, method=method, rng=seed).data
    scaled = resist.edge_resistances(adjacency * 2.0**power, method=method, rng=seed).data
    with np.errstate(over="ignore"):
        assert oracles.worst_error(scaled, np.ldexp(plain, -power)) <= 1e-12


def test_a_dominant_matrix_with_a_faint_excess_and_heavy_entries(seed):
    adjacency = with_edges(families.expander(3000, 16, seed), [0, 2], [1, 3], 2.0**40)
    matrix = sparse.diags_array(adjacency.sum(axis=1)).tolil() - adjacency
    matrix.resize((3002, 3002))
    matrix = sparse.lil_array(matrix)
    matrix[3000, 3000], matrix[3001, 3001] = 1e-300, 5e-324
    matrix[7, 7] += 1
    found = resist.sketch_dd(sparse.csr_array(matrix), rng=seed).query([0, 7, 7], [1, 3000, 3001])
    assert oracles.worst_error(found, [2.0**-40, 1e300, np.inf]) <= 0.1


@pytest.mark.parametrize("route", routes.ROUTES)
def test_answers_are_within_the_bounds_that_always_hold(route, seed):
    """Leaves, bridges between hubs and heavy edges all lie on a bound, or next to one."""
    hubs = bridged(*[families.lognormal_weights(families.irregular(40, seed), 1, seed)] * 2, 3)
    adjacency = with_edges(hubs, [1, 2, 3], [4, 5, 6], 30)
    least = 1 / np.minimum.outer(*[adjacency.sum(axis=1)] * 2)
    np.fill_diagonal(least, 0)
    pairs, edges = routes.answers(route, adjacency, 0.5, seed)
    assert np.all(edges * adjacency.data <= 1)
    assert np.all(edges >= (1 - 1e-14) * least[adjacency.nonzero()])
    assert np.all(pairs >= (1 - 1e-12) * least)
    if route not in ("walks", "walkers only"):  # The paper's sketch does not hold the edges.
        assert np.all(pairs[adjacency.nonzero()] * adjacency.data <= 1 + 1e-12)
