"""The draw itself: chances, counts and degrees."""

import numpy as np
import pytest
from scipy import stats

from resist._graph.csr import Csr
from resist._native import edge_sampling as native
from resist._runtime.run import Run
from resist._sparsifiers.draws import Edges, Sampler

import oracles
from families import EXPANDERS, complete


def sampler_of(adjacency):
    csr = Csr.of(adjacency)
    leverages = csr.edge_weights() * oracles.resistances(adjacency)[csr.edges()]
    return Sampler.of(csr, Edges.of(csr), leverages, True, True, Run.start())


def test_each_edge_is_chosen_with_its_chance(seed):
    """Raises a false alarm once in a million."""
    sampler, run = sampler_of(EXPANDERS["log-normal"](25, seed)), Run.start(rng=seed)
    count, draws = 50, 4000
    threshold = sampler.threshold(count)
    chances = np.minimum(1, sampler.leverages / threshold)
    assert chances.sum() == pytest.approx(count)
    assert chances.min() < 0.1 < chances.max() == 1
    samples = np.array([sampler.choose(count, threshold, run) for _ in range(draws)])
    assert samples.shape == (draws, count)
    hits = np.bincount(samples.ravel(), minlength=len(chances))
    least, most = stats.binom.interval(1 - 1e-6 / len(chances), draws, chances)
    assert np.all((least <= hits) & (hits <= most))


def test_no_bias_among_more_than_2_to_the_24_edges(seed):
    """A running sum in single precision would stop growing part-way along."""
    m = 2**24 + 2**20
    u, v, leverages = np.zeros(m, np.int32), np.ones(m, np.int32), np.full(m, 0.25)
    leverages[1::2] = 0.75
    stop = np.zeros(1, np.int32)
    chosen = native.pivotal_sample(u, v, np.ones(2), leverages, 2.0, m // 4, seed, stop)
    assert np.count_nonzero(chosen) == m // 4
    shares = chosen.reshape(17, -1, 2).mean(axis=1)
    assert np.abs(shares - [0.125, 0.375]).max() < 0.004


def test_degrees_drift_less_than_with_independent_coins(seed):
    sampler = sampler_of(complete(400))
    count = sampler.csr.m // 10
    kept = sampler.choose(count, sampler.threshold(count), Run.start(rng=seed))
    degrees = np.bincount(np.r_[sampler.edges.u[kept], sampler.edges.v[kept]])
    assert degrees.var() < 0.75 * stats.binom.var(399, 0.1)


def test_leverages_are_kept_within_their_known_bounds():
    csr = Csr.of(complete(5))
    leverages = np.array([1e-9, 0.4, 7] + [0.3] * 7)
    native.clip_leverages(*Edges.of(csr), csr.degrees, leverages)
    assert leverages[:4].tolist() == [0.25, 0.4, 1, 0.3]
