import copy
import pickle

import numpy as np
import pytest
from scipy import sparse

import resist
from resist import Graph

from families import EXPANDERS, complete
from oracles import resistances, worst_error
from spectra import DENSE, error

nk = pytest.importorskip("networkit")
ours = pytest.importorskip("resist.compat.networkit", exc_type=ModuleNotFoundError)


@pytest.fixture(autouse=True)
def _one_thread():
    """NetworKit's threads spin, which takes many seconds on a busy machine."""
    nk.setNumberOfThreads(1)


def indexed(adjacency, weighted=True):
    """Edges are added in a shuffled order, which their ids then follow."""
    upper = sparse.triu(adjacency).tocoo()
    graph = nk.Graph(upper.shape[0], weighted, edgesIndexed=True)
    order = np.random.default_rng(0).permutation(upper.nnz)
    u, v, weights = upper.row[order], upper.col[order], upper.data[order]
    for edge in zip(u.tolist(), v.tolist(), weights.tolist(), strict=True):
        graph.addEdge(*edge)
    return graph, u, v, weights


def test_scores_on_a_weighted_graph(seed):
    adjacency = EXPANDERS["log-normal"](60, seed)
    graph, u, v, weights = indexed(adjacency)
    exact = resistances(adjacency)[u, v]
    centrality = ours.SpanningEdgeCentrality(graph, 0.05, rng=seed)
    assert worst_error(centrality.run().scores(), exact) < 1e-10
    assert worst_error(centrality.runApproximation().scores(), exact) <= 0.05
    assert worst_error(centrality.runParallelApproximation().scores(), exact) <= 0.05
    chances = ours.ApproxSpanningEdge(graph, 0.05, rng=seed).run().scores()
    assert type(chances) is list
    assert worst_error(chances, weights * exact) <= 0.05


def test_agreement_with_networkit_where_it_is_right():
    graph = indexed(EXPANDERS["degree-4"](40, 0), weighted=False)[0]
    theirs = nk.centrality.SpanningEdgeCentrality(graph).run().scores()
    assert worst_error(ours.SpanningEdgeCentrality(graph).run().scores(), theirs) < 1e-3
    theirs = nk.distance.CommuteTimeDistance(graph).run().distance(3, 17)
    assert worst_error(ours.CommuteTimeDistance(graph).run().distance(3, 17), theirs) < 1e-3


def test_gaps_loops_parallel_edges_and_zero_weights():
    graph = nk.Graph(5, weighted=True, edgesIndexed=True)
    for edge in [(0, 1, 1), (2, 3, 1), (3, 3, 1), (3, 4, 1), (4, 3, 3), (1, 3, 2), (1, 4, 0)]:
        graph.addEdge(*edge)
    graph.removeNode(2)
    found = ours.SpanningEdgeCentrality(graph).run().scores()
    assert worst_error(found, [1, 0, 0, 0.25, 0.25, 0.5, 0.75]) < 1e-9
    assert (
        worst_error(ours.ApproxSpanningEdge(graph).run().scores(), [1, 0, 0, 0.25, 0.75, 1, 0])
        <= 0.1
    )


def test_commute_times(seed):
    adjacency = EXPANDERS["log-normal"](40, seed)
    exact = np.sqrt(adjacency.sum() * resistances(adjacency))
    distances = ours.CommuteTimeDistance(indexed(adjacency)[0], rng=seed)
    assert worst_error(distances.runSinglePair(1, 30), exact[1, 30]) < 1e-9
    assert worst_error(distances.runSingleSource(1), exact[1].sum()) <= 0.1
    assert worst_error(distances.runApproximation().distance(1, 30), exact[1, 30]) <= 0.1
    assert worst_error(distances.run().distance(1, 30), exact[1, 30]) < 1e-9
    assert worst_error(distances.runSingleSource(1), exact[1].sum()) < 1e-9
    assert ours.CommuteTimeDistance(nk.Graph(2)).run().distance(0, 1) == np.inf


def test_steps_that_were_skipped():
    algorithm = ours.SpanningEdgeCentrality(nk.Graph(3))
    assert not algorithm.hasFinished()
    with pytest.raises(RuntimeError, match="call run"):
        algorithm.scores()
    with pytest.raises(RuntimeError, match="indexEdges"):
        algorithm.run()


def test_the_sparsifier(seed):
    adjacency = DENSE["log-normal"](100, seed)
    graph = indexed(adjacency)[0]
    sparsifier = ours.EffectiveResistanceSparsifier(rng=seed)
    assert isinstance(sparsifier, nk.sparsification.Sparsifier)
    for attribute in (None, sparsifier.scores(graph)):
        result = sparsifier.getSparsifiedGraphOfSize(graph, 0.4, attribute)
        assert result.numberOfEdges() == round(0.4 * graph.numberOfEdges())
        assert error(adjacency, Graph(result).adjacency) < 0.3
    with pytest.raises(ValueError, match="edge ids"):
        sparsifier.getSparsifiedGraph(graph, 0.4, [1.0])


