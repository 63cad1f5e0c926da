"""Graph.from_grid, against a loop over all pairs of cells."""

import itertools
import math

import numpy as np
import pytest

import resist
from resist import Graph, ResistError

from oracles import dense


@pytest.mark.parametrize("weights_are", ["conductances", "resistances"])
@pytest.mark.parametrize(
    ("shape", "neighbours", "axes"),
    [
        ((5, 4), 4, 1),
        ((5, 4), 8, 2),
        ((1, 6), 8, 2),
        ((3, 4, 3), 4, 1),
        ((3, 4, 3), 6, 1),
        ((3, 4, 3), 18, 2),
        ((3, 4, 3), 26, 3),
    ],
)
def test_every_pair_of_cells(shape, neighbours, axes, weights_are, seed):
    rng = np.random.default_rng(seed)
    values = rng.choice([np.nan, 0, -9999, 1, 2, 3.5, 7, 11], shape)
    cells = np.ma.array(np.asfortranarray(values), mask=rng.random(shape) < 0.1)
    kept = np.argwhere((values > 0) & ~cells.mask)
    expected = np.zeros((len(kept), len(kept)))
    for (i, a), (j, b) in itertools.permutations(enumerate(map(tuple, kept)), 2):
        step = np.abs(np.subtract(a, b))
        if step.max() == 1 and step.sum() <= axes:
            mean = (values[a] + values[b]) / 2
            expected[i, j] = (mean if weights_are == "conductances" else 1 / mean) / math.dist(a, b)
    graph = Graph.from_grid(cells, neighbours=neighbours, weights_are=weights_are)
    assert np.array_equal(graph.labels, np.ravel_multi_index(kept.T, shape))
    assert np.allclose(dense(graph.adjacency), expected, rtol=1e-14, atol=0)


def test_barriers_small_integers_and_empty_grids():
    assert Graph.from_grid([[1, np.inf, 1]], weights_are="resistances").labels.tolist() == [0, 2]
    assert Graph.from_grid(np.full((1, 2), 200, np.uint8)).adjacency[0, 1] == 200
    assert Graph.from_grid(np.zeros((3, 3))).n == Graph.from_grid(np.zeros((0, 3))).n == 0


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        ([1, 2], {}, "2-D or 3-D"),
        ([["a"]], {}, "real numbers"),
        ([[1, np.inf]], {}, r"cell \(0, 1\) has infinite"),
        ([[1]], {"neighbours": 6}, "4 or 8"),
        ([[1]], {"weights_are": "lengths"}, "one of"),
    ],
)
def test_bad_grids(cells, options, message):
    with pytest.raises(ResistError, match=message):
        Graph.from_grid(cells, **options)


def test_the_resistance_that_circuitscape_publishes(data_dir):
    cells = np.loadtxt(data_dir / "large" / "1m-cellmap.asc.gz", skiprows=6)
    graph = Graph.from_grid(cells, weights_are="resistances").largest_component()
    assert (graph.n, graph.m) == (868150, 1727531)
    found = resist.sketch(graph, method="exact").query(*graph.labels[[163712, 537633]])
    assert found == pytest.approx(399.38407, abs=1e-4)
