import numpy as np
import pytest
from scipy import sparse

import resist
from resist._quantities import betweenness
from resist._runtime.request import Forced

import families
import oracles
import routes
import ugly
from cases import Case
from refusals import outcome
from truth import Truth

FAMILIES = families.EXPANDERS | families.NON_EXPANDERS


def worst(graph, exact, **options):
    vertices = resist.current_flow_betweenness(graph, **options)
    edges = resist.current_flow_betweenness(graph, edges=True, **options)
    assert np.array_equal(edges.indices, sparse.csr_array(graph).sorted_indices().indices)
    return np.abs(np.r_[vertices - exact[0], (edges.toarray() - exact[1]).ravel()]).max()


@pytest.mark.parametrize("turn", range(6))
def test_every_route_on_the_families(turn, seed):
    family = ugly.rotating(FAMILIES, 3 * turn, seed)
    graph = families.lognormal_weights(FAMILIES[family](60, seed), 1, seed)
    exact = oracles.betweenness(graph, oracles.pseudoinverse(graph))
    assert worst(graph, exact) < 1e-9
    for route in ("factor", "solves"):
        assert (
            routes.forced(Forced(route), worst, graph, exact, atol=0.1, rng=seed, failure=1e-4)
            <= 0.1
        )


@pytest.mark.parametrize("route", ["factor", "solves"])
def test_sampling_has_no_bias(route, seed):
    graph = families.chain(families.complete(12), families.complete(12))
    exact = oracles.betweenness(graph, oracles.pseudoinverse(graph))
    assert (
        0
        < routes.forced(Forced(route), worst, graph, exact, atol=0.04, rng=seed, failure=1e-4)
        <= 0.04
    )


@pytest.mark.parametrize("oddity", ugly.ODDITIES)
def test_any_weights(oddity, seed):
    graph = ugly.odd_by_turns(oddity, 14, seed, strengths=(1e5, 1e140, 1e16, 1e40, 1e11))
    exact = [values[..., 0] for values in Truth(graph).betweenness]
    assert worst(graph, exact) < 1e-9
    for route in ("factor", "solves"):
        try:
            assert routes.forced(Forced(route), worst, graph, exact, atol=0.2, rng=0) <= 0.2
        except resist.OutOfReachError:
            assert np.ptp(np.log10(graph.data)) > 10


def test_components_that_together_span_more_than_one_elimination_could():
    part = ugly.odd_graph("wide-band", "slope", 1e90, 20, 0)
    graph = families.disjoint(1e200 * part, part, 1e-200 * part)
    assert worst(graph, [values[..., 0] for values in Truth(graph).betweenness]) < 1e-9


def test_each_component_is_by_itself(monkeypatch):
    parts = [families.cycle(7), families.star(7), families.complete(12), families.tree(7)]
    vertices, edges = zip(
        *(oracles.betweenness(part, oracles.pseudoinverse(part)) for part in parts), strict=True
    )
    graph = families.disjoint(*parts, families.path(2), sparse.csr_array((1, 1)))
    edges = sparse.block_diag([*edges, families.path(2) / 2, [[0]]]).toarray()
    order = np.random.default_rng(0).permutation(36)
    graph = graph[order][:, order]
    exact = np.concatenate([*vertices, [0, 0, 0]])[order], edges[np.ix_(order, order)]
    assert worst(graph, exact) < 1e-12
    assert routes.forced(Forced("factor"), worst, graph, exact, atol=0.1, rng=0) <= 0.1
    monkeypatch.setattr(betweenness, "fits", lambda _: False)
    assert worst(graph, exact) < 1e-12


def test_too_much_is_refused_with_a_remedy():
    with pytest.raises(resist.OutOfReachError, match="pass atol"):
        resist.current_flow_betweenness(
            sparse.diags([np.ones(3_000_000)] * 2, [1, -1], format="csr")
        )
    with pytest.raises(resist.InputError, match="atol"):
        resist.current_flow_betweenness(families.cycle(3), atol=0)


def test_weights_that_fall_too_far_are_refused_with_a_remedy_that_works(seed):
    case = Case.of(ugly.odd_graph("wide-band", "slope", 1e300, 40, seed), seed)
    miss, refusal = outcome("current_flow_betweenness", case)
    assert miss <= 1
    assert refusal.startswith("clip the weights")