def test_the_sparsifier_can_leave_a_graph_unweighted():
    graph = indexed(complete(20), weighted=False)[0]
    result = ours.EffectiveResistanceSparsifier(reweight=False).getSparsifiedGraphOfSize(graph, 0.5)
    assert (result.numberOfEdges(), result.isWeighted(), graph.numberOfEdges()) == (95, False, 190)


def test_edge_ids_have_no_gaps_and_attributes_follow(seed):
    graph = indexed(complete(20))[0]
    graph.attachNodeAttribute("age", int)[4] = 30
    name, size = graph.attachEdgeAttribute("name", str), graph.attachEdgeAttribute("size", int)
    for u, v in graph.iterEdges():
        name[u, v], size[u, v] = f"{u}-{v}", u * v
    sparsifier = ours.EffectiveResistanceSparsifier(rng=seed)
    once = sparsifier.getSparsifiedGraphOfSize(graph, 0.5)
    twice = sparsifier.getSparsifiedGraphOfSize(once, 0.6)
    name[0, 1] = "changed since"
    for result, m in [(twice, 57), (copy.deepcopy(once), 95), (once, 95)]:
        assert result.checkConsistency()
        assert sorted(result.edgeId(u, v) for u, v in result.iterEdges()) == list(range(m))
        assert result.upperEdgeIdBound() == m
        assert result.getNodeAttribute("age", int)[4] == 30
        names, sizes = result.getEdgeAttribute("name", str), result.getEdgeAttribute("size", int)
        assert all((names[u, v], sizes[u, v]) == (f"{u}-{v}", u * v) for u, v in result.iterEdges())
        sizes[0] = -1
        assert result.getEdgeAttribute("size", int)[0] == -1
    theirs = nk.centrality.SpanningEdgeCentrality(once).run().scores()
    assert worst_error(ours.SpanningEdgeCentrality(once).run().scores(), theirs) < 1e-3
    stored = pickle.loads(pickle.dumps(once))
    assert (type(stored), stored.numberOfEdges()) == (nk.Graph, 95)


def tagged(seed, parallel, directed=False):
    """A connected graph with gaps in its ids, whose attribute "tag" holds each edge's id."""
    rng, graph = np.random.default_rng(seed), nk.Graph(8, weighted=True, directed=directed)
    pairs = [(u, v) for u in range(8) for v in range(u + 1)] * (3 if parallel else 1)
    for u, v in rng.permutation(pairs).tolist():
        weight = rng.uniform(1, 2)
        for arc in {(u, v), (v, u) if directed else (u, v)}:
            graph.addEdge(*arc, weight)
    graph.indexEdges()
    graph.removeEdge(0, 0)
    tag = graph.attachEdgeAttribute("tag", int)
    for *_, edge in listed(graph):
        tag[edge] = edge
    return graph


def listed(graph):
    edges = []
    graph.forEdges(lambda *edge: edges.append(edge))
    return edges


def thinned(graph, seed):
    return ours.EffectiveResistanceSparsifier(rng=seed).getSparsifiedGraph(graph, 0.8)


