"""Files as people bring them. Each message's advice is followed as written, in Python and on the
command line, and must lead to the right graph."""

import ast
import io
import json
import re
import shlex
import warnings
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

import resist
from resist._cli import main

KEYWORD = re.compile(r'\b([a-z_]+)=("[^"]*"|\([^)]*\)|True|False)')
FLAG = re.compile(r'--(?:no-)?(?:header|bipartite)|--[a-z-]+ (?:"[^"]*"|[-\w./,]*\w)')
PATH = np.array([[0, 1], [1, 2], [2, 3]])
CYCLE = np.roll(np.eye(4), 1, 0) + np.roll(np.eye(4), -1, 0)


def saved(save, *args, **options):
    save(file := io.BytesIO(), *args, **options)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as folder:
        for name, text in members.items():
            folder.writestr(name, text)
    return file.getvalue()


def attempt(path, options):
    """n, m and the total weight, or None; and all that was said."""
    with warnings.catch_warnings(record=True, action="always") as said:
        try:
            graph = resist.read_graph(path, **options)
        except resist.ResistError as error:
            return None, str(error)
    assert all((one.category, one.filename) == (resist.ResistWarning, __file__) for one in said)
    return (graph.n, graph.m, graph.adjacency.sum() / 2), " ".join(str(w.message) for w in said)


