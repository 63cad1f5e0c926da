import inspect
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse

from families import NON_EXPANDERS, disjoint, wide_weights
from oracles import dense, laplacian, resistances, wide_resistances, worst_error
from spectra import error

pygsp = pytest.importorskip("pygsp")
ours = pytest.importorskip("resist.compat.pygsp", exc_type=ModuleNotFoundError)


@pytest.fixture
def sensor(seed):
    return pygsp.graphs.Sensor(150, k=40, seed=seed)


def schur(matrix, rows):
    matrix = dense(matrix)
    rest = np.setdiff1d(np.arange(len(matrix)), rows)
    coupling = matrix[np.ix_(rest, rows)]
    return matrix[np.ix_(rows, rows)] - coupling.T @ np.linalg.solve(
        matrix[np.ix_(rest, rest)], coupling
    )


def test_signatures():
    for theirs in (
        pygsp.reduction.graph_sparsify,
        pygsp.reduction.kron_reduction,
        pygsp.utils.resistance_distance,
    ):
        pair = (
            inspect.signature(function).parameters.values()
            for function in (theirs, getattr(ours, theirs.__name__))
        )
        for a, b in zip(*pair, strict=True):
            assert (a.name, a.default) == (b.name, b.default)


def test_a_graph_is_sparsified_to_a_graph(sensor, seed):
    result = ours.graph_sparsify(sensor, 0.5, seed=np.random.RandomState(seed))
    assert isinstance(result, pygsp.graphs.Graph)
    assert np.array_equal(result.coords, sensor.coords)
    assert result.n_edges < 0.6 * sensor.n_edges
    assert error(sensor.W, result.W) <= 0.5


@pytest.mark.parametrize("shift", [0, 0.005])
def test_a_laplacian_is_sparsified_to_a_laplacian(sensor, shift, seed):
    result = ours.graph_sparsify(sensor.L + shift * sparse.eye(sensor.N), 0.5, seed=seed)
    assert sparse.issparse(result)
    assert np.allclose(result.sum(axis=1), shift, rtol=0, atol=1e-10)
    weights = np.diag(result.diagonal()) - dense(result)
    assert np.count_nonzero(weights) < 0.6 * sensor.W.nnz
    assert error(sensor.W, weights) <= 0.5


@pytest.mark.parametrize("shift", [0, 0.005])
def test_kron_reduction_of_a_matrix(sensor, shift, seed):
    rows = np.random.default_rng(seed).permutation(sensor.N)[:40]
    matrix = sensor.L + shift * sparse.eye(sensor.N)
    assert np.allclose(
        ours.kron_reduction(matrix, rows).toarray(), schur(matrix, rows), 1e-9, 1e-12
    )


def test_kron_reduction_of_a_graph(sensor):
    rows = [9, 2, 77, 30]
    result = ours.kron_reduction(sensor, rows)
    assert np.allclose(result.L.toarray(), schur(sensor.L, rows), 1e-9, 1e-12)
    assert np.array_equal(result.coords, sensor.coords[rows])


def test_resistance_distance(sensor):
    for given in (sensor, sensor.L):
        assert worst_error(ours.resistance_distance(given).toarray(), resistances(sensor.W)) < 1e-9
    regularised = sensor.L + sparse.eye(sensor.N)
    expected = pygsp.utils.resistance_distance(regularised).toarray()
    assert np.allclose(ours.resistance_distance(regularised).toarray(), expected, 1e-9, 1e-14)


@pytest.mark.parametrize("orders", [0, 4, 8, 12, 16, 40])
def test_resistance_distance_with_wide_weights_and_components(orders, seed):
    part = wide_weights(NON_EXPANDERS["cliques"](40, seed), orders, seed)
    expected = np.full((81, 81), np.inf)
    expected[:40, :40] = expected[41:, 41:] = wide_resistances(part)
    expected[40, 40] = 0
    found = ours.resistance_distance(pygsp.graphs.Graph(disjoint(part, [[0]], part)))
    assert worst_error(found.toarray(), expected) < 1e-9


def test_multiresolution_runs_with_our_functions(sensor, monkeypatch):
    for name in ("graph_sparsify", "kron_reduction"):
        monkeypatch.setattr(pygsp.reduction, name, getattr(ours, name))
    levels = pygsp.reduction.graph_multiresolution(
        sensor, 4, sparsify_eps=0.5, compute_full_eigen=True
    )
    assert len(levels) == 5
    for fine, coarse in pairwise(levels):
        if coarse.N > 16:
            exact = schur(fine.L, coarse.mr["idx"])
            assert error(np.diag(exact.diagonal()) - exact, coarse.W) <= 0.5
        assert coarse.is_connected()
        assert np.array_equal(coarse.coords, sensor.coords[coarse.mr["orig_idx"]])


def test_what_is_refused(sensor):
    for epsilon in (0, 1.5, np.nan):
        with pytest.raises(ValueError, match="eps"):
            ours.graph_sparsify(sensor, epsilon)
    with pytest.raises(ValueError, match="adjacency"):
        ours.kron_reduction(sensor.W, [0, 1])
    with pytest.raises(ValueError, match="negative sums"):
        ours.graph_sparsify(laplacian(sensor.W) - np.eye(sensor.N), 0.5)
    with pytest.raises(NotImplementedError, match="undirected"):
        ours.kron_reduction(pygsp.graphs.Graph([[0, 1], [0, 0]]), [0])
    sensor.compute_laplacian("normalized")
    with pytest.raises(NotImplementedError, match="combinatorial"):
        ours.graph_sparsify(sensor, 0.5)


@pytest.mark.parametrize("kind", [tuple, set, np.uint8, lambda rows: np.isin(range(150), rows)])
@pytest.mark.parametrize("rows", [[0, 1], [1, 2, 7]])
def test_vertices_may_come_in_any_collection(sensor, kind, rows):
    result = ours.kron_reduction(sensor, kind(rows))
    assert np.array_equal(result.coords, sensor.coords[rows])
    for found in (result.L, ours.kron_reduction(sensor.L, kind(rows))):
        assert np.allclose(found.toarray(), schur(sensor.L, rows), 1e-9, 1e-12)


def test_interpolation_on_a_normalised_graph(sensor, monkeypatch):
    sensor.compute_laplacian("normalized")
    sensor.estimate_lmax()
    sensor.mr, rows = {}, np.arange(149, 0, -3)
    regularised = sensor.L + 0.005 * sparse.eye(sensor.N)
    found = ours.kron_reduction(regularised, rows)
    assert type(found) is type(regularised)
    assert np.allclose(found.toarray(), schur(regularised, rows), 1e-9, 1e-12)
    expected = pygsp.reduction.interpolate(sensor, np.sin(rows), rows)
    monkeypatch.setattr(pygsp.reduction, "kron_reduction", ours.kron_reduction)
    assert np.allclose(pygsp.reduction.interpolate(sensor, np.sin(rows), rows), expected)


def test_a_reduction_that_does_not_exist_is_refused():
    with pytest.raises(ValueError, match="singular"):
        ours.kron_reduction(np.ones((3, 3)), [0])
    with pytest.raises(ValueError, match="twice"):
        ours.kron_reduction(np.eye(3), [0, 0])


def test_a_reduction_onto_all_rows_only_reorders_them():
    assert ours.kron_reduction(np.array([[1, 2], [2, 3]]), [1, 0]).tolist() == [[3, 2], [2, 1]]
