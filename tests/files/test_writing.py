import csv

import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

import resist
from resist._graph.graph import unpack
from resist._graph.labels import Labels

import families

LISTS = ["a.txt", "a.csv", "a.tsv", "a.edges.gz", "a.csv.bz2"]
MATRICES = ["a.mtx", "a.npz", "a.mtx.xz", "a.npz.gz"]
AWKWARD = ["=1+1", "'=x", "+1", "-a", "@b", "'t", "#tag", "% x", " pad ", 'a"b', "a,b;c|d\te\nf"]
AWKWARD += ["Zoë", "source", "NaN", "target", "007", "12", "{}", "#N/A", "```", "p", "c"]


def labelled(names, adjacency=None):
    adjacency = families.path(len(names)) if adjacency is None else adjacency
    return resist.Graph._assemble(unpack(adjacency)[0], Labels.of(names))


def round_trip(graph, path):
    resist.write_graph(graph, path)
    found = resist.read_graph(path)
    assert sorted(map(repr, found.labels.tolist())) == sorted(map(repr, graph.labels.tolist()))
    rows = found.index(graph.labels)
    assert (found.adjacency[rows][:, rows] != graph.adjacency).nnz == 0
    return found


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LISTS + MATRICES)
def test_round_trip(tmp_path, name, seed):
    alone = sparse.csr_array((2, 2))
    wide = families.wide_weights(families.complete(20), orders=600, seed=seed)
    times = families.path(9) * 1.5e9
    times.data += np.minimum(*times.nonzero())
    for graph in [
        resist.Graph(families.disjoint(alone, wide, alone)),
        resist.Graph(families.wide_weights(families.complete(20), seed=seed)),
        resist.Graph(times),
        resist.Graph(alone),
        resist.Graph(np.zeros((0, 0))),
        labelled([4, 3, 2, 1, 0]),
        labelled([10**18, -7, 2**70]),
        labelled(AWKWARD, families.disjoint(families.path(len(AWKWARD) - 2), alone)),
        labelled([*map(str, range(20)), "gnd"]),
        labelled(["The", "the", "St", "St.", "x", "x "]),
        labelled(["source", "target", "source "]),
        labelled(["start", "end", "x"]),
        *(labelled(["a", f"b{mark}c", "d"]) for mark in ",;|\t"),
        resist.Graph(families.path(4) * 1.125),
    ]:
        found = round_trip(graph, tmp_path / name)
        assert name in LISTS or found.labels.tolist() == graph.labels.tolist()


@pytest.mark.parametrize("name", MATRICES)
def test_matrix_formats_keep_any_label(tmp_path, name):
    round_trip(labelled([(0, 1), "1", 1, 2.5, b"x", "", "\r\0\ud800", "😀" * 200]), tmp_path / name)
    resist.write_graph(labelled([(np.int8(1), np.True_), np.float32(0.5)]), tmp_path / name)
    assert repr(resist.read_graph(tmp_path / name).labels.tolist()) == "[(1, True), 0.5]"


@pytest.mark.parametrize(
    "names", [[1, "1"], ["a", ""], ["a", "b\r"], ["a", "e\u0308"], ["1.0", "2"]]
)
def test_labels_that_a_list_would_change_are_refused(tmp_path, names):
    with pytest.raises(resist.ResistError, match=r"write \.mtx or \.npz"):
        resist.write_graph(labelled(names), tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.graph", "a.mat", "a.graphml", "a.zip"])
def test_formats_that_are_not_written_are_refused(tmp_path, name):
    with pytest.raises(resist.ResistError, match="cannot write"):
        resist.write_graph(families.path(3), tmp_path / name)


def test_other_programs_read_the_files(tmp_path):
    matrix = families.wide_weights(families.grid(4, 2))
    for name in ("a.mtx", "a.npz", "a.txt"):
        resist.write_graph(matrix, tmp_path / name)
    u, v, weights = np.loadtxt(tmp_path / "a.txt", unpack=True)
    upper = sparse.coo_array((weights, (u.astype(int), v.astype(int))), matrix.shape)
    found = (
        scipy_io.mmread(tmp_path / "a.mtx"),
        sparse.load_npz(tmp_path / "a.npz"),
        upper + upper.T,
    )
    assert [(other != matrix).nnz for other in found] == [0, 0, 0]


def test_a_spreadsheet_would_run_no_label(tmp_path):
    resist.write_graph(labelled(["=1+1", "+a", "-b", "@c", "\td"]), tmp_path / "a.csv")
    _, *rows = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert {cell for row in rows for cell in row[:2]} == {"'=1+1", "'+a", "'-b", "'@c", "'\td"}