# The file, what it gives at first (None if it asks), the advice taken at each step by its place in
# the message, and the n, m and total weight that this leads to.
CASES = {
    "3x3.txt": ("0 1 1\n1 0 1\n1 1 0\n", None, [0], (3, 3, 3)),
    "3x3-list.txt": ("0 1 1\n1 0 1\n1 1 0\n", None, [1], (2, 1, 1)),
    "3x3-named.csv": ("a,b,c\n0,1,2\n1,0,0\n2,0,0\n", None, [0], (3, 2, 3)),
    "3x3-kernel.txt": ("1 .5 .25\n.5 1 .5\n.25 .5 1\n", None, [0], (3, 3, 1.25)),
    "directed-loops.csv": ("1,2,0,0\n0,1,3,0\n0,0,1,4\n0,0,0,1\n", None, [0, 0], (4, 3, 9)),
    "crosstab.csv": ("from,b,c,d\na,1,0,0\nb,0,1,0\nc,0,0,1\n", None, [0], (4, 3, 3)),
    "links.csv": (
        "LINK,A,B,a0,a1,a2\n0,1,2,6,0,0\n1,2,3,4,0,0\n2,3,1,5,0,0\n",
        None,
        [0],
        (3, 3, 3),
    ),
    "scores.tsv": (
        "#node1\tnode2\tgene_fusion\tcombined_score\nA\tB\t0\t0.75\nB\tC\t0.1\t0.5\nC\tA\t0\t1\n",
        None,
        [1],
        (3, 3, 2.25),
    ),
    "triples.txt": ("a pp b\nb pd c\nc pp a\nc pp d\n", None, [0], (4, 4, 4)),
    "triples.csv": ("head,relation,tail\na,is,b\nb,is,c\n", None, [0, 0], (3, 2, 2)),
    "ragged.txt": ("0 1 4\n1 2\n2 3\n3 4\n4\n", None, [0], (5, 5, 5)),
    "gap.csv": ("w,from,to\n1,a,b\n,b,c\n", None, [0], (3, 2, 2)),
    "pandas.csv": ("0,1,2\n10,11,0.5\n11,12,4\n12,10,1\n", (5, 4, 7.5), [0], (3, 3, 5.5)),
    "pandas-from-0.csv": ("0,1,2\n0,2,1.0\n2,1,4.0\n", (3, 3, 7), [0], (3, 2, 5)),
    "pandas-two.tsv": ("0\t1\n10\t11\n11\t12\n", (5, 3, 3), [0], (3, 2, 2)),
    "pandas-index.csv": (",0,1,2\n0,5,6,.5\n1,6,7,2\n2,7,5,1\n3,7,8,1\n", None, [1], (4, 4, 4)),
    "time.csv": ("from,to,travel_time\na,b,2\nb,c,3\n", (3, 2, 2), [0], (3, 2, 5)),
    "two-weights.csv": ("u,v,weight,seats\n1,2,5,7\n2,3,9,1\n", (3, 2, 14), [1], (3, 2, 8)),
    "length.txt": ("0 1 {'length': 2.0}\n1 2 {'length': 4.0}\n", (3, 2, 6), [0], (3, 2, 0.75)),
    "lanes.txt": ("0 1 {'bus lanes': 2, 'k': 'x'}\n1 2 {}\n", (3, 2, 2), [0], (3, 2, 3)),
    "ratings.csv": (
        "userId,movieId,rating\n1,1,4\n1,3,4\n2,1,5\n2,2,3\n3,3,1\n",
        (3, 2, 9),
        [0],
        (6, 5, 17),
    ),
    "groups.csv": ("user_id,group_id\n1,2\n2,3\n", (3, 2, 2), [1], (3, 2, 2)),
    "out.bip": ("% bip unweighted\n1 1\n2 1\n", (3, 2, 2), [0], (3, 2, 2)),
    "repeat.csv": ("u,v,w\n1,2,10\n1,2,5\n2,3,10\n1,2,10\n", (3, 2, 35), [0], (3, 2, 25)),
    "parallel.csv": ("u,v,w\n1,2,10\n1,2,10\n", (2, 1, 20), [1], (2, 1, 20)),
    "repeat.mtx": (
        "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 2 3\n2 1 3\n1 2 3\n2 1 3\n",
        (2, 1, 6),
        [0],
        (2, 1, 3),
    ),
    "two.zip": (zipped({"a.txt": "1 2", "b c.txt": "1 2\n2 3"}), None, [1], (3, 2, 2)),
    "two.npz": (saved(np.savez, train_edges=PATH[:1], test_edges=PATH), None, [1], (4, 3, 3)),
    "both.npz": (saved(np.savez, edges=PATH, M=CYCLE), (4, 4, 4), [1], (4, 3, 3)),
    "attr.npz": (
        saved(np.savez, edge_index=PATH.T, edge_attr=[[1], [2], [4]]),
        (4, 3, 3),
        [0],
        (4, 3, 7),
    ),
    "two.mat": (saved(savemat, {"A": CYCLE, "B": 2 * CYCLE}), None, [1], (4, 4, 8)),
    "3x3.npy": (saved(np.save, np.c_[PATH, [5, 6, 7]]), None, [0], (4, 3, 18)),
    "2x3.npy": (saved(np.save, PATH.T), (4, 3, 3), [0], (3, 2, 5)),
    "blanks.csv": (",1,2,4\n1,,3,0\n2,3,,1\n4,0,1,\n", None, [0, 1], (4, 5, 11)),
    "2x2.txt": ("0 2.5\n2.5 0\n", None, [0], (2, 1, 2.5)),
    "wide.npy": (saved(np.save, np.c_[np.r_[PATH, PATH], np.ones((6, 2))]), None, [0], (4, 3, 3)),
}


@pytest.mark.parametrize("name", CASES)
def test_advice_works_in_python(name, tmp_path):
    content, first, steps, right = CASES[name]
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    options = {}
    found, said = attempt(path, options)
    assert found == first
    for step in steps:
        option, value = KEYWORD.findall(said)[step]
        options[option] = ast.literal_eval(value)
        found, said = attempt(path, options)
    assert (found, said) == (right, "")


