"""Weights of any spread, at sizes above the dense routes, against an oracle with no subtraction."""

import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from bench.hard_graphs import bridged, with_edges
from bench.workloads import expander, grid, lognormal_weights
from resist import sparsify, spectral_error
from resist._runtime import prices

import oracles
from families import complete
from oracles import worst_error
from spectra import DENSE, ends, wide_ends

N, DEGREE, HEAVIEST = 450, 40, sys.float_info.max


def reweighted(graph, weights_of):
    edges = sparse.triu(graph).tocoo()
    upper = sparse.csr_array((weights_of(*edges.coords), edges.coords), shape=graph.shape)
    return upper + upper.T


def base(seed):
    return expander(N, DEGREE, seed)


def band():
    u = np.repeat(np.arange(N), DEGREE // 2)
    v = u + np.tile(np.arange(1, DEGREE // 2 + 1), N)
    return with_edges(sparse.csr_array((N, N)), u[v < N], v[v < N])


def clumps(inside, link, seed):
    graph, rng = base(seed), np.random.default_rng(seed)
    i, j = np.triu_indices(12, 1)
    for first in N + 12 * np.arange(4):
        graph = with_edges(graph, first + i, first + j, inside * rng.uniform(0.5, 2, len(i)))
        graph = with_edges(graph, first + np.arange(3), rng.integers(N, size=3), link)
    return graph


def kernel(gamma, seed):
    points = np.random.default_rng(seed).random((N, 2))
    return sparse.csr_array(squareform(np.exp(-gamma * pdist(points, "sqeuclidean"))))


def neighbours_with_outliers(seed):
    points = np.random.default_rng(seed).normal(size=(N, 5))
    points[:5] += np.diag([6, 10, 15, 22, 30])
    distance, near = (a[:, 1:].ravel() for a in KDTree(points).query(points, 31))
    weights = np.exp(-((distance / np.median(distance)) ** 2))
    arcs = sparse.csr_array((weights, (np.repeat(np.arange(N), 30), near)), shape=(N, N))
    return arcs.maximum(arcs.T)


def log_uniform(graph, seed):
    rng = np.random.default_rng(seed)
    return reweighted(graph, lambda u, v: np.exp2(rng.uniform(-1074, 1023, len(u))))


ODD = {
    "subnormal": lambda seed: 2.0**-1060 * base(seed),
    "degrees-overflow": lambda seed: 1e307 * base(seed),
    "heavy-clumps-1e3": lambda seed: clumps(1e3, 1, seed),
    "heavy-clumps-1e30": lambda seed: clumps(1e30, 1, seed),
    "heavy-clumps-8e307": lambda seed: clumps(8e307, 1, seed),
    "faint-clumps-1e-12": lambda seed: clumps(1e-12, 1e-12, seed),
    "faint-clumps-1e-300": lambda seed: clumps(1e-150, 1e-300, seed),
    "faint-bridge": lambda seed: bridged(*[expander(N // 2, DEGREE, seed)] * 2, 5e-324),
    "log-normal-10": lambda seed: lognormal_weights(base(seed), 10, seed),
    "log-uniform": lambda seed: log_uniform(base(seed), seed),
    "log-uniform-grid": lambda seed: log_uniform(grid(22), seed),
    # No clean break in these two: down and up again, and down through every double.
    "valley": lambda seed: reweighted(band(), lambda u, v: np.exp2(np.abs(u + v - N) / 2)),
    "slope": lambda seed: reweighted(band(), lambda u, v: np.exp2(1023 - 2090 * u / (N - 2))),
    "kernel-5000": lambda seed: kernel(5000, seed),
    "kernel-20000": lambda seed: kernel(20_000, seed),
    "outliers": neighbours_with_outliers,
}


def is_valid(part, whole):
    return (
        np.all(np.isfinite(part.data) & (part.data > 0))
        and (part > 0).multiply(whole > 0).nnz == part.nnz
    )


def test_the_oracle_agrees_with_plain_algebra():
    graph = DENSE["log-normal"](60, 0)
    other = sparsify(graph, keep=0.3, rng=0)
    assert worst_error(wide_ends(graph, other), ends(graph, other)) < 1e-9


@pytest.mark.parametrize("name", ODD)
def test_a_budget_and_its_error(name, monkeypatch, seed):
    monkeypatch.setattr(prices, "NEGLIGIBLE", 0)
    graph = ODD[name](seed)
    result = sparsify(graph, mean_degree=min(20, 0.9 * graph.nnz / N), rng=seed)
    assert is_valid(result, graph)
    low, high = wide_ends(graph, result)
    assert 0.4 < low <= high < 1.6
    found = spectral_error(graph, result, failure=1e-6, rng=seed)
    assert worst_error(found, [low, high]) <= 0.01


@pytest.mark.parametrize("name", ODD)
def test_eps(name, seed):
    graph = ODD[name](seed)
    result = sparsify(graph, eps=0.6, failure=1e-6, rng=seed)
    assert is_valid(result, graph)
    low, high = wide_ends(graph, result)
    assert 0.4 <= low <= high <= 1.6
    assert result.nnz < 0.8 * graph.nnz


@pytest.mark.parametrize(
    ("first", "second"), [("valley", "log-normal-10"), ("outliers", "kernel-5000")]
)
def test_graphs_whose_scales_have_nothing_in_common(first, second, seed):
    pair = ODD[first](seed), ODD[second](seed)
    assert worst_error(spectral_error(*pair, failure=1e-6, rng=seed), wide_ends(*pair)) <= 0.01


def test_weights_that_cannot_grow(seed):
    graph = HEAVIEST * complete(40)
    assert set(sparsify(graph, keep=0.3, rng=seed).data) == {HEAVIEST}
    low, high = spectral_error(graph, sparsify(graph, eps=0.5, rng=seed), rng=seed)
    assert 0.5 <= low <= high <= 1.5


def test_resistances_that_overflowed(seed):
    half = DENSE["log-normal"](100, seed)
    graph, known = bridged(half, 2.0**-1050 * half, 2.0**-1060), np.full((200, 200), np.inf)
    known[:100, :100] = oracles.resistances(half)
    result = sparsify(graph, mean_degree=20, resistances=known, rng=seed)
    assert result[0, 100] == 2.0**-1060
    low, high = wide_ends(graph, result)
    assert 0.5 < low <= high < 1.5
