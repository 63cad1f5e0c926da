"""The oracle for any weights, against exact fractions and against plain dense algebra."""

import numpy as np
import pytest

import oracles
import ugly
from truth import FEW, Truth


def assert_agrees(adjacency, inverse, rtol):
    truth, expected = Truth(adjacency), oracles.quantities(adjacency, inverse)
    for name, found in truth.quantities().items():
        assert found == pytest.approx(expected[name], rel=rtol, abs=1e-320)
    flows = oracles.betweenness(adjacency, inverse)
    for found, exact in zip(truth.betweenness, flows, strict=True):
        assert found[..., 0] == pytest.approx(exact, abs=rtol)
    return truth


@pytest.mark.parametrize("n", range(4, 9))
def test_against_fractions(n, seed):
    adjacency = ugly.ugly_graph(n, seed, connected=True).adjacency
    assert_agrees(adjacency, oracles.rational_pseudoinverse(adjacency), 1e-12)


def test_against_dense_algebra_over_several_panels(seed):
    adjacency = ugly.odd_graph("power-law", "log_normal", 10, 2 * FEW + 10, seed)
    truth, root = (
        assert_agrees(adjacency, oracles.pseudoinverse(adjacency), 1e-9),
        adjacency.sum(1) ** 0.5,
    )
    spectrum = np.linalg.eigvalsh(oracles.laplacian(adjacency) / np.outer(root, root))
    assert truth.gap == pytest.approx(spectrum[1], rel=1e-9)
    assert truth.log_trees == pytest.approx(oracles.log_trees(adjacency), rel=1e-12)
