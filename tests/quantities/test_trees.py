"""Each statistical check has a false-alarm rate of 1e-6."""

import math
from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

import resist
from bench.hard_graphs import bridged, with_edges
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._quantities import trees
from resist._runtime import policy
from resist._runtime.run import Run
from resist._scales import widths

import families
import oracles
import ugly

ALARM = 1e-6


def triangles(first, second, link):
    parts = (families.lognormal_weights(families.complete(3), 0.5, k) for k in range(2))
    both = families.disjoint(first * next(parts), second * next(parts))
    return with_edges(both, [0, 1], [3, 5], [link, 2 * link])


SMALL = {
    "plain": families.lognormal_weights(families.complete(4), 1, 0),
    "wheel": families.lognormal_weights(
        with_edges(families.cycle(5), [0, 0, 1], [2, 3, 3]), 0.7, 0
    ),
    "faint-edge": with_edges(families.cycle(4), [0, 1], [2, 3], [0.03, 0.3]),
    "mild-trap": with_edges(families.complete(4), [0, 1], [1, 2], [40, -0.99]),
    # The tilted law differs from the true one by much, so this one needs the rejection.
    "faint-bridge": triangles(1, 1, 1e-30),
    "whole-range": triangles(1e300, 1e-100, 1e-300),
    "subnormal": with_edges(families.path(3), [0, 0, 1], [2, 3, 3], [0.02, 5e-324, 5e-324]),
    # Each window but the first meets parallel edges, and some that the last one left unsettled.
    "windows": with_edges(
        sparse.csr_array((1, 1)),
        [0, 1, 1, 2, 0, 3, 2, 4],
        [1, 2, 3, 3, 2, 4, 4, 0],
        np.ldexp([1, 1, 1, 3, 1.5, 1, 2, 1], [1000, 482, 481, 480, 480, -1000, -1000, -999]),
    ),
}


def law(graph):
    """By listing every tree."""
    n, weights, found = graph.shape[0], graph.toarray(), {}
    for edges in combinations(zip(*np.triu(weights).nonzero(), strict=True), n - 1):
        pattern = sparse.coo_array((np.ones(n - 1), np.transpose(edges)), shape=(n, n))
        if connected_components(pattern, directed=False)[0] == 1:
            found[edges] = math.prod(Fraction(weights[edge]) for edge in edges)
    total = sum(found.values())
    return {edges: float(weight / total) for edges, weight in found.items()}


