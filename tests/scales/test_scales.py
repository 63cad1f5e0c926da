"""The split into scales, against resistances found with no subtraction."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from resist import OutOfReachError
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import Cut, Limits, Scales

import families
import oracles

SHAPES = ["path", "tree", "barbell", "cliques", "grid-2d", "communities"]


def spread(name, orders, seed):
    adjacency = families.wide_weights(families.NON_EXPANDERS[name](24, seed), orders, seed)
    return Csr.of(adjacency), oracles.wide_resistances(adjacency)


def piecewise(scales, n):
    """All pairs u < v, each from its own piece."""
    graph = scales.graph
    table, matrix = np.full((graph.n, graph.n), np.nan), graph.matrix()
    for rows in (np.flatnonzero(graph.component == c) for c in range(graph.component_count)):
        table[np.ix_(rows, rows)] = oracles.wide_resistances(matrix[rows][:, rows])
    a, b = scales.map.pairs(*np.array(np.triu_indices(n, 1), np.int32))
    return scales.map.unscaled(table[a, b], a), table[graph.edges()]


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("orders", [0, 5, 200])
def test_diameters_and_cuts_are_bounds(name, orders, seed):
    csr, _exact = spread(name, orders, seed)
    tree, weights = Dendrogram.of(csr), csr.matrix().toarray()
    members = list(np.eye(csr.n, dtype=bool))
    for k, children in enumerate(tree.children):
        members.append(members[children[0]] | members[children[1]])
        inside = oracles.wide_resistances(weights[np.ix_(members[-1], members[-1])])
        assert inside.max() <= (1 + 1e-9) * tree.diameter[k] / tree.level[k]
        assert np.ptp(tree.start[: csr.n][members[-1]]) == members[-1].sum() - 1
        for child, bound in zip(children, tree.cut[k], strict=True):
            cut = weights[np.ix_(members[child], ~members[child])].sum() / tree.level[k]
            assert cut <= (1 + 1e-9) * bound
            assert orders > 5 or bound <= 1.001 * cut
    assert members[-1].all()


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("orders", [12, 250])
@pytest.mark.parametrize("error", [0.3, 1e-3, 1e-9])
def test_every_pair_and_edge_is_within_the_stated_error(name, orders, error, seed):
    csr, exact = spread(name, orders, seed)
    scales = Prepared(csr).within(error).scales
    assert scales.error <= error
    assert scales.places or (orders, error) != (250, 0.3)
    pairs, edges = piecewise(scales, csr.n)
    allowed = scales.error + 1e-12
    assert oracles.worst_error(pairs, exact[np.triu_indices(csr.n, 1)]) <= allowed
    assert oracles.worst_error(scales.on_edges(csr, edges), exact[csr.edges()]) <= allowed
    leverages = scales.on_edges(csr, edges, csr.edge_weights())
    assert leverages.sum() == pytest.approx(csr.n - 1, rel=allowed)


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("margin", [0.1, 1e-4])
def test_windows_alone_keep_their_error(name, margin, seed):
    csr, exact = spread(name, 60, seed)
    tree = Dendrogram.of(csr)
    scales = Scales.of(csr, tree, Cut(np.zeros(csr.n - 1, bool), margin, Limits(math.inf, 4, 8)))
    assert scales.error == margin
    assert np.bincount(scales.graph.component).max() < csr.n
    pairs, _ = piecewise(scales, csr.n)
    assert oracles.worst_error(pairs, exact[np.triu_indices(csr.n, 1)]) <= margin


def test_a_path_through_every_power_of_two_is_split_without_loss():
    weights = np.ldexp(1.0, np.arange(-1074, 1024))
    csr = Csr.of(sparse.diags_array([weights, weights], offsets=[1, -1], format="csr"))
    scales = Prepared(csr).lossless().scales
    assert scales.error < 1e-16
    assert 1e-120 < scales.graph.weights.min() < scales.graph.weights.max() < 1e120
    found = scales.on_edges(csr, 1 / scales.graph.edge_weights(), weights)
    assert oracles.worst_error(found, np.ones(csr.m)) < 1e-15


def test_ordinary_weights_are_left_alone(seed):
    csr = Csr.of(families.lognormal_weights(families.expander(2000), 1, seed))
    assert Prepared(csr).within(0.005).graph.csr is csr


def test_too_many_vertices_for_a_dendrogram_are_refused():
    with pytest.raises(OutOfReachError, match="narrow the range"):
        Dendrogram.of(SimpleNamespace(n=2**30))
