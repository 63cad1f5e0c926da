"""Files that few people have: each is read rightly, or with a message that names its oddity."""

import io
import os
import zipfile

import numpy as np
import pytest

import resist

pytestmark = pytest.mark.filterwarnings("error")


def arrays(**named):
    np.savez(file := io.BytesIO(), **named)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ("1 2\n2 3\n".encode("utf-16-le"), {}, {(1, 2): 1, (2, 3): 1}),
        ("# source target \nfrom to \n", {}, {("from", "to"): 1}),
        ("a,b,year\n1,2,1999\n", {}, {(1, 2): 1}),
        ("1;2;1,250\n2;3;2,500\n", {}, {(1, 2): 1.25, (2, 3): 2.5}),
        ("1'200;5000\n", {}, {("1'200", "5000"): 1}),
        ("# km a b\n4 1 2\n", {"columns": ("a", "b", "km")}, {(1, 2): 4}),
        ("% sym positive\n1 2\n1 2\n", {"columns": (0, 1)}, {(1, 2): 1}),
        ("% sym positive\n1 2 3\n2 1 3\n", {"symmetrize": "max"}, {(1, 2): 3}),
        ("% bip unweighted\na x\n", {}, {("a", "x"): 1}),
        ("Some ties\nnode1,node2\nx,y\ny,z\n", {}, {("x", "y"): 1, ("y", "z"): 1}),
        (arrays(edges=[[10, 20]], num_nodes=2), {}, {(10, 20): 1}),
    ],
)
def test_read(read, edges_of, content, options, edges):
    assert edges_of(read(content, **options)) == edges


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            arrays(row=[0], col=[1], data=[1], shape=[2, 2]),
            {"columns": (0, 1)},
            "a matrix has no columns",
        ),
        (arrays(edges=[[0, 1]] * 4), {"columns": (0, 2)}, "by position from 0 to 1"),
        (arrays(edges=[[0, 1.5]] * 4), {"columns": (0, 1)}, "not all whole numbers"),
        ("a b {'km': 2}\n", {"columns": (0, 1, "miles")}, "the edges have no columns"),
        ("2 1\n2\n1\n", {"format": "metis", "columns": (0, 1)}, "no columns to choose from"),
        ("1 2\n", {"columns": ("a", "b")}, "no header has the columns 'a', 'b'"),
        ("edge_id,a_id,b_id\n1,x,y\n2,y,z\n", {"header": True}, "looks like an edge id"),
        ("# nothing\n", {"format": "adjlist"}, "empty"),
        ("1 2 1\n2 3 0\n", {"weights_are": "resistances"}, "line 2: a resistance of 0"),
        ("1,2\n2,3\nfrom,to\n3,4\n" + "4,5\n" * 9, {}, "line 3: the vertex 'from'"),
    ],
)
def test_refused(read, content, options, message):
    with pytest.raises(resist.InputError, match=message):
        read(content, **options)


GML = (
    'graph [\n node [ id 1 label "a" ]\n node [ id 2 label "{}" ]\n edge [ source 1 target 2 ]\n]\n'
)


@pytest.mark.parametrize(
    ("content", "message", "labels"),
    [
        ("7;1,200\n1,200;9\n", "thousands marked", [7, 9, 1200]),
        (GML.format("a"), "labels were left out", [1, 2]),
        (GML.format("b") * 2, "several graphs", ["a", "b"]),
        ("*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3\n", "both arcs and edges", [1, 2, 3]),
    ],
)
def test_doubted(read, content, message, labels):
    if content[0] != "7":
        pytest.importorskip("igraph")
    with pytest.warns(resist.ResistWarning, match=message):
        assert read(content).labels.tolist() == labels


def test_a_cell_without_end_is_refused(read):
    with pytest.raises(resist.InputError, match="line 1002 has a cell of over 16 MB"):
        read("from,to\n" + "a,b\n" * 1000 + 'c,"' + "d" * 2**24 + '"\n')


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs POSIX pipes")
def test_a_sketch_in_a_pipe_is_refused():
    reading, writing = os.pipe()
    with open(reading), open(writing, "w"), pytest.raises(resist.InputError, match="is a pipe"):
        resist.load_sketch(f"/dev/fd/{reading}")


def test_three_decimals_after_the_usual_mark_need_no_option(tmp_path):
    (tmp_path / "a.txt").write_text('1 2 "1.250"\n2 3 "2.500"\n')
    assert resist.read_graph(tmp_path / "a.txt").adjacency.diagonal(1).tolist() == [1.25, 2.5]


def test_an_array_with_a_broken_header_is_not_passed_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("adjacency.npy", b"\x93NUMPY\x01\x00\x02\x00{}")
    with pytest.raises(resist.InputError, match="Header does not contain"):
        resist.read_graph(tmp_path / "a.npz")
