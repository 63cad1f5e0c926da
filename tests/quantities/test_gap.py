from unittest import mock

import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import resist
from bench.hard_graphs import bridged
from resist._linalg.conditioning import too_wide
from resist._linalg.solver import LaplacianSolver
from resist._runtime import prices

import families
import oracles
import ugly
from truth import Truth

ALL = families.EXPANDERS | families.NON_EXPANDERS


@pytest.mark.parametrize("name", ALL)
def test_gap_matches_dense_eigenvalues(name, seed):
    adjacency = ALL[name](200, seed)
    root = np.sqrt(adjacency.sum(axis=1))
    exact = np.linalg.eigvalsh(oracles.laplacian(adjacency) / np.outer(root, root))[1]
    assert resist.spectral_gap(adjacency) == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize(
    ("adjacency", "gap"),
    [
        (families.path(2), 2),
        (families.complete(12), 12 / 11),
        (families.path(20_000), 1 - np.cos(np.pi / 19_999)),
        (np.diag([1, 1e-12, 1], 1) + np.diag([1, 1e-12, 1], -1), 1e-12),
        (np.diag([1, 1e-20, 1], 1) + np.diag([1, 1e-20, 1], -1), 1e-20),
        (np.diag([1e300, 1e-300, 1e300], 1) + np.diag([1e300, 1e-300, 1e300], -1), 0),
        (1e-310 * families.complete(12), 12 / 11),
        (1e308 * families.complete(12), 12 / 11),
        (families.disjoint(families.path(3), families.path(3)), 0),
    ],
)
def test_closed_forms(adjacency, gap):
    assert resist.spectral_gap(adjacency) == pytest.approx(gap, rel=1e-4, abs=0)


def test_two_gaussian_clusters_far_apart(seed):
    points = np.random.default_rng(seed).normal(size=(200, 2)) + np.repeat(
        [[0, 0], [10, 0]], 100, 0
    )
    adjacency = squareform(np.exp(-pdist(points, "sqeuclidean")))
    assert resist.spectral_gap(adjacency) == pytest.approx(Truth(adjacency).gap, rel=1e-4, abs=0)


def test_large_expanders_with_a_faint_bridge_are_not_factored():
    """The gap is the bridge over each side's volume, twice."""
    half = families.expander(40_000, 16)
    found = resist.spectral_gap(bridged(half, half, 1e-20))
    assert found == pytest.approx(2e-20 / half.sum(), rel=1e-4, abs=0)


@pytest.mark.parametrize("shape", ["path", "wide-band", "neighbours"])
@pytest.mark.parametrize("oddity", ["slope", "valley"])
def test_weights_that_fall_too_far_with_no_break(shape, oddity, seed):
    adjacency = ugly.odd_graph(shape, oddity, 1e120 if oddity == "valley" else 1e300, 150, seed)
    assert resist.spectral_gap(adjacency) == pytest.approx(Truth(adjacency).gap, rel=1e-4, abs=0)


def test_one_vertex_has_no_gap():
    with pytest.raises(ValueError, match="two vertices"):
        resist.spectral_gap([[0]])


def test_an_iteration_that_rounding_stops_gives_way_to_the_factor(monkeypatch):
    def stopped(solver, *_):
        raise too_wide(solver.csr)

    half = families.complete(30)
    monkeypatch.setattr(prices, "NEGLIGIBLE", 0)
    monkeypatch.setattr(prices, "FLOP", 1e6)
    monkeypatch.setattr(
        LaplacianSolver, "certified", spy := mock.create_autospec(stopped, side_effect=stopped)
    )
    adjacency = bridged(half, half, 1e-3)
    assert resist.spectral_gap(adjacency) == pytest.approx(Truth(adjacency).gap, rel=1e-4, abs=0)
    assert spy.called
