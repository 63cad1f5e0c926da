"""Objects of other libraries: the way in, and the way back."""

import numpy as np
import pytest
from scipy import sparse

from resist import Graph, ResistError, ResistWarning
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._graph.restore import restore

from oracles import dense

nx = pytest.importorskip("networkx")
nk = pytest.importorskip("networkit")
ig = pytest.importorskip("igraph")
pygsp = pytest.importorskip("pygsp")

# A loop, a zero weight, two parallel edges and the isolated vertex 4.
EDGES = [(0, 1, 2.0), (1, 2, 3.0), (2, 0, 5.0), (2, 2, 7.0), (0, 3, 0.0), (1, 0, 6.0), (3, 2, 1.0)]
WHOLE = np.zeros((5, 5))
WHOLE[[0, 1, 0, 2], [1, 2, 2, 3]] = 8, 3, 5, 1
WHOLE += WHOLE.T
PART = np.zeros((5, 5))
PART[[0, 1, 2], [1, 2, 3]] = 4, 3.5, 1
PART += PART.T


def as_networkx(edges, directed=False):
    graph = nx.empty_graph(5, nx.MultiDiGraph if directed else nx.MultiGraph)
    graph.add_weighted_edges_from(edges)
    return graph


def as_networkit(edges, directed=False):
    graph = nk.Graph(5, weighted=True, directed=directed)
    for edge in edges:
        graph.addEdge(*edge)
    return graph


def as_igraph(edges, directed=False):
    weights = {"weight": [edge[2] for edge in edges]}
    return ig.Graph(5, [edge[:2] for edge in edges], directed, edge_attrs=weights)


def as_pygsp(edges, directed=False):
    arcs = np.zeros((5, 5))
    for u, v, weight in edges:
        arcs[u, v] += weight
    return pygsp.graphs.Graph(arcs if directed else arcs + arcs.T)


def back(given, part, weight="weight"):
    return restore(given, unpack(given, weight)[0], Csr.of(sparse.csr_array(part)), weight)


@pytest.mark.parametrize("build", [as_networkx, as_networkit, as_igraph, as_pygsp])
class TestEveryLibrary:
    def test_parallel_edges_add_up_and_loops_go(self, build):
        assert np.array_equal(dense(Graph(build(EDGES)).adjacency), WHOLE)

    def test_no_edges(self, build):
        assert (Graph(build([])).n, Graph(build([])).m) == (5, 0)
        assert Graph(back(build([]), np.zeros((5, 5)))).n == 5

    def test_weights_can_be_ignored(self, build):
        assert Graph(build(EDGES[:3]), weight=None).adjacency.data.tolist() == [1] * 6

    def test_a_directed_graph_needs_symmetrize(self, build):
        with pytest.raises(ResistError, match="symmetrize"):
            Graph(build(EDGES, directed=True))
        summed = Graph(build(EDGES, directed=True), symmetrize="sum")
        assert np.array_equal(dense(summed.adjacency), WHOLE)

    def test_a_negative_weight_is_named(self, build):
        with pytest.raises(ValueError, match=r"entry \(1, 3\) is -2"):
            Graph(build([(0, 1, 1.0), (1, 3, -2.0)]))

    @pytest.mark.parametrize("directed", [False, True])
    def test_the_way_back(self, build, directed):
        given = build(EDGES + [(v, u, w) for u, v, w in EDGES if directed], directed)
        result = back(given, PART)
        assert type(result) is type(given)
        assert np.array_equal(dense(Graph(result).adjacency), PART)
        assert np.array_equal(dense(Graph(given).adjacency), WHOLE)


def test_networkx_keeps_labels_attributes_and_keys():
    given = nx.MultiGraph(title="map")
    given.add_node((0, 1), colour="red")
    given.add_edge("a", "b", key="road", flow=1, lanes=2)
    given.add_edge("a", "b", key="rail", flow=3)
    given.add_edge("b", (0, 1), flow=1)
    result = back(given, [[0, 0, 0], [0, 0, 8], [0, 8, 0]], "flow")
    assert result.graph == {"title": "map"}
    assert list(result.nodes(data=True)) == [((0, 1), {"colour": "red"}), ("a", {}), ("b", {})]
    assert list(result.edges(keys=True, data=True)) == [
        ("a", "b", "road", {"flow": 2, "lanes": 2}),
        ("a", "b", "rail", {"flow": 6}),
    ]
    result.nodes[0, 1]["colour"] = "blue"
    assert given.nodes[0, 1]["colour"] == "red"
    assert given.edges["a", "b", "road"]["flow"] == 1


