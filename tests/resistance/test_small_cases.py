"""Small inputs with known answers, several of which other libraries get wrong."""

import numpy as np
import pytest

import resist

import families
import oracles


def weighted_path(*weights):
    return np.diag(weights, 1) + np.diag(weights, -1)


STAR_AND_LONER = families.disjoint(families.star(201), np.zeros((1, 1)))
CASES = {
    "light middle": (weighted_path(1, 0.1, 1), [0, 0], [3, 2], [12, 11]),
    "heavy triangle": ([[0, 4, 1], [4, 0, 1], [1, 1, 0]], [0], [1], [2 / 9]),
    "faint middle": (weighted_path(1, 1e-16, 1), [0, 0, 2], [3, 1, 3], [1e16, 1, 1]),
    "no middle": (weighted_path(1, 0, 1), [0, 2], [3, 3], [np.inf, 1]),
    "complete": (families.complete(12), [0, 5], [11, 5], [1 / 6, 0]),
    "star": (STAR_AND_LONER, [0, 1, 1, 201], [7, 200, 201, 201], [1, 2, np.inf, 0]),
    "self-loops": ([[5, 2], [2, 9]], [0], [1], [0.5]),
    "one vertex": ([[0]], [0], [0], [0]),
    "no edges": (np.zeros((3, 3)), [0, 1], [2, 1], [np.inf, 0]),
    "no vertices": (np.zeros((0, 0)), [], [], []),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("method", ["auto", "exact", "walks"])
def test_sketch_and_edges(name, method):
    adjacency, u, v, exact = CASES[name]
    if (name, method) == ("faint middle", "walks"):
        with pytest.raises(resist.ResistError, match="spectral gap is 1e-16"):
            resist.sketch(adjacency, method=method, rng=0)
        return
    allowed = 0.1 if method == "walks" else 1e-12
    sketch = resist.sketch(adjacency, method=method, rng=0)
    assert oracles.worst_error(sketch.query(u, v), exact) <= allowed

    edges, pattern = (
        resist.edge_resistances(adjacency, method=method, rng=0),
        resist.Graph(adjacency).adjacency,
    )
    assert edges.shape == pattern.shape
    assert np.array_equal(edges.nonzero(), pattern.nonzero())
    assert (
        oracles.worst_error(edges.data, resist.pair_resistances(adjacency, *edges.nonzero()))
        <= allowed
    )


@pytest.mark.parametrize("name", CASES)
def test_pairs(name):
    adjacency, u, v, exact = CASES[name]
    assert oracles.worst_error(resist.pair_resistances(adjacency, u, v), exact) <= 1e-12


@pytest.mark.parametrize("weight", [5e-324, 1e-310])
@pytest.mark.parametrize("method", ["auto", "walks"])
def test_a_resistance_too_large_for_a_float_is_infinite(weight, method):
    adjacency = weighted_path(weight, 1e-308, 1e308)
    found = resist.edge_resistances(adjacency, method=method).diagonal(1)
    assert oracles.worst_error(found, [np.inf, 1e308, 1e-308]) <= 1e-12
    found = resist.sketch(adjacency, method=method).query([0, 1, 2], 3)
    assert oracles.worst_error(found, [np.inf, 1e308, 1e-308]) <= 1e-12