@pytest.mark.parametrize("name", CASES)
def test_advice_works_on_the_command_line(name, tmp_path, capsys):
    content, _, steps, right = CASES[name]
    (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    words = ["info", str(path), "--json"]
    for step in steps:
        main(words)
        words += shlex.split(FLAG.findall(capsys.readouterr().err)[step])
    assert main(words) == 0
    out, said = capsys.readouterr()
    assert tuple(map(json.loads(out).get, ("n", "m", "total_weight"))) == right
    assert "warning" not in said


@pytest.mark.parametrize(
    "text",
    [
        "from,to,travel_time\na,b,2\nb,c,3\n",
        "from,to,minutes\na,b,2\nb,c,3\n",
        "a b {'length': 2.0}\nb c {'length': 3.0}\n",
        "a,b,{'ohms': 2}\nb,c,{'ohms': 3}\n",
    ],
)
def test_resistances_are_the_only_numbers_there(text, tmp_path):
    (path := tmp_path / "a.txt").write_text(text)
    assert attempt(path, {"weights_are": "resistances"}) == ((3, 2, 1 / 2 + 1 / 3), "")


@pytest.mark.parametrize(
    "text",
    [
        "parent_id,child_id\n1,2\n2,3\n",
        "user_id,friend_id\n1,2\n2,3\n",
        "employeeId,managerId\n1,2\n2,3\n",
        "citing_paper,cited_paper\n1,2\n2,3\n",
        "left_gene_id,right_gene_id\n1,2\n2,3\n",
        "src,dst,timestamp\n1,2,5\n2,3,9\n",
        "u,v,year,weight\n1,2,1999,1\n2,3,2004,1\n",
        "1 2 {'year': 1999}\n2 3 {'year': 2004, 'type': 2}\n",
    ],
)
def test_what_has_one_likely_meaning_is_read_in_silence(text, tmp_path):
    (path := tmp_path / "a.txt").write_text(text)
    assert attempt(path, {}) == ((3, 2, 2), "")


MTX = b"%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 5\n"


@pytest.mark.parametrize(
    ("content", "option"),
    [
        (b"1 2\n", {"weights_are": "resistances"}),
        (b"src,dst,id\n1,2,7\n", {"weights_are": "conductances"}),
        (b"1 2\n2 1\n", {"symmetrize": "sum"}),
        (b"1 2\n1 2\n", {"repeats": "add"}),
        (b"1 2\n", {"variable": "A"}),
        (MTX, {"header": True}),
        (MTX, {"symmetrize": "sum"}),
        (MTX, {"bipartite": True}),
        (saved(np.save, CYCLE), {"encoding": "cp1251"}),
        (saved(np.save, CYCLE), {"decimal": ","}),
    ],
)
def test_an_option_without_effect_is_named_once(content, option, tmp_path):
    (path := tmp_path / "a").write_bytes(content)
    found, said = attempt(path, option)
    assert re.findall(r"(\w+)=\S+ had no effect", said) == list(option)
    assert attempt(path, {}) == (found, "")


def test_every_candidate_is_listed(read):
    with pytest.raises(resist.ResistError, match=r"0 'LINK', 1 'A', 2 'B', 3 'a0', 4 'a1', 5 'a2'"):
        read(CASES["links.csv"][0])
    with pytest.raises(resist.ResistError, match=r"M \(4, 3\), names \(pickled\)"):
        read(saved(np.savez, M=np.full((4, 3), 0.5), names=np.array([{}])))


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a", b"\x80\x04\x95", "pickle"),
        ("a.gpickle", b"ccopy_reg\n", "pickle"),
        ("a", saved(np.save, np.array([{}])), "pickle"),
        ("a", zipped({"archive/data.pkl": "", "archive/version": "3"}), "PyTorch"),
        ("a", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("a", "title  key\n 4 1 1 2\nrsa  3  3  5  0\n(16I5) (16I5)\n", "Rutherford-Boeing"),
        ("a", "DL\nN=3\nFORMAT = FULLMATRIX\n", "UCINET"),
        ("a", "dl n = 3 format=edgelist1\n".encode("utf-16"), "UCINET"),
        ("a.lgl", "# 0\n1 2\n2 4\n", "LGL"),
        ("a.g6", "Bw\n", "graph6"),
        ("a", "ncols 2\nnrows 1\n", "from_grid"),
        ("a", '{"nodes": []}', "JSON"),
        ("a", "graph G {\n", "DOT"),
        ("a", "<?xml version='1.0'?><osm/>", "XML"),
        ("a", "#x\n# GMT today\n# \n0 1\n1 {}\n", "multiline"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, name, content, kind):
    with pytest.raises(resist.ResistError, match=kind):
        read(content, name)
