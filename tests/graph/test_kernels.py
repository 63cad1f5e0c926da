"""Gaussian kernels are undirected graphs, though rounding leaves them a little asymmetric."""

import numpy as np
import pytest
from scipy import sparse

from resist import Graph

from oracles import dense


def rbf_kernel(points, gamma):
    """Distances come from inner products, as in scikit-learn, and so depend on the order."""
    norms = (points**2).sum(axis=1)
    squares = np.maximum(-2 * points @ points.T + norms[:, None] + norms, 0)
    np.fill_diagonal(squares, 0)
    return np.exp(-gamma * squares)


@pytest.mark.parametrize("centre", [0, 100])
@pytest.mark.parametrize("gamma", 10.0 ** np.arange(-3, 7))
def test_every_weight_of_a_kernel_is_kept(gamma, centre, seed):
    kernel = rbf_kernel(centre + np.random.default_rng(seed).normal(size=(150, 2)), gamma)
    expected = np.maximum(kernel, kernel.T) - np.eye(150)
    arcs = sparse.coo_array(kernel)
    laplacian = sparse.csgraph.laplacian(kernel - np.eye(150))
    for graph in (Graph(kernel), Graph(arcs), Graph.from_edges(*arcs.coords, arcs.data, n=150)):
        assert np.array_equal(dense(graph.adjacency), expected)
    assert np.array_equal(dense(Graph.from_laplacian(laplacian).adjacency), expected)


@pytest.mark.parametrize(
    ("dtype", "forward", "backward"),
    [("f8", 5e-324, 0), ("f8", 1e-320, 1.1e-320), ("f4", 1e-45, 0), ("f4", 1e-42, 1.1e-42)],
)
def test_subnormal_weights_need_not_agree(dtype, forward, backward):
    matrix = np.array([[1, forward], [backward, 1]], dtype)
    for graph in (Graph(matrix), Graph.from_edges([0, 1], [1, 0], matrix[[0, 1], [1, 0]])):
        assert graph.adjacency[0, 1] == graph.adjacency[1, 0] == matrix[[0, 1], [1, 0]].max()
    assert Graph(matrix, symmetrize="mean").adjacency[0, 1] > 0


def test_a_wide_spread_does_not_hide_a_direction():
    for forward, backward in (1e-200, 0), (1e-200, 1.001e-200):
        with pytest.raises(ValueError, match="directed"):
            Graph([[0, 1, forward], [1, 0, 0], [backward, 0, 0]])


@pytest.mark.parametrize("loop", [np.nan, np.inf, -1])
def test_loops_are_ignored_whatever_they_weigh(loop):
    for graph in (Graph([[loop, 2], [2, 0]]), Graph.from_edges([0, 0], [0, 1], [loop, 2])):
        assert dense(graph.adjacency).tolist() == [[0, 2], [2, 0]]


def test_a_mean_is_taken_where_the_sum_would_overflow():
    arcs = [[0, 1.5e308, 5e-324], [1e308, 0, 0], [0, 0, 0]]
    assert Graph(arcs, symmetrize="mean").adjacency[[0]].data.tolist() == [1.25e308, 5e-324]