STEPS = {
    "sparsifier": thinned,
    "sparsify": lambda graph, seed: resist.sparsify(graph, keep=0.95, rng=seed),
    "det_sparsify": lambda graph, seed: resist.det_sparsify(graph, rng=seed),
    "tree": lambda graph, seed: resist.random_spanning_tree(graph, rng=seed),
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("second", ["sparsify", "det_sparsify", "tree"])
@pytest.mark.parametrize("first", ["sparsifier", "sparsify"])
def test_ids_and_attributes_through_two_steps(first, second, parallel, directed, seed):
    graph = tagged(seed, parallel, directed)
    ends = {edge: (u, v) for u, v, _, edge in listed(graph)}
    between = STEPS[first](graph, seed)
    result, before = STEPS[second](between, seed), {edge[:2]: edge[3] for edge in listed(between)}
    graph.detachEdgeAttribute("tag")
    del between
    edges, tags = listed(result), dict(iter(result.getEdgeAttribute("tag", int)))
    assert {edge: ends[tag] for edge, tag in tags.items()} == {e: (u, v) for u, v, _, e in edges}
    assert directed or all(result.edgeId(v, u) == edge for u, v, _, edge in edges)
    if second == "tree":
        assert sorted(tags) == list(range(result.upperEdgeIdBound()))
    else:
        assert all(before[u, v] == edge for u, v, _, edge in edges)


@pytest.mark.parametrize("parallel", [False, True])
def test_networkit_can_score_a_random_tree(parallel, seed):
    graph = tagged(seed, parallel)
    weights = {edge: weight for _, _, weight, edge in listed(graph)}
    tree = resist.random_spanning_tree(graph, rng=seed)
    assert tree.upperEdgeIdBound() == 7  # Otherwise NetworKit would write out of bounds.
    tag = tree.getEdgeAttribute("tag", int)
    assert all(weights[tag[u, v]] == weight for u, v, weight in tree.iterEdgesWeights())
    expected = [1 / weights[tag[edge]] for edge in range(7)]
    assert worst_error(nk.centrality.SpanningEdgeCentrality(tree).run().scores(), expected) < 1e-3


def test_changes_before_an_attribute_is_asked_for_stand(seed):
    result = thinned(tagged(seed, parallel=False), seed)
    other = copy.copy(result)
    result.removeEdge(*next(result.iterEdges()))
    assert len(list(result.getEdgeAttribute("tag", int))) == result.numberOfEdges()
    other.detachEdgeAttribute("tag")
    other.attachEdgeAttribute("tag", int)[0] = -1
    assert list(other.getEdgeAttribute("tag", int)) == [(0, -1)]


@pytest.mark.parametrize(
    "name", ["SpanningEdgeCentrality", "ApproxSpanningEdge", "ApproxElectricalCloseness"]
)
def test_scores_as_an_array_of_the_callers_own(name):
    algorithm = getattr(ours, name)(indexed(complete(6))[0]).run()
    expected, found = algorithm.scores(asarray=False), algorithm.scores(asarray=True)
    assert (type(expected), found.dtype, found.tolist()) == (list, np.float64, expected)
    found[:] = 0
    assert algorithm.scores() == expected


@pytest.mark.parametrize(("ratio", "m"), [(-1, 0), (0, 0), (0.05, 4), (0.2, 16), (1, 78), (2, 78)])
def test_any_ratio_is_met(ratio, m):
    nx = pytest.importorskip("networkx")
    karate = indexed(nx.to_scipy_sparse_array(nx.karate_club_graph()))[0]
    result = ours.EffectiveResistanceSparsifier().getSparsifiedGraphOfSize(karate, ratio)
    assert (result.numberOfNodes(), result.numberOfEdges(), result.upperEdgeIdBound()) == (34, m, m)


def test_components_stay_connected_where_the_ratio_allows():
    graph = indexed(complete(20))[0]
    tree = ours.EffectiveResistanceSparsifier().getSparsifiedGraphOfSize(graph, 0.1)
    assert nk.components.ConnectedComponents(tree).run().numberOfComponents() == 1
    with pytest.raises(ValueError, match="connected=False"):
        ours.EffectiveResistanceSparsifier(connected=True).getSparsifiedGraphOfSize(graph, 0.05)


@pytest.mark.parametrize("tol", [0, 1.0, 5])
def test_any_tolerance_is_met(tol):
    graph, allowed = indexed(complete(20))[0], max(min(tol, 1), 1e-9)
    for algorithm in (ours.SpanningEdgeCentrality, ours.ApproxSpanningEdge):
        scores = algorithm(graph, tol).runApproximation().scores()
        assert worst_error(scores, np.full(190, 0.1)) < allowed
    distance = ours.CommuteTimeDistance(graph, tol).runApproximation().distance(0, 1)
    assert worst_error(distance, np.sqrt(38)) < allowed


def test_electrical_closeness(seed):
    adjacency = EXPANDERS["log-normal"](60, seed)
    graph, sums = indexed(adjacency)[0], resistances(adjacency).sum(axis=1)
    graph.removeNode(graph.addNode())
    graph.addNode()
    algorithm, own = ours.ApproxElectricalCloseness(graph, 0.1), (sums - sums.mean() / 2) / 60
    with pytest.raises(RuntimeError, match="run"):
        algorithm.scores()
    assert worst_error(algorithm.run().scores(), [*59 / sums, 0, 0]) <= 0.1
    assert worst_error(algorithm.getDiagonal(), [*own, 0, 0]) <= 0.1
    assert worst_error(algorithm.computeExactDiagonal(), [*own, 0, 0]) <= 1e-9
    assert algorithm.ranking()[0] == (sums.argmin(), algorithm.score(sums.argmin()))
    assert len(algorithm.compactScores()) == len(algorithm.ranking()) == 61


def test_a_large_diagonal_is_within_the_additive_error(seed):
    cycle = sparse.diags([np.ones(299), [1]], [1, 299])
    found = ours.ApproxElectricalCloseness(indexed(cycle)[0], rng=seed).run().getDiagonal()
    assert found == pytest.approx([(300**2 - 1) / (12 * 300)] * 300, abs=0.1)


def test_electrical_closeness_is_scaled_as_in_networkit():
    path = indexed(sparse.diags([np.ones(3)], [1]), weighted=False)[0]
    expected = nk.centrality.ApproxElectricalCloseness(path).run().scores()
    assert ours.ApproxElectricalCloseness(path).run().scores() == pytest.approx(expected, rel=1e-3)
