"""The validator: every way of storing one matrix gives one graph, and faults are named."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from resist import Graph, ResistError
from resist._graph.graph import unpack

from families import NON_EXPANDERS, disjoint, wide_weights
from oracles import dense, laplacian

WEIGHTS = np.array([[0, 2, 5, 0], [2, 0, 3, 0], [5, 3, 0, 0], [0, 0, 0, 0]])


def holds(graph, expected=WEIGHTS):
    adjacency = graph.adjacency
    adjacency.check_format()
    ascending = np.diff(adjacency.nonzero()[0] * graph.n + adjacency.indices) > 0
    return (
        np.array_equal(dense(adjacency), expected)
        and adjacency.nnz == np.count_nonzero(expected) == 2 * graph.m
        and ascending.all()
    )


def changed(row, column, value, both=True):
    matrix = WEIGHTS.astype(float)
    matrix[row, column] = value
    if both:
        matrix[column, row] = value
    return matrix


@pytest.mark.parametrize("family", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "bsr", "dia"])
def test_sparse_formats(layout, family):
    assert holds(Graph(getattr(sparse, f"{layout}_{family}")(WEIGHTS + 7 * np.eye(4))))


@pytest.mark.parametrize("dtype", ["i1", "u1", "i8", "u8", "f2", "f4", "f8", ">f8", ">i4", "g"])
def test_dense_types(dtype):
    assert holds(Graph(WEIGHTS.astype(dtype)))


@pytest.mark.parametrize("dtype", ["i1", "u2", "i8", "f4", "g"])
def test_sparse_types(dtype):
    assert holds(Graph(sparse.csr_array(WEIGHTS.astype(dtype))))
    assert holds(Graph.from_laplacian(sparse.csr_array(laplacian(WEIGHTS).astype("i1"))))


def test_lists_booleans_and_strided_views():
    assert holds(Graph(WEIGHTS.tolist()))
    assert holds(Graph(WEIGHTS > 0), WEIGHTS > 0)
    assert holds(Graph(np.kron(WEIGHTS, np.ones((2, 2)))[::2, ::2].T))


@pytest.mark.parametrize("index_type", [np.int32, np.int64])
@pytest.mark.parametrize(
    ("data", "indices", "indptr"),
    [
        ([2, 5, 2, 3, 5, 3], [1, 2, 0, 2, 0, 1], [0, 2, 4, 6, 6]),
        ([5, 2, 3, 2, 3, 5], [2, 1, 2, 0, 1, 0], [0, 2, 4, 6, 6]),
        ([2, 1, 4, 2, 3, 5, 3], [1, 2, 2, 0, 2, 0, 1], [0, 3, 5, 7, 7]),
        ([2, 5, 0, 2, 3, 5, 3, 9], [1, 2, 3, 0, 2, 0, 1, 3], [0, 3, 5, 7, 8]),
    ],
    ids=["clean", "unsorted", "duplicated", "zero-and-loop"],
)
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csc_array])
def test_read_only_arrays_are_read_as_they_are(kind, data, indices, indptr, index_type):
    matrix = kind((4, 4))
    arrays = np.array(data, float), np.array(indices, index_type), np.array(indptr, index_type)
    for array in arrays:
        array.flags.writeable = False
    matrix.data, matrix.indices, matrix.indptr = arrays
    assert holds(Graph(matrix))
    assert holds(Graph(matrix, symmetrize="sum"), 2 * WEIGHTS)
    assert (matrix.data.tolist(), matrix.indices.tolist()) == (data, indices)


def test_small_integers_do_not_wrap_when_added():
    ends = [0, 0, 1, 1], [1, 1, 0, 0]
    assert holds(Graph(sparse.coo_array((np.full(4, 100, np.int8), ends))), [[0, 200], [200, 0]])


def test_a_graph_is_immutable_and_shares_nothing():
    matrix = sparse.csr_array(WEIGHTS.astype(float))
    graph = Graph(matrix)
    matrix.data[:], matrix.indices[:] = 1, 0
    assert holds(graph)
    for array in (graph.adjacency.data, graph.adjacency.indices, graph.labels):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    assert holds(pickle.loads(pickle.dumps(graph)))


def test_a_clean_matrix_is_used_in_place_and_left_writable():
    matrix = sparse.csr_array(WEIGHTS.astype(float))
    assert np.shares_memory(unpack(matrix)[0].weights, matrix.data)
    Graph(matrix)
    assert matrix.data.flags.writeable


@pytest.mark.parametrize("n", [0, 1, 3])
def test_no_edges(n):
    empty = np.zeros((n, n))
    for graph in (Graph(empty), Graph(sparse.csr_array(empty)), Graph.from_laplacian(empty)):
        assert (graph.n, graph.m, graph.largest_component().n) == (n, 0, min(n, 1))


def test_extreme_weights_are_edges():
    assert holds(Graph(changed(0, 3, 5e-324)), changed(0, 3, 5e-324))
    with pytest.raises(ValueError, match="vertex 0 overflow"):
        Graph(1e308 * (WEIGHTS > 0), symmetrize="sum")
    assert Graph(1e308 * (WEIGHTS > 0)).m == Graph(WEIGHTS).m


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_array])
@pytest.mark.parametrize("value", [-1, np.nan, np.inf])
def test_a_bad_weight_is_named(kind, value):
    with pytest.raises(ResistError, match=rf"entry \(1, 3\) is {value}"):
        Graph(kind(changed(1, 3, value)))


@pytest.mark.parametrize(("rule", "weight"), [("sum", 8), ("mean", 4), ("max", 6)])
def test_symmetrize(rule, weight):
    with pytest.raises(ValueError, match=r"\(0, 1\) is 6 but \(1, 0\) is 2.*symmetrize"):
        Graph([[0, 6], [2, 0]])
    assert holds(Graph([[0, 6], [2, 0]], symmetrize=rule), [[0, weight], [weight, 0]])


@pytest.mark.parametrize(("dtype", "rounding", "real"), [("f8", 1e-14, 1e-9), ("f4", 1e-6, 1e-3)])
def test_asymmetry_is_forgiven_only_up_to_rounding(dtype, rounding, real):
    adjacency = Graph(changed(0, 1, 2 + rounding, both=False).astype(dtype)).adjacency
    assert adjacency[0, 1] == adjacency[1, 0] == pytest.approx(2, rel=rounding)
    for directed in (changed(0, 1, 2 + real, both=False), changed(0, 3, 1e-30, both=False)):
        with pytest.raises(ValueError, match="directed"):
            Graph(directed.astype(dtype))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.ones((5, 2)), "square.*from_edges"),
        (np.ones(4), "square"),
        ([[0, 1], [1]], "differ in length"),
        (WEIGHTS * 1j, "real numbers"),
        ([["a", "b"], ["b", "a"]], "real numbers"),
        ("graph.txt", "read_graph"),
        (None, "NoneType"),
        (laplacian(WEIGHTS), "Graph.from_laplacian"),
        (sparse.csr_array(laplacian(WEIGHTS)), "Graph.from_laplacian"),
        (sparse.coo_array((2**31, 2**31)), "over the limit"),
    ],
)
def test_what_is_not_a_graph(data, message):
    with pytest.raises(ResistError, match=message):
        Graph(data)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr"])
@pytest.mark.parametrize("index", [-1, 4, 10**9])
def test_indices_out_of_range_are_refused(layout, index):
    matrix = sparse.csr_array(WEIGHTS.astype(float)).asformat(layout)
    (matrix.col if layout == "coo" else matrix.indices)[0] = index
    for read in (Graph, Graph.from_laplacian):
        with pytest.raises(ResistError, match="malformed"):
            read(matrix)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_laplacian_with_rounding_residue(dtype, seed):
    adjacency = dense(wide_weights(NON_EXPANDERS["barbell"](90, seed), 4, seed)).astype(dtype)
    assert holds(Graph.from_laplacian(np.diag(adjacency.sum(axis=0)) - adjacency), adjacency)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (laplacian(WEIGHTS) + np.diag([0, 1e-6, 0, 0]), "row 1 sums to 1e-06"),
        (WEIGHTS, r"entry \(0, 1\) is 2.*use Graph"),
        ([[1, -1], [-2, 2]], r"\(0, 1\) is -1 but \(1, 0\) is -2.*symmetric"),
    ],
)
def test_what_is_not_a_laplacian(matrix, message):
    with pytest.raises(ValueError, match=message):
        Graph.from_laplacian(matrix)


def test_components_agree_with_scipy(seed):
    parts = disjoint(*(family(30, seed) for family in NON_EXPANDERS.values()), np.zeros((2, 2)))
    order = np.random.default_rng(seed).permutation(parts.shape[0])
    matrix = parts[order][:, order]
    component = sparse.csgraph.connected_components(dense(matrix))[1]
    assert np.array_equal(unpack(matrix)[0].component, component)
    rows = np.flatnonzero(component == np.bincount(component).argmax())
    largest = Graph(matrix).largest_component()
    assert np.array_equal(largest.labels, rows)
    assert holds(largest, dense(matrix)[np.ix_(rows, rows)])
