import bz2
import gzip
import io
import lzma
import re
import tarfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

import resist
from resist._files.listing import ReadOptions
from resist._files.matlab import matrices_in
from resist._files.reading import read_matrix

import oracles

pytestmark = pytest.mark.filterwarnings("error")

MATRIX = np.array([[0, 5, 0, 0], [5, 0, 0, 2], [0, 0, 0, 0], [0, 2, 0, 0.0]])
BANNER = "%%MatrixMarket matrix coordinate real symmetric\n"
BODY = "4 4 2\n2 1 5\n4 2 2\n"
METIS = "4 2 1\n2 5\n1 5 4 2\n\n2 2\n"


def saved(save, *args, **options):
    save(file := io.BytesIO(), *args, **options)
    return file.getvalue()


def zipped(file, members):
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, text in members.items():
            folder.writestr(name, text)


def tarred(file, members):
    with tarfile.open(fileobj=file, mode="w:bz2") as tar:
        for name, text in members.items():
            (entry := tarfile.TarInfo(name)).size = len(text)
            tar.addfile(entry, io.BytesIO(text.encode()))


PACKED = {
    "a.mtx.gz": gzip.compress(BODY.encode()),
    "a.GRAPH.bz2": bz2.compress(METIS.encode()),
    "xz": lzma.compress((BANNER + BODY).encode()),
    "a.zip": saved(zipped, {"readme.html": "<p>", "a.mtx": BODY}),
    "a.tar.bz2": saved(tarred, {"a/README": "text", "a/a.mtx": BODY}),
    **{
        f"{form}.npz": saved(sparse.save_npz, sparse.coo_array(MATRIX).asformat(form))
        for form in ("csr", "csc", "coo", "bsr", "dia")
    },
    "dense.npz": saved(np.savez, a=MATRIX, labels=np.ones(4)),
    "dense.mat": saved(scipy_io.savemat, {"A": MATRIX, "xy": np.ones((4, 2)), "k": 3}),
    "level-4.mat": saved(scipy_io.savemat, {"A": sparse.csc_matrix(MATRIX)}, format="4"),
    "suitesparse": saved(
        scipy_io.savemat,
        {"Problem": {"id": 7, "A": sparse.csc_matrix(MATRIX)}},
        do_compression=True,
    ),
}
FILES = {
    **PACKED,
    "scipy.mtx": saved(scipy_io.mmwrite, sparse.coo_array(MATRIX), symmetry="general"),
    "array.mtx": saved(scipy_io.mmwrite, MATRIX, symmetry="general"),
    "symmetric-array": saved(scipy_io.mmwrite, MATRIX, symmetry="symmetric"),
    "no-banner.mtx": BODY,
    "no-banner.txt": BODY,
    "one-percent": BANNER[1:] + BODY,
    "misspelt": "%%MatrixMarkt Matrix Coordinate Real Symetric\n" + BODY,
    "both-triangles": BANNER + "4 4 3\n2 1 5\n1 2 5\n2 4 2\n",
    "windows.mtx": (BANNER + "% caf\xe9\n\n" + BODY).replace("\n", " \r\n").encode("cp1252"),
    "semicolons.mtx": BANNER + "4;4;2\n2;1;5,0\n4;2;2,0\n",
    "a.graph": METIS,
    "metis-unnamed": "% about\n" + METIS + "\n\n",
    "vertex-weights.graph": "4 2 111 2\n1 7 7 2 5\n% c\n1 7 7 1 5 4 2\n1 7 7\n1 7 7 2 2",
    "dimacs": "c about\np max 4 3\nn 1 s\na 1 2 5\na 2 1 5\nc more\na 2 4 2\n",
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_matrix(read, name):
    graph = read(FILES[name], name)
    assert np.array_equal(graph.adjacency.toarray(), MATRIX)
    binary = name.endswith(("npz", "mat", "suitesparse"))
    assert graph.labels.tolist() == ([0, 1, 2, 3] if binary else [1, 2, 3, 4])


@pytest.mark.parametrize("name", PACKED)
def test_a_truncated_binary_file_is_refused(read, name):
    with pytest.raises(resist.ResistError, match="truncated"):
        read(PACKED[name][:-20], name)


def test_metis_lists_of_two_are_not_taken_for_edges(read, edges_of):
    graph = read("5 5\n2 5\n1 3\n2 4\n3 5\n1 4\n")
    assert set(edges_of(graph)) == {(1, 2), (2, 3), (3, 4), (4, 5), (1, 5)}


def test_a_symmetric_matrix_is_not_symmetrized_again(read):
    assert np.array_equal(read(BANNER + BODY, symmetrize="mean").adjacency.toarray(), MATRIX)


def test_the_values_of_a_matrix_can_be_ignored(read):
    assert np.array_equal(read(BANNER + BODY, columns=(0, 1)).adjacency.toarray(), MATRIX > 0)


def test_files_saved_by_matlab_read_as_in_scipy():
    """SciPy's own test data covers both byte orders, and many releases of MATLAB."""
    folder = Path(scipy_io.matlab.__file__).parent / "tests" / "data"
    kinds = ("testmatrix", "testsparse", "testsparsefloat", "testmulti", "logical")
    paths = [path for kind in kinds for path in folder.glob(f"{kind}_*.mat")]
    if not paths:
        pytest.skip("SciPy was installed without its tests")
    for path in paths:
        with warnings.catch_warnings(action="ignore"):
            found, expected = matrices_in(path.read_bytes()), scipy_io.loadmat(path)
        for name in (name for name in expected if not name.startswith("__")):
            assert np.array_equal(oracles.dense(found[name]), oracles.dense(expected[name]))


def test_one_of_several_matrices(read):
    content = saved(scipy_io.savemat, {"A": MATRIX, "B": 2 * MATRIX})
    with pytest.raises(resist.ResistError, match='variable="A"'):
        read(content)
    assert read(content, variable="B").adjacency.max() == 10


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("kind", [np.array, sparse.coo_array])
def test_a_signed_matrix(tmp_path, symmetry, kind):
    matrix = np.diag([6, 8, 1, 2]) - MATRIX
    scipy_io.mmwrite(path := tmp_path / "a.mtx", kind(matrix), symmetry=symmetry)
    assert np.array_equal(read_matrix(path, ReadOptions())[0].toarray(), matrix)
    with pytest.warns(UserWarning, match="Laplacian"):
        assert np.array_equal(resist.read_graph(path).adjacency.toarray(), MATRIX)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a", BANNER, "truncated"),
        ("a", BANNER + "4 4 3\n2 1 5\n", "promises 3 entries, but there are 1"),
        ("a", BANNER + "4 4 1\n2 1 5\n3 1 5\n", "promises 1 entries, but there are 2"),
        ("a", BANNER + f"4 4 {10**25}\n2 1 5\n", "truncated"),
        ("a", BANNER + "400000000 400000000 1\n2 1 5\n", "absurd"),
        ("a", BANNER + "4 5 0\n", "not square"),
        ("a", BANNER + "4 4 1\n0 1 5\n", "line 3: the vertex '0'"),
        ("a", BANNER + "4 4 1\n1 x 5\n", "line 3: the vertex 'x'"),
        ("a", BANNER + "4 4 1\n2 1\n", "line 3 should have 3"),
        ("a", BANNER + "4 4 2\n2 1 5\n3 1 -5\n", "line 4: the weight is -5"),
        ("a", BANNER.replace("real", "complex") + BODY, "complex"),
        ("a", BANNER.replace("symmetric", "general") + BODY, "symmetrize"),
        ("a", "%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n", "truncated"),
        ("a", "%%MatrixMarket matrix array real general\n1 1\nx\n", "line 3"),
        ("a.mtx", "1 2\n2 3\n", 'format="edgelist"'),
        ("a.graph", "1 2\n2 3\n3 4\n", 'format="edgelist"'),
        ("a.graph", f"{10**15} 1\n2\n1\n", "truncated"),
        ("a.graph", METIS[:-4], "truncated"),
        ("a.graph", METIS[:-3], "line 5"),
        ("a.graph", "2 1\n2\n3\n", "line 3: the vertex 3"),
        ("a.graph", "3 1\n2\n3\n\n", "directed"),
        ("a.gr", "p sp 3 2\na 1 2 5\n", "truncated"),
        ("a.gr", f"p sp {10**12} 1\na 1 2 5\n", "absurd"),
        ("a.gr", "p sp 3 2\na 1 2 5\nx 2 3 5\n", "line 3"),
        ("a.zip", saved(zipped, {"a.txt": "1 2", "b.txt": "1 2"}), "2 files"),
        ("a.xlsx", saved(zipped, {"[Content_Types].xml": "<"}), "save the table as CSV"),
        ("a.npz", saved(np.savez, a=np.array([[None]])), "pickle"),
        ("a.npz", saved(sparse.save_npz, sparse.coo_array((10**9, 10**9))), "absurd"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("a.csv", "<!DOCTYPE html>\n<p>Not found</p>", "web page"),
    ],
)
def test_bad_files_are_refused(read, name, content, message):
    with pytest.raises(resist.ResistError, match=message):
        read(content, name)


def test_the_public_graphs_have_their_listed_sizes(data_dir):
    """Each is read as it is, or else with the first option that its error names."""
    table = (data_dir / "README.md").read_text()
    listed = re.findall(r"^\| (\S+) \|[^|]*\|[^|]*\| (\d+) \| (\d+) \|", table, re.MULTILINE)
    assert len(listed) > 20
    for name, n, m in listed:
        with warnings.catch_warnings(action="ignore"):
            try:
                graph = resist.read_graph(data_dir / name)
            except resist.ResistError as error:
                option, value = re.search(
                    r'(columns|symmetrize)=[("](.*?)[)"]', str(error)
                ).groups()
                value = tuple(map(int, value.split(","))) if option == "columns" else value
                graph = resist.read_graph(data_dir / name, **{option: value})
        assert (name, graph.n, graph.m) == (name, int(n), int(m))
