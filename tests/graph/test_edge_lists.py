"""Graph.from_edges, and the labels that it gives."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from resist import Graph, ResistError
from resist._graph.csr import Csr
from resist._graph.labels import Labels

from families import path
from oracles import dense


def edges(graph):
    weights, labels = np.triu(dense(graph.adjacency)), graph.labels.tolist()
    return {(labels[u], labels[v]): weights[u, v] for u, v in np.argwhere(weights)}


def labelled(names):
    return Graph._assemble(Csr.of(path(len(names))), Labels.of(names))


@pytest.mark.parametrize("kind", [list, tuple, np.int8, np.uint64, np.float32, object])
def test_unweighted_repeats_and_reversals_are_one_edge(kind):
    u, v = (
        kind(end) if kind in (list, tuple) else np.array(end, kind)
        for end in ([0, 1, 0, 3, 2], [1, 0, 1, 1, 2])
    )
    assert edges(Graph.from_edges(u, v)) == {(0, 1): 1, (1, 3): 1}


def test_weighted_repeats_add_up_and_agreeing_directions_are_one_edge():
    graph = Graph.from_edges([0, 0, 1, 2, 3], [1, 1, 0, 1, 0], [1, 2, 3, 5, 0], n=6)
    assert (graph.n, edges(graph)) == (6, {(0, 1): 3, (1, 2): 5})


@pytest.mark.parametrize(("rule", "weight"), [("sum", 4), ("mean", 2), ("max", 3)])
def test_directions_that_differ(rule, weight):
    ends = ["a", "b"], ["b", "a"]
    with pytest.raises(ValueError, match=r"\('a', 'b'\) is 1 but \('b', 'a'\) is 3.*symmetrize"):
        Graph.from_edges(*ends, [1, 3])
    assert edges(Graph.from_edges(*ends, [1, 3], symmetrize=rule)) == {("a", "b"): weight}


def test_no_edges():
    assert (Graph.from_edges([], []).n, Graph.from_edges([], [], [], n=3).n) == (0, 3)


def test_other_labels_are_numbered_in_order_of_appearance():
    graph = Graph.from_edges(["z", (0, 1), 7], [(0, 1), "7", "z"])
    assert graph.labels.tolist() == ["z", (0, 1), "7", 7]
    assert edges(graph) == {("z", (0, 1)): 1, ((0, 1), "7"): 1, ("z", 7): 1}
    assert Graph.from_edges(np.array(["b"]), np.array(["a"])).labels.tolist() == ["b", "a"]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0, 1], [1]), {}, "one length"),
        (([0], [1], [1, 2]), {}, "one length"),
        (([0], [-1]), {}, "vertex -1 is negative"),
        (([0], [5]), {"n": 3}, "vertex 5 is out of range"),
        (([0], [1.5]), {}, "1.5 is not a whole number"),
        (([0], [np.nan]), {}, "nan is not a whole number"),
        (([0], [10**18]), {}, "over the limit"),
        ((["a"], ["b"]), {"n": 2}, "integer vertices only"),
        ((["a"], ["b"], [-1]), {}, r"entry \('a', 'b'\) is -1"),
        (([0], [1], ["3"]), {}, "real numbers"),
        (([0], [1], [None]), {}, "real numbers"),
        ((0, 1), {}, "sequences"),
        (([[0, 1]], [[1, 2]]), {}, "flat sequences"),
        ((np.zeros((2, 2)), np.ones((2, 2))), {}, "one-dimensional"),
        (([0], [1]), {"symmetrize": "min"}, "one of"),
    ],
)
def test_bad_lists(arguments, options, message):
    with pytest.raises(ResistError, match=message):
        Graph.from_edges(*arguments, **options)


@pytest.mark.parametrize(
    "names",
    [[0, 1, 2], [5, -3, 4], [10**18, 7, -(10**18)], [2**70, 1, 2], ["b", "a", "c"], [1, "1", 2.5]],
)
def test_index_inverts_labels(names):
    graph = pickle.loads(pickle.dumps(labelled(names)))
    assert graph.labels.tolist() == names
    assert [graph.index(name) for name in names] == [0, 1, 2]
    assert type(graph.index(names[0])) is int
    assert graph.index(graph.labels[[[2, 0], [1, 1]]]).tolist() == [[2, 0], [1, 1]]
    assert graph.index([]).shape == (0,)
    for unknown in (3, -1, 2**63 - 1, -(2**63), 2**80, 0.5, np.nan, "x", None):
        for wanted in (unknown, [names[0], unknown]):
            with pytest.raises(KeyError, match="not in the graph"):
                graph.index(wanted)


def test_a_tuple_that_is_a_label_counts_as_one():
    graph = labelled([(0, 0), (0, 1), (1, 0)])
    assert graph.index((0, 1)) == 1
    assert graph.index([(1, 0), (0, 0)]).tolist() == [2, 0]
    with pytest.raises(KeyError, match=r"vertex \(1, 1\)"):
        graph.index((1, 1))


def test_the_largest_component_keeps_its_labels():
    graph = Graph.from_edges(["a", "c", "d"], ["b", "d", "e"], [1, 2, 3]).largest_component()
    assert edges(graph) == {("c", "d"): 2, ("d", "e"): 3}


def test_numbers_of_any_type_as_weights_and_as_vertices():
    graph = Graph.from_edges([0, 1], [1, 2], [Fraction(1, 4), Decimal("2.5")])
    assert graph.adjacency.data.tolist() == [0.25, 0.25, 2.5, 2.5]
    assert graph.index(np.array([2.0, 0.0])).tolist() == [2, 0]
    with pytest.raises(KeyError, match="no vertices"):
        Graph.from_edges([], []).index(0)