def draws(graph, count, seed, route=None):
    """Setting up the windows takes longest, so such a graph is drawn from in twenty copies."""
    n, copies = graph.shape[0], 1 if widths.is_in_range(Csr.of(graph)) else 20
    csr, run = Csr.of(families.disjoint(*[graph] * copies)), Run.start(rng=seed)
    for _ in range(count // copies):
        ends = np.column_stack(trees.random_forest(Prepared(csr), run, route).edges()) % n
        yield from (tuple(map(tuple, tree)) for tree in ends.reshape(copies, n - 1, 2).tolist())


def assert_spans(forest, graph):
    count = connected_components(graph, directed=False)[0]
    assert connected_components(forest, directed=False)[0] == count
    assert forest.nnz == 2 * (graph.shape[0] - count)
    assert np.array_equal(forest.data, graph[forest.nonzero()])


@pytest.mark.parametrize("name", SMALL)
def test_chi_squared(name, seed):
    """The factor takes every third graph."""
    route = ugly.rotating([None, None, "exact"], list(SMALL).index(name) + 2, seed)
    chances, count = law(SMALL[name]), 600
    seen = Counter(draws(SMALL[name], count, seed, route))
    assert all(chances[tree] > ALARM / count / len(chances) for tree in seen)
    common = [tree for tree in chances if count * chances[tree] >= 8]
    observed, expected = [seen[t] for t in common], [count * chances[t] for t in common]
    statistic = sum((a - b) ** 2 / b for a, b in zip(observed, expected, strict=True))
    assert statistic < stats.chi2.isf(ALARM, len(common))


@pytest.mark.parametrize("turn", range(2))
def test_edge_frequencies_are_leverages(turn, seed):
    graph = ugly.odd_by_turns(ugly.rotating(ugly.ODDITIES, 8 * turn, seed), 20, seed)
    rng, count, edges = np.random.default_rng(seed), 300, graph.nonzero()
    given = resist.Graph(graph)
    seen = sum(
        resist.random_spanning_tree(given, rng=rng).adjacency[edges] > 0 for _ in range(count)
    )
    chances = np.minimum(graph[edges] * oracles.wide_resistances(graph)[edges], 1)
    low, high = stats.binom.interval(1 - ALARM / len(chances), count, chances)
    assert np.all((low <= seen) & (seen <= high))


@pytest.mark.parametrize(("n", "decades"), [(100, 160), (30, 300), (3000, 300)])
def test_a_cycle_of_any_spread_loses_a_light_edge(n, decades, seed):
    """Edge e is the one left out with a chance in proportion to 1 / its weight."""
    weights = 10 ** np.random.default_rng(seed).uniform(-decades, decades, n)
    u, v = np.arange(n), np.roll(np.arange(n), 1)
    tree = resist.random_spanning_tree(resist.Graph.from_edges(u, v, weights), rng=seed)
    (lost,) = weights[tree.adjacency[u, v] == 0]
    assert lost < weights.min() * n / ALARM


def test_nothing_hangs():
    half, ends = families.expander(4000, 8), np.arange(200).reshape(2, -1)
    for graph in (
        bridged(half, half, 1e-7),
        bridged(half, half, 1e-300),
        with_edges(half, *ends, 1e12),
        families.path(200_000),
        families.cycle(16_000),
        families.disjoint(
            ugly.odd_graph("path", "valley", 1e9, 200, 0),
            half,
            families.path(3),
            sparse.csr_array((1, 1)),
        ),
    ):
        assert_spans(resist.random_spanning_tree(graph, rng=0), graph)


def test_a_factor_gives_edges_their_leverages_and_pairs_their_determinants(seed):
    """By Burton and Pemantle's transfer-current theorem."""
    graph, count = families.wide_weights(families.grid(6), 3, seed), 1000
    (u, v), inverse = sparse.triu(graph).nonzero(), oracles.pseudoinverse(graph)
    drops, edges = (
        np.sqrt(graph[u, v]) * (inverse[:, u] - inverse[:, v]),
        list(zip(u, v, strict=True)),
    )
    transfer = np.sqrt(graph[u, v])[:, None] * (drops[u] - drops[v])
    chances = np.outer(transfer.diagonal(), transfer.diagonal()) - transfer**2
    chances = np.clip(chances + np.diag(transfer.diagonal()), 0, 1)
    drawn = np.array(
        [[e in t for e in edges] for t in map(set, draws(graph, count, seed, "exact"))]
    )
    low, high = stats.binom.interval(1 - ALARM / chances.size, count, chances)
    seen = drawn.T @ drawn.astype(int)
    assert np.all((low <= seen) & (seen <= high))


def test_a_graph_that_holds_every_walk_is_factored(seed):
    levels = 1.003 ** np.abs(np.arange(30_000) - 15_000)
    ladder = sparse.diags([levels, levels[1:]], [1, 2], format="csr")
    for graph in (ladder + ladder.T, families.wide_weights(families.grid(80), 30, seed)):
        assert_spans(resist.random_spanning_tree(graph, rng=seed), sparse.csr_array(graph))


def test_a_tree_out_of_reach_is_refused(monkeypatch):
    monkeypatch.setattr(policy, "SHORT_PATIENCE", 1e6)
    with pytest.raises(resist.OutOfReachError, match="clip the weights"):
        resist.random_spanning_tree(families.wide_weights(families.grid(80), 30), rng=0)


def test_the_kind_of_object_is_kept():
    nx = pytest.importorskip("networkx")
    graph = nx.les_miserables_graph()
    tree = resist.random_spanning_tree(graph, rng=0)
    assert nx.is_tree(tree)
    assert list(tree) == list(graph)
    assert all(graph.edges[u, v] == data for u, v, data in tree.edges(data=True))
    assert nx.utils.graphs_equal(tree, resist.random_spanning_tree(graph, rng=0))
    assert isinstance(resist.random_spanning_tree(1 - np.eye(4)), np.ndarray)


def test_one_of_parallel_edges_is_drawn_by_weight(seed):
    nx = pytest.importorskip("networkx")
    graph = nx.MultiGraph([(k, k + 1, {"weight": w}) for k in range(1000) for w in (1, 3)])
    tree = resist.random_spanning_tree(graph, rng=seed)
    assert nx.is_tree(tree)
    low, high = stats.binom.interval(1 - ALARM, 1000, 0.75)
    assert low <= sum(weight == 3 for *_, weight in tree.edges(data="weight")) <= high
