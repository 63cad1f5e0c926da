"""Rough leverages beside exact ones, where a short filter alone would miss the most."""

import pickle

import numpy as np
import pytest
from scipy import sparse

from bench.hard_graphs import with_edges
from bench.workloads import expander, grid, lognormal_weights, social
from resist import edge_resistances
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._runtime import prices
from resist._runtime.run import Run
from resist._sparsifiers import scores
from resist._sparsifiers.draws import Edges
from resist._sparsifiers.filters import Filters, filtered_noise

from families import disjoint, path


def ring(part, seed):
    """Copies of a graph, each joined to the next by 1 to 6 edges."""
    rng, n, link = np.random.default_rng(seed), part.shape[0], np.repeat(range(6), range(1, 7))
    u, v = n * np.array([link, (link + 1) % 6]) + rng.integers(n, size=(2, len(link)))
    return with_edges(disjoint(*[part] * 6), u, v)


def strip_with_shortcut(seed):
    """No cut is small, but the shortcut carries most of its own current."""
    u = np.repeat(np.arange(3000), 8)
    return with_edges(
        sparse.csr_array((1, 1)), np.r_[u, 0], np.r_[u + np.tile(range(1, 9), 3000), 2990]
    )


def bridge_beside_a_path(seed):
    half = expander(500, 40, seed)
    return with_edges(disjoint(half, path(30), half), [0, 529, 1], [500, 530, 531])


GRAPHS = {
    "ring": lambda seed: ring(expander(300, 40, seed), seed),
    "weighted-ring": lambda seed: ring(lognormal_weights(expander(300, 40, seed), 1.5, seed), seed),
    "social-ring": lambda seed: ring(social(400, 30, seed), seed),
    "strip": strip_with_shortcut,
    "bridge-beside-a-path": bridge_beside_a_path,
    "grid": lambda seed: grid(12, 3),
    "disconnected": lambda seed: disjoint(ring(expander(100, 30, seed), seed), path(1), path(2)),
}


def over_exact(graph, seed):
    csr = Csr.of(graph)
    exact = csr.edge_weights() * edge_resistances(graph, method="exact")[csr.edges()]
    return scores.rough_leverages(Prepared(csr), Edges.of(csr), Run.start(rng=seed)) / exact


@pytest.fixture(autouse=True)
def _never_exact_at_once(monkeypatch):
    monkeypatch.setattr(prices, "NEGLIGIBLE", 0)


@pytest.mark.parametrize("name", GRAPHS)
def test_no_edge_is_far_off(name, seed):
    ratios = over_exact(GRAPHS[name](seed), seed)
    assert 0.3 < ratios.min() <= ratios.max() < 4
    assert np.mean(np.abs(ratios - 1)) < 0.1


def test_clusters_that_make_no_progress_give_way_to_certified_scores(monkeypatch, seed):
    monkeypatch.setattr(scores, "LEAST_COSINES", [2])
    assert over_exact(GRAPHS["ring"](seed), seed).min() > 0.5


def test_bottlenecks_everywhere_give_way_to_certified_scores(seed):
    ratios = over_exact(lognormal_weights(expander(1500, 20, seed), 10, seed), seed)
    assert 0.5 <= ratios.min() <= ratios.max() <= 1.5


def test_a_block_of_samples_can_be_drawn_elsewhere():
    shared = Filters.of(Csr.of(expander(8000, 40)))
    task, copy = pickle.loads(pickle.dumps((filtered_noise, shared)))
    assert np.array_equal(task(copy, 7), filtered_noise(shared, 7, Run.start(workers=3)))
