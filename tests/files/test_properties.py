"""Random files against plain Python, and damaged files against crashes."""

import contextlib
import random
import re
from collections import Counter

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import resist
from resist._files import table
from resist._files.printing import print_rows
from resist._graph import assembly

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

IDS = [
    lambda k: k,
    lambda k: 3 * k - 50,
    lambda k: 10**18 + 10**9 * k,
    lambda k: "n" * (1 + k % 23) + str(k) + "x" * (k % 11),
]
SCRAPS = [b"", b'"', b"\n", b"\r", b" ", b"\t", b",", b";", b"#", b"%", b"-", b".", b"e", b"\0"]
SCRAPS += [b"0", b"9" * 25, b"1e400", b"\xff", b"\xc2\xa0", b"nan", b"{", b"1,000", b"\xc2\xb2"]


@pytest.fixture
def small_blocks(monkeypatch):
    """Takes small inputs through the seams that large ones have."""
    monkeypatch.setattr(table, "_PIECE_BYTES", 300)
    monkeypatch.setattr(table, "_ROWS_AT_ONCE", 7)
    monkeypatch.setattr(assembly, "_BLOCK", 50)
    monkeypatch.setattr(assembly, "_BUCKET_ARCS", 16)


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("spell", IDS)
@pytest.mark.parametrize("separator", [" ", "\t", ",", " ; "])
def test_random_lists(read, edges_of, spell, separator, seed):
    rng = random.Random(seed)
    lines, expected, vertices = [separator.join(["from", "to", "weight"])], Counter(), set()
    for _ in range(600):
        u, v, weight = spell(rng.randrange(400)), spell(rng.randrange(9)), rng.randrange(9) / 4
        lines.append(separator.join(map(str, (u, v, weight))))
        lines += rng.choice([[]] * 8 + [[""], ["# c"]])
        expected[min(u, v), max(u, v)] += weight * (u != v)
        vertices |= {u, v}
    graph = read(rng.choice(["\n", "\r\n"]).join(lines), symmetrize="sum")
    assert (edges_of(graph), set(graph.labels)) == (+expected, vertices)

    bad = rng.randrange(300, len(lines))
    with pytest.raises(resist.ResistError, match=f"line {bad + 1} "):
        read("\n".join([*lines[:bad], "1", *lines[bad:], "1"]))


@pytest.mark.usefixtures("small_blocks")
@pytest.mark.parametrize("n", [1, 2, 17, 64, 5000])
def test_assembly_matches_scipy(n, seed):
    rng = np.random.default_rng(seed)
    (u, v), weights = rng.integers(n, size=(2, 900)), rng.integers(4, size=900) * 0.1
    arcs = sparse.csr_array((weights * (u != v), (u, v)), shape=(n, n))
    both = arcs + arcs.T
    for rule, expected in {"sum": both, "mean": both / 2, "max": arcs.maximum(arcs.T)}.items():
        found = resist.Graph.from_edges(u, v, weights, n=n, symmetrize=rule).adjacency
        expected.eliminate_zeros()
        assert np.array_equal(found.indptr, expected.indptr)
        assert np.array_equal(found.indices, expected.sorted_indices().indices)
        assert np.allclose(found.data, expected.sorted_indices().data, rtol=1e-13, atol=0)
        assert (found != found.T).nnz == 0


def test_numbers_are_read_and_printed_to_the_last_bit(read, seed):
    rng = np.random.default_rng(seed)
    values = np.r_[10 ** rng.uniform(-320, 300, 500), 10 ** rng.uniform(-9, 17, 2000)]
    cells = [f"{x:.{rng.integers(1, 24)}{rng.choice(['e', 'g'])}}" for x in values]
    cells += [f"{x:.17g}" for k in range(-9, 18) for x in np.nextafter(10.0**k, [0, 10.0**k, 1e99])]
    graph = read("".join(f"0 {k} {cell}\n" for k, cell in enumerate(cells, 1)), columns=(0, 1, 2))
    weights = graph.adjacency.data[: len(cells)]
    assert weights.tolist() == list(map(float, cells))

    ends = np.zeros(len(cells), np.int32)
    text = b"".join(print_rows(["0"], " ", ends, ends, [weights], [weights]))
    exact, rounded = np.array(text.split(), float).reshape(-1, 4)[:, 2:].T
    assert np.array_equal(exact, weights)
    assert np.allclose(rounded, weights, rtol=6e-14, atol=0)


@pytest.mark.parametrize(
    "name",
    [
        "a.txt",
        "a.csv",
        "a.mtx",
        "a.npz",
        "a.csv.gz",
        "a.graph",
        "a.gr",
        "a.mat",
        "sized.txt",
        "named.csv",
        "out.a",
        "a.sif",
        "dict.txt",
    ],
)
def test_a_damaged_file_gives_a_sound_graph_or_a_clear_error(read, tmp_path, name, seed):
    by_hand = {
        "a.graph": b"4 2 11\n1 2 5\n1 1 5 4 2\n1\n1 2 2\n",
        "a.gr": b"c x\np sp 3 2\na 1 2 5\na 2 3 7\n",
        "named.csv": b",a,b,c\na,0,1.5,2\nb,1.5,0,0\nc,2,0,0\n",
        "out.a": b"% sym positive\n1 2\n2 1 3\n2 3\n",
        "a.sif": b"a pp b c\nb pp c\nd\n",
        "dict.txt": b"a b {'weight': 2}\nb c {'cost': 3}\n",
        "sized.txt": b"4 4 3\n1 2 1.5\n2 3 2\n3 4 7\n",
    }
    if name == "a.mat":
        problem = {"name": "x", "A": sparse.csc_matrix(1 - np.eye(3))}
        savemat(tmp_path / name, {"Problem": problem})
    elif name not in by_hand:
        graph = resist.Graph.from_edges(["a", "b,", "c"], ["b,", "c", "1"], [1.5, 2, 1e-9])
        resist.write_graph(graph, tmp_path / name)
    whole, rng = by_hand.get(name) or (tmp_path / name).read_bytes(), random.Random(seed)
    for _ in range(150):
        content = bytearray(whole)
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(content) + 1)
            scrap = rng.choice([*SCRAPS, rng.randbytes(1), whole[rng.randrange(len(whole)) :][:9]])
            content[at : at + rng.choice([0, 1, len(scrap), 5])] = scrap
        with contextlib.suppress(resist.ResistError):
            found = read(bytes(content), name)
            assert (resist.Graph(found.adjacency.toarray()).adjacency != found.adjacency).nnz == 0
            assert len(set(found.labels)) == found.n


def test_a_long_line_does_not_stall_the_reader(read):
    for text in ('"' * 100_001, "1 " * 100_000, "#" * 100_000, "9" * 100_000, " " * 100_000):
        with pytest.raises(resist.ResistError) as caught:
            read(text)
        assert not re.search(r".{400}", str(caught.value))
