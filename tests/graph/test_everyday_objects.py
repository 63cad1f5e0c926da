"""Frames, masks, blanks and ids as people hold them. Advice is followed as written."""

import pickle
import re

import numpy as np
import pytest

import resist
from resist import Graph, ResistError, ResistWarning

from oracles import dense

pd = pytest.importorskip("pandas")
nx = pytest.importorskip("networkx")
pytestmark = pytest.mark.filterwarnings("error")

PATH = np.diag([1.0, 10, 100], 1) + np.diag([1.0, 10, 100], -1)
FRAME = pd.DataFrame(PATH, [1, 2, 3, 4], [1, 2, 3, 4])


def advised(message, **names):
    """The first call of Graph that a message suggests."""
    return eval(re.search(r"Graph\(graph.*?\)", str(message))[0], {"Graph": Graph, **names})


@pytest.mark.parametrize(
    "frame",
    [
        FRAME,
        FRAME[[3, 1, 4, 2]],
        FRAME.loc[[4, 2, 1, 3]],
        FRAME.rename(columns=str)[["2", "1", "3", "4"]],
        FRAME.reset_index(drop=True),
        FRAME.astype("Int64"),
    ],
)
def test_a_frame_is_matched_by_label(frame):
    assert resist.pair_resistances(frame, [1, 2], [2, 4]) == pytest.approx([1, 0.11])


def test_frames_as_laplacians_and_as_results():
    laplacian = (pd.DataFrame(np.diag(PATH.sum(axis=0)), *FRAME.axes) - FRAME)[[2, 1, 4, 3]]
    assert Graph.from_laplacian(laplacian).labels.tolist() == [1, 2, 3, 4]
    assert resist.logdet(laplacian, pseudo=True).value == pytest.approx(np.log(4000))
    assert np.array_equal(resist.sparsify(FRAME[[3, 1, 4, 2]], keep=1.0), FRAME.to_numpy())


def test_a_frame_with_text_labels_still_takes_positions():
    frame = pd.DataFrame(PATH, list("abcd"), list("abcd"))
    with pytest.warns(ResistWarning, match="positions"):
        assert resist.pair_resistances(frame, 1, 2) == pytest.approx(0.1)
    assert pickle.loads(pickle.dumps(Graph(frame))).index("c") == 2
    with pytest.warns(ResistWarning, match="by position"):
        assert Graph(frame.rename(columns=str.upper)).labels.tolist() == list("abcd")


def test_a_crosstab_is_directed():
    table = pd.crosstab(pd.Series(list("abc")), pd.Series(list("bcd")))
    with pytest.raises(ResistError, match=r"\('a', 'b'\) is 1.*directed") as caught:
        resist.edge_resistances(table)
    graph = advised(caught.value, graph=table)
    assert (graph.labels.tolist(), graph.m) == (list("abcd"), 3)


@pytest.mark.parametrize(
    ("frame", "remedy"),
    [
        (FRAME.replace(0, np.nan), r"frame\.fillna\(0\)"),
        (pd.DataFrame(PATH, [*"abcd"], [*"abcd"]).reset_index(), r"frame\.set_index\(\S*\)"),
    ],
)
def test_advice_on_frames_works(frame, remedy):
    with pytest.raises(ResistError) as caught:
        Graph(frame)
    assert np.array_equal(
        dense(Graph(eval(re.search(remedy, str(caught.value))[0])).adjacency), PATH
    )


def test_frames_that_are_no_adjacency():
    for columns in None, ["source", "target"]:
        with pytest.raises(ResistError, match="from_edges"):
            Graph(pd.DataFrame([[0, 1], [1, 2], [2, 0]], columns=columns))
    with pytest.raises(ResistError, match="more than one row is called 1"):
        Graph(FRAME.rename(index={2: 1}).iloc[:3])


def test_what_is_masked_is_no_edge():
    triangle = np.ma.masked_equal([[0, 1, 5], [1, 0, 1], [5, 1, 0]], 5)
    assert resist.pair_resistances(triangle, 0, 2) == pytest.approx(2)
    assert Graph.from_edges([0, 1], [1, 2], np.ma.masked_equal([1, 5], 5)).m == 1
    with pytest.raises(ResistError, match="row 1 of u"):
        Graph.from_edges(np.ma.masked_equal([0, 9], 9), [1, 2])


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA, pd.NaT])
@pytest.mark.parametrize("first", ["a", 1])
@pytest.mark.parametrize("kind", [list, pd.Series])
def test_a_blank_end_is_named(blank, first, kind):
    with pytest.raises(ResistError, match="row 1 of v"):
        Graph.from_edges([first, first], kind([first, blank]))


