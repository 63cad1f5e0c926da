"""Algorithms 1 and 2 of Li and Sachdeva, line by line, as an oracle for the C kernel."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy import stats

import resist
from resist._graph.graph import unpack
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._walks.visits import Walks

import oracles

N, T0, WALKS, REPEATS = 10, 5, 400, 40
FALSE_ALARM = 1e-6


def effective_resistance_sketch(adjacency, eps, t0, s, rng):
    """Algorithm 1, with the factor 1/2 that sigma_u has in the text. The s walks step together."""
    n, degrees = len(adjacency), adjacency.sum(axis=1)
    lazy = np.cumsum(np.eye(n) / 2 + adjacency / degrees[:, None] / 2, axis=1)[:, :-1]
    stationary = degrees / degrees.sum()
    visits = np.zeros((n, n))
    for u in range(n):
        for length in range(t0):
            v = np.full(s, u)
            for _ in range(length):
                v = (lazy[v] < rng.random((s, 1))).sum(axis=1)
            np.add.at(visits[u], v, 1 / s)
    sigma = (visits - t0 * stationary) / 2
    sigma[np.abs(sigma) < eps] = 0
    return sigma


def effective_resistance_query(sigma, d, u, v):
    """Algorithm 2."""
    return sigma[u, u] / d[u] - sigma[u, v] / d[v] + sigma[v, v] / d[v] - sigma[v, u] / d[u]


def kernel_answers(adjacency, t0, push_ratio, rng, u, v):
    """The kernel never stays put, so it takes the lazy walks' sum as a polynomial in P."""
    series = (sum(Polynomial([0.5, 0.5]) ** length for length in range(t0)) / 2).coef
    run = Run.start(rng=rng, workers=1)
    walks = Walks.on(unpack(adjacency)[0], Request(0.1), run).sized(series, 0.1, run)
    walks = replace(walks, cut=0.0, first_mass=WALKS, adaptive=False, push_ratio=push_ratio)
    table, info = walks.table(run)
    assert info["steps"] > 0
    return table.query(u, v)


def weighted_graph(rng):
    """A ring with chords, and weights uneven enough that the degrees say little."""
    upper = np.triu(rng.random((N, N)) < 0.4, 1) | np.eye(N, k=1, dtype=bool)
    upper[0, -1] = True
    weights = upper * rng.uniform(1, 5, (N, N))
    return weights + weights.T


@pytest.mark.parametrize("push_ratio", [1e-12, 0.2], ids=["walkers only", "mixed"])
def test_the_kernel_agrees_with_algorithm_1_in_distribution(push_ratio, seed):
    """Each answer is a sum over many walks, and so normal: the same mean, and no wider a spread."""
    rng, (u, v) = np.random.default_rng(seed), np.array(np.triu_indices(N, 1), np.int64)
    adjacency = weighted_graph(rng)
    sketches = (effective_resistance_sketch(adjacency, 0, T0, WALKS, rng) for _ in range(REPEATS))
    paper = np.array([effective_resistance_query(s, adjacency.sum(axis=1), u, v) for s in sketches])

    def repeated(t0):
        return np.array([kernel_answers(adjacency, t0, push_ratio, rng, u, v) for _ in paper])

    def agree(found):
        return stats.ttest_ind(paper, found, equal_var=False).pvalue.min() > FALSE_ALARM / len(u)

    assert agree(kernel := repeated(T0))
    assert kernel.var(axis=0).sum() < paper.var(axis=0).sum()
    assert not agree(repeated(T0 - 1))  # The test can tell one step too few.


def test_algorithm_1_and_the_sketch_both_keep_eps(seed):
    rng, (u, v), eps = np.random.default_rng(seed), np.triu_indices(N, 1), 0.2
    adjacency = weighted_graph(rng)
    degrees = adjacency.sum(axis=1)
    green = np.linalg.pinv(np.diag(degrees) - adjacency, hermitian=True, rcond=1e-10)
    exact = green[u, u] + green[v, v] - 2 * green[u, v]
    t0 = int(2 * np.log(8 / eps) / resist.spectral_gap(adjacency)) + 1
    sigma = effective_resistance_sketch(adjacency, eps / 8, t0, 2000, rng)
    assert oracles.worst_error(effective_resistance_query(sigma, degrees, u, v), exact) < eps
    sketch = resist.sketch(adjacency, eps, method="walks", rng=rng)
    assert oracles.worst_error(sketch.query(u, v), exact) < eps
