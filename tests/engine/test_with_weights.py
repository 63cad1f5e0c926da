"""Graph.with_weights."""

import numpy as np
import pytest
from questions import set_up_work
from scipy import sparse

import resist

import families
import oracles

PATH = resist.Graph.from_edges(["a", "b"], ["b", "c"])
WEIGHTS = np.array([[0, 2, 0], [2, 0, 5], [0, 5, 0]])


@pytest.mark.parametrize("kind", [np.array, sparse.csr_array, sparse.coo_matrix, np.ndarray.tolist])
@pytest.mark.parametrize("graph", [PATH, resist.prepare(PATH)], ids=["plain", "prepared"])
def test_any_matrix_gives_a_graph_of_the_same_kind_and_labels(graph, kind):
    found = graph.with_weights(kind(WEIGHTS + np.eye(3)))
    assert type(found) is type(graph)
    assert resist.pair_resistances(found, "a", "c") == pytest.approx(0.7)
    assert resist.pair_resistances(graph, "a", "c") == pytest.approx(2)


def test_a_factor_ends_at_a_heavy_vertex_though_it_serves_any_weights(seed):
    cells = np.where(np.random.default_rng(seed).random((40, 40)) < 0.4, 1e5, 1.0)
    mesh = resist.Graph.from_grid(cells, weights_are="resistances").adjacency
    graph = resist.prepare(families.disjoint(mesh, families.path(1), mesh))
    degrees = graph.adjacency.sum(axis=1)
    assert degrees[resist.solver(graph)._network.grounds[::2]].min() >= 1
    other = graph.adjacency.power(-1)
    found = resist.resistance_matrix(graph.with_weights(other), 0, method="exact")
    assert oracles.worst_error(found[:1600], oracles.resistances(mesh.power(-1))[0]) < 1e-6


def test_the_matrix_is_copied():
    matrix = sparse.csr_array(WEIGHTS.astype(float))
    graph = PATH.with_weights(matrix)
    matrix.data[:] = 1
    assert np.array_equal(graph.adjacency.toarray(), WEIGHTS)


def test_a_frame_is_matched_by_label():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame(WEIGHTS, index=list("cba"), columns=list("cba"))
    assert np.array_equal(PATH.with_weights(frame).adjacency.toarray(), WEIGHTS[::-1, ::-1])
    assert np.array_equal(PATH.with_weights(pd.DataFrame(WEIGHTS)).adjacency.toarray(), WEIGHTS)
    with pytest.raises(resist.InputError, match="must have the graph's labels"):
        PATH.with_weights(pd.DataFrame(WEIGHTS, index=list("abd"), columns=list("abd")))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (1 - np.eye(3), r"weight at \('a', 'c'\), where the graph has no edge"),
        (WEIGHTS * (WEIGHTS < 5), r"no weight for the edge \('b', 'c'\)"),
        (sparse.csr_array(([0.0, 0, 5, 5], [1, 0, 2, 1], [0, 1, 3, 4])), r"edge \('a', 'b'\)"),
        (np.triu(WEIGHTS), "must be symmetric"),
        (np.where(WEIGHTS == 5, np.nan, WEIGHTS), "nan"),
        (np.where(WEIGHTS == 5, -1, WEIGHTS), "-1"),
        (np.ones((4, 4)), "the graph has 3 vertices"),
        ([2, 5], "square"),
        (PATH, "such as a Graph's adjacency, not Graph"),
    ],
)
def test_other_patterns_and_bad_weights_are_refused(matrix, message):
    with pytest.raises(resist.InputError, match=message):
        PATH.with_weights(matrix)


@pytest.mark.parametrize("scale", [1, 1e-40])
@pytest.mark.parametrize("grounded", [None, [0, 77]])
def test_the_ordering_is_handed_on_and_the_factor_is_not(grounded, scale, seed):
    mesh = families.grid(35)
    graph = resist.prepare(mesh)
    resist.solver(graph, grounded=grounded)
    for turn in range(3):
        weights = families.lognormal_weights(mesh, 1, 3 * seed + turn)
        graph, currents = graph.with_weights(scale * weights), np.zeros(graph.n)
        currents[[5, 900]] = 1, -1
        with set_up_work() as done:
            found = resist.solver(graph, grounded=grounded).solve(currents)
        assert {kind for kind, _ in done} - {"dendrogram", "scales"} == {"factor"}
        free = np.setdiff1d(np.arange(graph.n), grounded or [])
        residual = weights.sum(axis=1) * found - weights @ found - currents / scale
        assert np.abs(residual[free]).max() * scale < 1e-10
    expected = oracles.resistances(weights)[weights.nonzero()] / scale
    assert oracles.worst_error(resist.edge_resistances(graph).data, expected) < 1e-9