@pytest.mark.parametrize("kind", [list, np.array, pd.Series])
def test_empty_text_is_a_label(kind):
    trie = Graph.from_edges(kind(["", "", "a"]), kind(["a", "b", "ab"]))
    assert trie.labels.tolist() == ["", "a", "b", "ab"]
    assert resist.pair_resistances(trie, "", "ab") == pytest.approx(2)


def test_integers_as_labels():
    ends = [1, 2, 3], [2, 3, 1]
    with pytest.warns(ResistWarning, match="relabel=True.*n=4") as said:
        assert Graph.from_edges(*ends).n == Graph.from_edges(*ends, n=4).n == 4
    assert [warning.filename for warning in said] == [__file__]
    assert Graph.from_edges(*ends, relabel=True).labels.tolist() == [1, 2, 3]
    for far in 10**10, -5:
        with pytest.raises(ResistError, match="relabel=True"):
            Graph.from_edges([far], [7])
        assert Graph.from_edges([far], [7], relabel=True).labels.tolist() == sorted([far, 7])
    large = np.array([2**60 + 1], np.uint64)
    assert set(Graph.from_edges(large, [2**60], relabel=True).labels) == {2**60, 2**60 + 1}


def test_two_sides():
    graph = Graph.from_edges([1, 1, 2], [1, 3, 1], [4, 2, 5], bipartite=True)
    assert graph.labels.tolist() == [(0, 1), (0, 2), (1, 1), (1, 3)]
    assert resist.pair_resistances(graph, (0, 2), (1, 3)) == pytest.approx(0.95)


def test_exact_repeats_are_counted(seed):
    u, v, weights = rows = np.random.default_rng(seed).integers(6, size=(3, 400))
    live = rows[:, (u != v) & (weights > 0)]
    distinct = np.unique(live, axis=1)
    with pytest.warns(ResistWarning, match=f"^{live.shape[1] - distinct.shape[1]} exact repeats"):
        added = Graph.from_edges(u, v, weights, symmetrize="sum")
    for repeats, kept in ("add", live), ("drop", distinct):
        graph = Graph.from_edges(u, v, weights, symmetrize="sum", repeats=repeats)
        assert graph.adjacency.sum() == 2 * kept[2].sum()
    assert added.adjacency.sum() == 2 * live[2].sum()


def test_a_weight_that_no_edge_has():
    karate = nx.karate_club_graph()
    with pytest.warns(ResistWarning, match=r"'Weight'.*\['weight'\]") as said:
        Graph(karate, weight="Weight")
    assert advised(said[0].message, graph=karate).adjacency.sum() == 2 * karate.size("weight")
    roads = nx.Graph([(0, 1, {"flow": 4})])
    with pytest.warns(ResistWarning, match="'flow'") as said:
        resist.edge_resistances(roads)
    assert resist.edge_resistances(advised(said[0].message, graph=roads))[0, 1] == 0.25
    assert Graph(nx.Graph([(0, 1, {"colour": "red"})])).m == Graph(roads, weight=None).m == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda: Graph(PATH, weight="flow"),
        lambda: Graph(PATH, weight=None),
        lambda: Graph(Graph(PATH), symmetrize="sum"),
        lambda: Graph(nx.path_graph(3), symmetrize="sum"),
        lambda: Graph.from_edges([0, 1], [1, 0], symmetrize="sum"),
    ],
)
def test_an_option_without_effect(call):
    with pytest.warns(ResistWarning, match="had no effect") as said:
        call()
    assert len(said) == 1


@pytest.mark.parametrize(
    "function",
    [resist.edge_resistances, resist.sketch, resist.log_spanning_trees, resist.spectral_gap],
)
def test_advice_on_a_directed_graph_suits_the_function(function):
    nearest = np.array([[0, 1, 0], [1, 0, 0], [0, 1, 0]])
    with pytest.raises(ResistError, match="directed") as caught:
        function(nearest)
    function(graph := advised(caught.value, graph=nearest))
    assert np.array_equal(dense(graph.adjacency), nearest + nearest.T)


@pytest.mark.parametrize("kind", [set, frozenset, iter, lambda x: dict.fromkeys(x).keys()])
def test_terminals_in_any_collection(kind):
    assert set(resist.schur_complement(FRAME, kind([1, 4])).labels) == {1, 4}