def test_an_unweighted_graph_stays_so_until_a_weight_changes():
    path = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert nx.utils.graphs_equal(back(nx.complete_graph(3), path), nx.path_graph(3))
    assert not back(ig.Graph.Full(3), path).is_weighted()
    triangle = nk.nxadapter.nx2nk(nx.complete_graph(3))
    assert not back(triangle, path).isWeighted()
    assert back(triangle, 2 * np.array(path)).totalEdgeWeight() == 4


def test_networkit_keeps_ids_and_attributes():
    given = as_networkit([(0, 1, 1.0), (1, 3, 1.0), (3, 4, 1.0), (0, 4, 1.0)])
    given.removeNode(2)
    given.indexEdges()
    given.attachNodeAttribute("age", int)[4] = 30
    given.attachEdgeAttribute("length", float)[3, 4] = 2.5
    assert Graph(given).labels.tolist() == [0, 1, 3, 4]
    result = back(given, [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 9], [0, 0, 9, 0]])
    assert list(result.iterNodes()) == [0, 1, 3, 4]
    assert list(result.iterEdgesWeights()) == [(3, 4, 9)]
    assert result.edgeId(3, 4) == given.edgeId(3, 4)
    assert result.getNodeAttribute("age", int)[4] == 30
    assert result.getEdgeAttribute("length", float)[3, 4] == 2.5


@pytest.mark.filterwarnings("ignore:no edge has the attribute")
def test_igraph_names_are_labels_if_distinct():
    given = ig.Graph.TupleList([("x", "y", 1), ("y", "z", 2)], edge_attrs="lanes")
    given["title"] = "map"
    assert Graph(given).labels.tolist() == ["x", "y", "z"]
    result = back(given, [[0, 0, 0], [0, 0, 4], [0, 4, 0]])
    assert (result["title"], result.vs["name"]) == ("map", ["x", "y", "z"])
    assert [edge.attributes() for edge in result.es] == [{"lanes": 2, "weight": 4}]
    given.vs["name"] = ["x", "y", "x"]
    assert Graph(given).labels.tolist() == [0, 1, 2]


def test_pygsp_keeps_coordinates_and_signals():
    given = as_pygsp(EDGES)
    given.set_coordinates("ring2D")
    given.set_signal(np.arange(5), "height")
    result = back(given, PART)
    assert np.array_equal(result.coords, given.coords)
    assert result.signals["height"].tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
def test_sparse_formats_are_kept(layout, family):
    kind = getattr(sparse, f"{layout}_{family}")
    result = back(kind(WHOLE), PART)
    assert type(result) is kind
    assert np.array_equal(dense(result), PART)


@pytest.mark.parametrize("dtype", [np.int8, np.int64, np.float32])
@pytest.mark.parametrize("kind", [np.array, sparse.csr_array])
def test_the_dtype_is_kept_unless_it_would_round(kind, dtype):
    given = kind(WHOLE.astype(dtype))
    assert back(given, WHOLE * (PART > 0)).dtype == dtype
    assert np.array_equal(dense(back(given, PART * 100.1)), PART * 100.1)


def test_a_graph_keeps_its_labels():
    result = back(Graph.from_edges(["a", "b"], ["b", "c"]), [[0, 2, 0], [2, 0, 0], [0, 0, 0]])
    assert (result.labels.tolist(), result.m) == (["a", "b", "c"], 1)


def test_the_name_of_a_weight_means_nothing_to_networkit():
    with pytest.warns(ResistWarning, match="had no effect"):
        assert Graph(nk.generators.ErdosRenyiGenerator(4, 1.0).generate(), weight="cost").m == 6


@pytest.mark.filterwarnings("error")
def test_only_numbers_that_could_be_weights_are_warned_of():
    assert Graph(nx.Graph([(0, 1, {"year": 1999, "edge_id": 7})])).adjacency[0, 1] == 1
    with pytest.warns(ResistWarning, match="weight='flow'"):
        Graph(nx.Graph([(0, 1, {"year": 1999, "flow": 7})]))
