"""Matrices as text, arrays, adjacency lists, KONECT and PACE, and what libraries parse."""

import io
import sys
import tarfile

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import resist

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = np.array([[0, 1, 0, 2.5], [1, 0, 3, 0], [0, 3, 0, 1], [2.5, 0, 1, 0]])
PLAIN = "0,1,0,2.5\n1,0,3,0\n0,3,0,1\n2.5,0,1,0\n"
ROWS = "a,0,1,0,2.5\nb,1,0,3,0\nc,0,3,0,1\nd,2.5,0,1,0\n"
NAMED = ",a,b,c,d\n" + ROWS


def saved(save, *args, **options):
    save(file := io.BytesIO(), *args, **options)
    return file.getvalue()


@pytest.mark.parametrize("format", [None, "matrix"])
@pytest.mark.parametrize(
    ("text", "labels"),
    [
        (PLAIN, range(4)),
        (saved(np.savetxt, MATRIX + np.eye(4)), range(4)),
        (PLAIN.replace("\n", ",\n"), range(4)),
        (PLAIN[1:], range(4)),
        ("4\n" + PLAIN.replace("0", "False").replace("1", "TRUE"), range(4)),
        ("0,1,2,3\n" + PLAIN, range(4)),
        ("a,b,c,d\n" + PLAIN, "abcd"),
        (NAMED, "abcd"),
        (ROWS, "abcd"),
        ("Friends\n\nname" + NAMED, "abcd"),
        (NAMED.replace("0", ""), "abcd"),
        (NAMED.replace(",", ";").replace(".", ","), "abcd"),
        ('"a" "b" "c" "d"\n' + ROWS.replace(",", " "), "abcd"),
        (",d,c,b,a\na,2.5,0,1,NA\nb,0,3,-,1\nc,1,inf,3,0\nd,,1,0,2.5\n", "abcd"),
        (NAMED.translate(str.maketrans("abcd", "9573")), [9, 5, 7, 3]),
    ],
)
def test_a_matrix_as_text(read, text, labels, format):
    graph = read(text, format=format)
    assert np.array_equal(graph.adjacency.toarray(), MATRIX)
    assert graph.labels.tolist() == list(labels)


def test_rows_and_columns_with_no_name_in_common(read):
    with pytest.warns(UserWarning, match="by position"):
        assert np.array_equal(read(",V1,V2,V3,V4\n" + ROWS).adjacency.toarray(), MATRIX)


def test_wide_rows_are_read_whole(read):
    ring = np.roll(np.eye(300, dtype=int), 1, 0)
    assert read(saved(np.savetxt, ring + ring.T, fmt="%d")).m == 300
    assert read(" ".join(map(str, range(5001))), "a.adjlist").m == 5000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NAMED[:-12], "not square"),
        (PLAIN[:-5], "line 4 should have 4 fields"),
        (PLAIN.replace("1,0,3", "1,0,x"), "line 2: the weight 'x'"),
        (PLAIN.replace("1,0,3", "1,0,-3"), "line 2: the weight is -3"),
        (PLAIN.replace("1,0,3", "1,0,nan"), "line 2: the weight is nan"),
        (NAMED.replace("\nb", "\nB"), "'b' names a column but no row"),
        (NAMED.replace("b", "a"), "more than one row is called 'a'"),
        ("0;1,250\n1,250;0\n", "thousands"),
        ("", "empty"),
    ],
)
def test_bad_matrices_are_refused(read, text, message):
    with pytest.raises(resist.ResistError, match=message):
        read(text, format="matrix")


@pytest.mark.parametrize("text", ["0 1 2\n1 2 3\n2 3 4\n", "u,v,w\n0,1,1\n1,2,1\n2,3,1\n"])
def test_three_plain_edges_are_no_matrix(read, text):
    assert (read(text).n, read(text).m) == (4, 3)
    assert read("0 1 2\n1 3 3\n2 3 4\n", header=True).m == 2


ARCS = sparse.coo_array(MATRIX)
INDEX, CSR = np.array(ARCS.coords), sparse.csr_array(MATRIX)
PARTS = {"data": CSR.data, "indices": CSR.indices, "indptr": CSR.indptr, "shape": (4, 4)}
ARRAYS = {
    "edge_index": {"edge_index": INDEX, "edge_weight": ARCS.data, "y": np.ones(4)},
    "features": {"edges": INDEX.T, "weights": ARCS.data, "node_features": np.eye(4)},
    "called-x": {"X": MATRIX, "xy": np.ones((4, 2))},
    "table": {"E": np.c_[INDEX.T, ARCS.data], "xy": np.ones((4, 2))},
    "vectors": {"src": ARCS.row, "dst": ARCS.col, "weight": ARCS.data},
    "coo": {"row": ARCS.row, "col": ARCS.col, "data": ARCS.data, "shape": (4, 4)},
    "csr": PARTS,
    "prefixed": {f"{kind}_{part}": a for part, a in PARTS.items() for kind in ("adj", "attr")},
}


