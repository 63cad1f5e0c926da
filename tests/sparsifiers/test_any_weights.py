"""Weights of any spread, at sizes above the dense routes, against an oracle with no subtraction."""

import numpy as np
import pytest

from bench.hard_graphs import bridged
from resist import sparsify, spectral_error
from resist._runtime import prices

import oracles
from families import complete, disjoint
from oracles import worst_error
from spectra import DENSE, ends, wide_ends
from ugly import LEAST, MOST, ODDITIES, odd_graph, reweighted, scaled, shaped

N = 420
STRENGTHS = 1e3, 1e30, 1e300


def every_double(graph, place):
    """`place(u, v)` goes from 0 for the lightest edge to 1 for the heaviest."""
    return reweighted(graph, lambda u, v, w: np.exp2(2090 * place(u, v) - 1067))


def at_random(u, v):
    return np.random.default_rng(len(u)).random(len(u))


EXTREMES = {
    "subnormal": lambda seed: scaled(shaped("expander", N, seed), 2.0**-1060),
    "degrees-overflow": lambda seed: scaled(shaped("expander", N, seed), 2e307),
    "heaviest-cycles": lambda seed: odd_graph("expander", "heavy_cycles", 8e307, N, seed),
    "least-bridge": lambda seed: bridged(*[shaped("expander", N // 2, seed)] * 2, LEAST),
    "every-double": lambda seed: every_double(shaped("expander", N, seed), at_random),
    "every-double-grid": lambda seed: every_double(shaped("grid-2d", N, seed), at_random),
    "steepest-slope": lambda seed: every_double(shaped("neighbours", N, seed), lambda u, v: u / N),
}
NAMES = [*ODDITIES, *EXTREMES]


def odd(name, seed):
    if name in EXTREMES:
        return EXTREMES[name](seed)
    return odd_graph("expander", name, STRENGTHS[(NAMES.index(name) + seed) % 3], N, seed)


def is_valid(part, whole):
    return (
        np.all(np.isfinite(part.data) & (part.data > 0))
        and (part > 0).multiply(whole > 0).nnz == part.nnz
    )


def test_the_oracle_agrees_with_plain_algebra():
    graph = DENSE["log-normal"](60, 0)
    other = sparsify(graph, keep=0.3, rng=0)
    assert worst_error(wide_ends(graph, other), ends(graph, other)) < 1e-9


@pytest.mark.parametrize("turn", range(1, len(NAMES), 2))
def test_a_budget_and_its_error_within_two_seeds(turn, monkeypatch, seed):
    monkeypatch.setattr(prices, "NEGLIGIBLE", 0)
    graph = odd(NAMES[(turn + seed) % len(NAMES)], seed)
    result = sparsify(graph, keep=0.8, rng=seed)
    assert is_valid(result, graph)
    low, high = wide_ends(graph, result)
    assert 0.4 < low <= high < 1.6
    found = spectral_error(graph, result, failure=1e-6, rng=seed)
    assert worst_error(found, [low, high]) <= 0.01


@pytest.mark.parametrize("turn", range(0, len(NAMES), 2))
def test_eps_for_every_oddity_within_two_seeds(turn, seed):
    graph = odd(NAMES[(turn + seed) % len(NAMES)], seed + 1)
    result = sparsify(graph, eps=0.6, failure=1e-6, rng=seed)
    assert is_valid(result, graph)
    low, high = wide_ends(graph, result)
    assert 0.4 <= low <= high <= 1.6
    assert result.nnz < 0.8 * graph.nnz


@pytest.mark.parametrize(
    ("first", "second"), [("valley", "log_normal"), ("vertex_scales", "gaussian_kernel")]
)
def test_graphs_whose_scales_have_nothing_in_common(first, second, seed):
    pair = [odd_graph("expander", name, 1e60, N, seed) for name in (first, second)]
    assert worst_error(spectral_error(*pair, failure=1e-6, rng=seed), wide_ends(*pair)) <= 0.01


def test_weights_that_cannot_grow(seed):
    graph = MOST * complete(40)
    assert set(sparsify(graph, keep=0.3, rng=seed).data) == {MOST}
    low, high = spectral_error(graph, sparsify(graph, eps=0.5, rng=seed), rng=seed)
    assert 0.5 <= low <= high <= 1.5


def test_a_few_weights_that_cannot_grow_are_all_kept(seed):
    graph = disjoint(MOST * complete(12), complete(60))
    result = sparsify(graph, n_edges=300, rng=seed)
    assert result.nnz == 600
    assert worst_error(result[:12, :12].toarray(), graph[:12, :12].toarray()) < 1e-6


def test_resistances_that_overflowed(seed):
    half = DENSE["log-normal"](100, seed)
    graph, known = bridged(half, 2.0**-1050 * half, 2.0**-1060), np.full((200, 200), np.inf)
    known[:100, :100] = oracles.resistances(half)
    result = sparsify(graph, mean_degree=20, resistances=known, rng=seed)
    assert result[0, 100] == 2.0**-1060
    low, high = wide_ends(graph, result)
    assert 0.5 < low <= high < 1.5
