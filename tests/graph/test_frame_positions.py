"""A frame whose labels cannot serve is a plain matrix, and its rows answer to their positions."""

import io
import pickle
import warnings

import numpy as np
import pytest

import resist
from resist import Graph, ResistWarning
from resist._cli import main

from oracles import dense

pd = pytest.importorskip("pandas")
pytestmark = pytest.mark.filterwarnings("error")

PATH = np.diag([1.0, 10, 100], 1) + np.diag([1.0, 10, 100], -1)
STORABLE = {
    "text": list("abcd"),
    "digits": list("3210"),
    "fractions": [0.5, 1.5, 2.5, 3.5],
    "levels": pd.MultiIndex.from_product([["a", "b"], [0, 1]]),
    "a blank": ["a", "b", np.nan, "d"],
}
UNSTORABLE = {
    "dates": pd.date_range("2020-01-01", periods=4),
    "months": pd.period_range("2020-01", periods=4, freq="M"),
    "intervals": pd.interval_range(0, 4),
}
AXES = STORABLE | UNSTORABLE


def frame_of(axis):
    return pd.DataFrame(PATH, AXES[axis], AXES[axis])


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        ([*"abac"], [*"abac"]),
        ([*"abac"], ["a", "b", "a.1", "c"]),
        (None, [7, 7, 7, 7]),
        ([3, 3, 1, 0], None),
        ([np.nan, np.nan, 1, 0], [np.nan, np.nan, 1, 0]),
    ],
)
def test_repeated_names_are_dropped(rows, columns):
    with pytest.warns(ResistWarning, match="more than one.*dropped"):
        graph = Graph(pd.DataFrame(PATH, rows, columns))
    assert graph.labels.tolist() == [0, 1, 2, 3]
    assert np.array_equal(dense(graph.adjacency), PATH)


@pytest.mark.parametrize("names", [[0, 1, 2, 3], [3, 1, 4, 2], [2, 3, 5, 7], [*"abcd"]])
@pytest.mark.parametrize("symmetrize", [None, "max"])
def test_columns_that_pandas_numbered_take_the_names_of_the_rows(names, symmetrize):
    text = pd.DataFrame(PATH, names).to_csv(header=False)
    frame = pd.read_csv(io.StringIO(text), header=None, index_col=0)
    for given in frame, frame.T:
        graph = Graph(given, symmetrize=symmetrize)
        assert graph.labels.tolist() == names
        assert np.array_equal(dense(graph.adjacency), PATH)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [(["a", "b c", "d", "e"], ["a", "b.c", "d", "e"]), ([0, 1, 2, 3], [1, 2, 3, 4])],
)
def test_a_symmetric_frame_whose_axes_differ_in_part_is_matched_by_position(rows, columns):
    frame = pd.DataFrame(PATH, rows, columns)
    with pytest.warns(ResistWarning, match="by position"):
        graph = Graph(frame)
    assert graph.labels.tolist() == rows
    assert np.array_equal(dense(graph.adjacency), PATH)
    assert Graph(frame, symmetrize="sum").n == 5


@pytest.mark.parametrize("axis", AXES)
def test_positions_outlast_pickling(axis):
    frame = frame_of(axis)
    graph, sketch = pickle.loads(pickle.dumps((Graph(frame), resist.sketch(frame))))
    with pytest.warns(ResistWarning, match="positions") as said:
        found = sketch.query(iter([0, 1]), 2), resist.pair_resistances(graph, [0, 1], 2)
    assert np.ravel(found) == pytest.approx([1.1, 0.1] * 2)
    assert {one.filename for one in said} == {__file__}
    assert sketch.query(frame.index[0], frame.index[1]) == pytest.approx(1)
    for unknown in 4, -1, "z", (0, 1), [(0, 1)]:
        if axis == "levels" or np.ndim(unknown) == 0:
            with pytest.raises(KeyError):
                sketch.query(unknown, frame.index[0])


def reopened(frame, path):
    if path.suffix == ".sketch":
        resist.sketch(frame).save(path)
        return resist.load_sketch(path)
    resist.write_graph(frame, path)
    return resist.sketch(resist.read_graph(path))


@pytest.mark.parametrize("name", ["a.sketch", "a.npz", "a.mtx"])
@pytest.mark.parametrize("axis", STORABLE)
def test_positions_outlast_saving(axis, name, tmp_path):
    sketch = reopened(frame := frame_of(axis), tmp_path / name)
    assert sketch.query(frame.index[0], frame.index[1]) == pytest.approx(1)
    with pytest.warns(ResistWarning, match="positions"):
        assert sketch.query([0, 1], 2) == pytest.approx([1.1, 0.1])


@pytest.mark.parametrize("name", ["a.sketch", "a.npz", "a.mtx"])
@pytest.mark.parametrize("axis", UNSTORABLE)
def test_labels_that_a_file_cannot_hold_are_dropped(axis, name, tmp_path):
    with pytest.warns(ResistWarning, match="dropped"):
        sketch = reopened(frame_of(axis), tmp_path / name)
    assert sketch.query([0, 1], 2) == pytest.approx([1.1, 0.1])


def test_labels_that_a_list_would_merge_are_dropped(tmp_path):
    names = ["", "a", "b", "c"]
    with pytest.warns(ResistWarning, match="dropped"):
        sketch = reopened(pd.DataFrame(PATH, names, names), tmp_path / "a.csv")
    assert sketch.query(0, 2) == pytest.approx(1.1)


def test_the_command_takes_positions_in_a_saved_sketch(tmp_path, capsys):
    resist.sketch(frame_of("text")).save(saved := str(tmp_path / "a.sketch"))
    (pairs := tmp_path / "pairs.txt").write_text("0 2\n")
    for words in ["a", "c"], ["0", "2"], ["--pairs", str(pairs)]:
        with warnings.catch_warnings(action="always"):
            assert main(["query", saved, *words]) == 0
        out, said = capsys.readouterr()
        assert float(out.split(",")[-1]) == pytest.approx(1.1)
        assert ("positions" in said) == (words[0] != "a")


@pytest.mark.parametrize("names", [[5, 6, 7, 8], [0.5, 1.5, 2.5, 7.0], ["a", "b", "c", 7]])
def test_where_a_label_is_whole_no_integer_is_a_position(names):
    with pytest.raises(KeyError):
        resist.pair_resistances(pd.DataFrame(PATH, names, names), 0, 1)


def test_other_graphs_take_no_positions(tmp_path):
    resist.sketch(Graph.from_edges(["a"], ["b"])).save(tmp_path / "a")
    with pytest.raises(KeyError):
        resist.load_sketch(tmp_path / "a").query(0, 1)