@pytest.mark.parametrize("name", ARRAYS)
def test_arrays_as_data_sets_store_them(read, name):
    arrays = ARRAYS[name]
    for content in saved(np.savez, **arrays, ids=np.array([{}])), saved(savemat, arrays):
        assert np.array_equal(read(content).adjacency.toarray(), MATRIX)


@pytest.mark.parametrize("array", [MATRIX, np.c_[INDEX.T, ARCS.data], np.r_[INDEX, [ARCS.data]]])
def test_one_array(read, array):
    assert np.array_equal(read(saved(np.save, array)).adjacency.toarray(), MATRIX)


def test_arrays_keep_the_vertices_that_they_count(read, edges_of):
    assert read(saved(np.savez, edge_index=INDEX, num_nodes=6)).n == 6
    assert read(saved(np.savez, edge_index=INDEX, x=np.ones((7, 2)))).n == 7
    with pytest.raises(resist.ResistError, match="batch"):
        read(saved(np.savez, edge_index=INDEX, num_nodes_list=[4, 4]))
    assert read(saved(savemat, {"edges": INDEX.T + 1.0, "n": 4})).labels.tolist() == [1, 2, 3, 4]
    assert set(edges_of(read(saved(np.savez, edge_index=[[0, 1], [2, 3]])))) == {(0, 2), (1, 3)}


@pytest.mark.parametrize(
    ("name", "text", "n", "edges"),
    [
        ("a", "% sym positive\n1 2\n1 2\n2 1\n2 3\n3 4 5\n", 4, {(1, 2): 3, (2, 3): 1, (3, 4): 5}),
        ("a", "% asym positive\n1\t2\t1\t900\n1\t2\t1\t901\n", 2, {(1, 2): 2}),
        ("a", "% sym multiposweighted\n1 2 2\n2 1 2\n1 2 2\n", 2, {(1, 2): 6}),
        ("a.gr", "c PACE\np tw 4 2\n1 2\nc more\n2 3\n", 4, {(1, 2): 1, (2, 3): 1}),
        ("a.adjlist", "0 1 2\n1 2\n2\n7\n", 4, {(0, 1): 1, (0, 2): 1, (1, 2): 1}),
        ("a", "#a.py\n# GMT today\n# \na,b,c\nb\nc\n", 3, {("a", "b"): 1, ("a", "c"): 1}),
        ("a.adjlist", "\x1b[32m# made by x\x1b[0m\n\x1b[1m0\x1b[m 1\n", 2, {(0, 1): 1}),
        ("a.sif", "\x1b[1;32m# made by x\x1b[0m\na pp b\n", 2, {("a", "b"): 1}),
        ("a.sif", "a\tpp\tb c\td\ne\n", 4, {("a", "b c"): 1, ("a", "d"): 1}),
        ("a.csv", "0,1,{'weight': 2.0} \n1,2,{'weight': 3, 'k': 'x'}\n", 3, {(0, 1): 2, (1, 2): 3}),
        ("a", "# run {}\n1 2 5\n", 2, {(1, 2): 5}),
    ],
)
def test_lists(read, edges_of, name, text, n, edges):
    graph = read(text, name)
    assert (graph.n, edges_of(graph)) == (n, edges)


def test_a_neighbour_that_may_begin_a_comment_is_doubted(read):
    with pytest.warns(UserWarning, match="'#ff0000' was read as a vertex"):
        assert read("a b c\nb d #ff0000\n", "a.adjlist").n == 5


@pytest.mark.parametrize("extension", [".adjlist", ".sif", ".lgl", ".pkl"])
def test_a_written_list_reads_back_under_any_name(tmp_path, extension):
    resist.write_graph(MATRIX, path := tmp_path / f"a{extension}")
    assert np.array_equal(resist.read_graph(path).adjacency.toarray(), MATRIX)


@pytest.mark.parametrize(
    "members",
    [
        {"k/README.k": "text", "k/ent.k.name": "x\ny\n", "k/out.k": "% sym unweighted\n1 2\n"},
        {"s/s_coord.mtx": "2 2 0\n", "s/s.mtx": "2 2 1\n2 1\n", "s/s_nodename.txt": "x\ny\n"},
    ],
)
def test_archives_with_side_files(read, members):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as tar:
        for name, text in members.items():
            (entry := tarfile.TarInfo(name)).size = len(text)
            tar.addfile(entry, io.BytesIO(text.encode()))
    assert read(file.getvalue(), "a.tar.gz").m == 1


