"""The alias tables, the walks and the stored rows. Statistical tests fail by chance once in 1e6."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

from resist._graph.csr import SparseRows
from resist._graph.graph import unpack
from resist._linalg.currents import Currents
from resist._native import alias
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._walks.alias import alias_tables
from resist._walks.truncation import tapered, truncations
from resist._walks.visits import Walks

import families
import oracles


def visits_by_powers(adjacency, series):
    step = oracles.dense(adjacency) / adjacency.sum(axis=1)[:, None]
    return sum(weight * np.linalg.matrix_power(step, t) for t, weight in enumerate(series))


def stored_visits(table):
    visits, (u, v, values) = np.diag(table.own.astype(float)), table.entries()
    visits[u, v] = values
    return visits


def fixed_walks(adjacency, series, mass, push_ratio, run):
    walks = Walks.on(unpack(adjacency)[0], Request(0.1), run).sized(series, 0.1, run)
    return replace(walks, cut=0.0, first_mass=mass, adaptive=False, push_ratio=push_ratio)


@pytest.fixture(params=[False, True], ids=["uniform", "weighted"])
def adjacency(request, seed):
    graph = families.irregular(40, seed)
    return families.wide_weights(graph, 2, seed) if request.param else 3 * graph


@pytest.mark.parametrize("size", [2, 7, 300])
def test_alias_draws_pass_a_chi_squared_test(size, seed):
    weights, labels = (
        np.random.default_rng(seed).lognormal(0, 1.5, size),
        np.arange(size, dtype=np.int32),
    )
    table = alias_tables(SparseRows(np.array([0, size]), labels, 1e-200 * weights))
    counts = np.bincount(alias.sample(table, seed, 2_000_000), minlength=size)
    assert stats.chisquare(counts, weights / weights.sum() * counts.sum()).pvalue > 1e-6


def test_alias_tables_hold_each_row_exactly(seed):
    csr, _ = unpack(families.wide_weights(families.irregular(200, seed), 6, seed))
    slots, lengths = alias_tables(csr), np.diff(csr.indptr)
    row, first = np.repeat(np.arange(csr.n), lengths), slots[:, 0].view(np.uint32) / 2**32
    chances = np.zeros((csr.n, csr.n))
    np.add.at(chances, (row, slots[:, 1]), first / lengths[row])
    np.add.at(chances, (row, slots[:, 2]), (1 - first) / lengths[row])
    assert np.abs(chances - csr.matrix().toarray() / csr.degrees[:, None]).max() < 1e-9


def assert_table_has(table, heads, csr):
    """A query is never under 1 / the lesser degree."""
    u, v = (ends.astype(np.int64) for ends in csr.edges())
    least = 1 / np.minimum(csr.degrees[u], csr.degrees[v])
    assert oracles.worst_error(table.query(u, v), np.maximum(heads, least)) < 1e-5


def test_pushes_match_matrix_powers(adjacency, seed):
    run, series = Run.start(rng=seed), tapered(7)
    walks, exact = fixed_walks(adjacency, series, 1, 1e30, run), visits_by_powers(adjacency, series)
    table, info = walks.table(run)
    assert info["steps"] == info["noise"] == 0
    assert_allclose(stored_visits(table), exact, rtol=1e-6, equal_nan=False)

    green, (u, v) = exact / adjacency.sum(axis=1), walks.csr.edges()
    heads = green[u, u] + green[v, v] - 2 * green[u, v]
    assert oracles.worst_error(walks.edge_heads(run)[0], heads) < 1e-12
    assert_table_has(table, heads, walks.csr)


@pytest.mark.parametrize("series", [[1.0, 0.9], [1.0, 1.1, 0.8]])
@pytest.mark.parametrize("spacing", [1, 1 << 12], ids=["packed", "colliding in the filter"])
def test_a_short_series_matches_matrix_powers(adjacency, series, spacing, seed):
    green, run = visits_by_powers(adjacency, series) / adjacency.sum(axis=1), Run.start(rng=seed)
    arcs, (u, v) = adjacency.tocoo(), unpack(adjacency)[0].edges()
    ends, shape = (spacing * arcs.row, spacing * arcs.col), (spacing * len(green),) * 2
    csr, _ = unpack(sparse.csr_array((arcs.data, ends), shape))
    walks = Walks.on(csr, Request(0.1), run).sized(np.array(series), 0.1, run)
    assert walks.is_short
    heads = green[u, u] + green[v, v] - 2 * green[u, v]
    assert oracles.worst_error(walks.edge_heads(run)[0], heads) < 1e-12


@pytest.mark.parametrize("push_ratio", [1e-12, 1e-3], ids=["walkers only", "mixed"])
def test_walkers_match_matrix_powers(adjacency, push_ratio, seed):
    run, series, mass = Run.start(rng=seed), tapered(7), 50_000
    walks = fixed_walks(adjacency, series, mass, push_ratio, run)
    table, info = walks.table(run)
    assert info["steps"] > mass * len(series)
    exact = visits_by_powers(adjacency, series)
    # A walker adds at most 4 to a count, which bounds the variance by 4 times the mean.
    assert np.all(np.abs(stored_visits(table) - exact) <= 6 * np.sqrt(4 * exact / mass) + 80 / mass)
    assert np.abs(stored_visits(table).sum(axis=1) - series.sum()).max() < 10 / mass
    assert_table_has(table, walks.edge_heads(run)[0], walks.csr)


def test_a_table_for_some_sources_has_their_rows_alone(adjacency, seed):
    run = Run.start(rng=seed)
    walks = fixed_walks(adjacency, tapered(5), 200, 1e-3, run)
    order = run.rng.permutation(walks.csr.n)
    sources, (u, v) = np.sort(order[:9]).astype(np.int32), order[np.indices((9, 9)).reshape(2, -1)]
    whole, part = (replace(walks, sources=some).table(run)[0] for some in (None, sources))
    assert np.array_equal(part.query(u, v), whole.query(u, v))
    assert set(part.entries()[0]) <= set(sources)
    assert not np.isfinite(part.query(order[:1], order[-1:])).any()


def test_energies_bound_what_was_cut(adjacency, seed):
    run, series = Run.start(rng=seed), tapered(6)
    table, _ = replace(fixed_walks(adjacency, series, 1, 1e30, run), cut=0.05).table(run)
    vertices, amounts = run.rng.permutation(table.n)[:12].astype(np.int32), run.rng.normal(size=12)
    green = visits_by_powers(adjacency, series) / adjacency.sum(axis=1)
    exact = amounts @ green[np.ix_(vertices, vertices)] @ amounts
    (value,), (up,), (down,) = table.energies(Currents(np.array([0, 12]), vertices, amounts))
    assert value != pytest.approx(exact, rel=1e-6)
    assert value - down <= exact <= value + up


@pytest.mark.parametrize(
    ("low", "high"), [(0.01, 2), (0.3, 2), (0.5, 1.5), (0.9, 1.1), (1, 2), (1.2, 1.2), (2, 2)]
)
def test_each_series_keeps_its_stated_bias(low, high):
    x = 1 - np.linspace(low, high, 20_001)
    offered = list(truncations(low, high, 0.1))
    assert offered
    for option in offered:
        error = np.abs((1 - x) * np.polynomial.polynomial.polyval(x, option.series) - 1).max()
        assert error <= option.bias + 1e-12 < 0.1
        assert option.series.min() >= 0
