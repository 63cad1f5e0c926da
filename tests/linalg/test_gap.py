import numpy as np
import pytest

import resist

import families
import oracles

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
        (families.disjoint(families.path(3), families.path(3)), 0),
    ],
)
def test_closed_forms(adjacency, gap):
    assert resist.spectral_gap(adjacency) == pytest.approx(gap, rel=1e-4, abs=0)


def test_one_vertex_has_no_gap():
    with pytest.raises(ValueError, match="two vertices"):
        resist.spectral_gap([[0]])