def test_bipartite_labels_say_their_side(read, edges_of):
    assert edges_of(read("1 1 4\n2 1 5\n", bipartite=True)) == {
        ((0, 1), (1, 1)): 4,
        ((0, 2), (1, 1)): 5,
    }


class TestThroughLibraries:
    EDGES = (("Bob", "Zoë", 2), ("Al", "Bob", 0.5))

    @pytest.fixture(autouse=True)
    def libraries(self):
        self.nx, self.ig = pytest.importorskip("networkx"), pytest.importorskip("igraph")

    def check(self, graph, edges_of):
        assert sorted(graph.labels) == ["Al", "Bob", "Cy", "Zoë"]
        assert edges_of(graph) == {(u, v): weight for u, v, weight in self.EDGES}

    @pytest.mark.parametrize("format", ["graphml", "gexf", "gml", "pajek"])
    def test_written_by_networkx(self, read, edges_of, format):
        graph = self.nx.empty_graph(["Cy"])
        graph.add_weighted_edges_from(self.EDGES)
        self.check(read(saved(lambda f: getattr(self.nx, f"write_{format}")(graph, f))), edges_of)

    @pytest.mark.parametrize(
        ("format", "absent"),
        [
            ("graphml", "networkx"),
            ("graphml", "igraph"),
            ("gml", "networkx"),
            ("pajek", "networkx"),
        ],
    )
    def test_written_by_igraph(self, tmp_path, edges_of, monkeypatch, format, absent):
        graph = self.ig.Graph.TupleList(self.EDGES, weights=True)
        graph.add_vertex("Cy")
        graph.write(str(tmp_path / "a"), format)
        monkeypatch.setitem(sys.modules, absent, None)
        self.check(resist.read_graph(tmp_path / "a"), edges_of)

    def test_gml_without_igraph(self, read, edges_of, monkeypatch):
        monkeypatch.setitem(sys.modules, "igraph", None)
        self.test_written_by_networkx(read, edges_of, "gml")
        with pytest.raises(resist.ResistError, match=r"igraph.*resist-graph\[formats\]"):
            read("*Vertices 2\n*Edges\n1 2\n")

    def test_pajek_by_hand(self, read, edges_of):
        named = read('% a comment\n*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n*Edges\n1 2\n')
        assert (named.n, edges_of(named)) == (3, {("a", "b"): 1})
        bare = read("*Network demo\n*Vertices 5\n\n*Edges\n1 2 3\n \n2 3\n*Arcs\n")
        assert (bare.n, edges_of(bare)) == (5, {(1, 2): 3, (2, 3): 1})

    def test_attributes_directions_and_parallel_edges(self, read, edges_of):
        roads = self.nx.MultiDiGraph([(1, 2, {"length": "4", "lanes": 2}), (2, 1, {"length": "2"})])
        content = saved(lambda file: self.nx.write_graphml(roads, file))
        with pytest.raises(resist.ResistError, match="symmetrize"):
            read(content)
        with pytest.warns(UserWarning, match=r'columns=\(0, 1, "lanes"\)'):
            graph = read(content, symmetrize="sum", weights_are="resistances")
        assert edges_of(graph) == {(1, 2): 0.75}
        assert edges_of(read(content, symmetrize="sum", columns=(0, 1, "lanes"))) == {(1, 2): 3}
        with pytest.warns(UserWarning, match="1 exact repeat"):
            assert edges_of(read("*Vertices 2\n*Edges\n1 2\n2 1\n")) == {(1, 2): 2}

    @pytest.mark.parametrize(
        "text", ["graph [\n node [\n", "<graphml><graph>", "*Vertices 2\n*Edges\n1 3"]
    )
    def test_damaged_files(self, read, text):
        with pytest.raises(resist.ResistError, match="damaged"):
            read(text)

    def test_the_advice_for_lgl_works(self, tmp_path):
        (path := tmp_path / "a.lgl").write_text("# 0\n1 2\n2 4\n# 1\n2 3\n# 2\n3 5\n")
        with pytest.raises(resist.ResistError, match=r"igraph\.Graph\.Read_Lgl"):
            resist.read_graph(path)
        assert resist.Graph(self.ig.Graph.Read_Lgl(str(path), directed=False)).adjacency.sum() == 28
