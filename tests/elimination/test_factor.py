import numpy as np
import pytest
from scipy import sparse

from resist._elimination.factor import eliminate, log_pivots
from resist._elimination.ordering import minimum_degree
from resist._graph.csr import Csr
from resist._native import adjacency
from resist._runtime.run import Run

import families
import oracles

FAMILIES = families.EXPANDERS | families.NON_EXPANDERS
RUN = Run.start()


def factor(matrix, **limits):
    csr = Csr.of(matrix)
    return csr, eliminate(csr, minimum_degree(csr, RUN, **limits), RUN)


def pair_resistances(elimination, u, v, core_resistances):
    local, indptr, index, current = elimination.reduce_pairs(u, v)
    rows = sparse.csr_array((current, index, indptr), shape=(len(u), len(elimination.core)))
    return local - rows.multiply(rows @ core_resistances).sum(axis=1) / 2


def assert_matches(matrix, exact, tolerance=1e-9, **limits):
    """Edges and pairs, with the true resistances standing in on the core."""
    csr, elimination = factor(matrix, **limits)
    assert adjacency.is_clean(elimination.schur)
    core = np.nan_to_num(exact[np.ix_(elimination.core, elimination.core)], posinf=0)
    edges = elimination.edge_resistances(core[elimination.schur.edges()], RUN)
    assert oracles.worst_error(edges, exact[csr.edges()]) < tolerance
    u, v = (ends[:: 1 + csr.n**2 // 5000].astype(np.int32) for ends in np.nonzero(exact < np.inf))
    for form in (elimination, elimination.for_queries(RUN)):
        assert oracles.worst_error(pair_resistances(form, u, v, core), exact[u, v]) < tolerance
    return elimination


@pytest.mark.parametrize("max_degree", [None, 2, 8, 40])
@pytest.mark.parametrize("family", FAMILIES)
def test_resistances(family, max_degree, seed):
    matrix = families.wide_weights(FAMILIES[family](300, seed), 2, seed)
    assert_matches(matrix, oracles.resistances(matrix), max_degree=max_degree)


@pytest.mark.parametrize("orders", [12, 30, 100])
@pytest.mark.parametrize("family", FAMILIES)
def test_wide_weights(family, orders, seed):
    matrix = families.wide_weights(FAMILIES[family](60, seed), orders, seed)
    exact = oracles.wide_resistances(matrix)
    for max_degree in (None, 4):
        assert_matches(matrix, exact, 1e-11, max_degree=max_degree)


@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_scaled_weights(scale, seed):
    matrix = families.wide_weights(families.irregular(200, seed), 2, seed)
    assert_matches(matrix * scale, oracles.resistances(matrix) / scale)


def test_fronts_wider_than_a_block(seed):
    matrix = families.wide_weights(families.expander(1300, 12, seed), 2, seed)
    exact = oracles.resistances(matrix)
    assert_matches(matrix, exact)
    assert_matches(matrix, exact, keep=np.arange(1300) < 300)


@pytest.mark.parametrize("family", FAMILIES)
def test_log_pivots_count_the_trees(family, seed):
    matrix = families.wide_weights(FAMILIES[family](200, seed), 2, seed)
    expected = pytest.approx(oracles.log_trees(matrix), abs=1e-8)
    csr, partial = factor(matrix, keep=np.arange(matrix.shape[0]) % 5 == 0)
    assert log_pivots(csr, minimum_degree(csr, RUN), RUN) == expected
    assert partial.log_pivots + oracles.log_trees(partial.schur.matrix()) == expected


@pytest.mark.parametrize(("dtype", "lanes"), [(np.float32, 16), (np.float64, 8)])
def test_schur_complement_and_lift(dtype, lanes, seed):
    rng = np.random.default_rng(seed)
    matrix = families.wide_weights(families.nearest_neighbours(300, seed), 2, seed)
    keep = rng.random(matrix.shape[0]) < 0.2
    _, elimination = factor(matrix, keep=keep)
    full = oracles.laplacian(matrix)
    extension = -np.linalg.solve(full[~keep][:, ~keep], full[~keep][:, keep])
    schur = full[keep][:, keep] + full[keep][:, ~keep] @ extension
    assert np.allclose(oracles.laplacian(elimination.schur.matrix()), schur, atol=1e-11)

    block = rng.normal(size=(keep.sum(), lanes)).astype(dtype)
    lifted = elimination.lift(block)
    assert np.array_equal(lifted[keep], block)
    assert np.allclose(lifted[~keep], extension @ block, rtol=0, atol=1e3 * np.finfo(dtype).eps)


def test_small_random_graphs(seed):
    rng = np.random.default_rng(seed)
    for n in rng.integers(0, 40, 400):
        upper = np.triu(rng.uniform(0.5, 2, (n, n)) * (rng.random((n, n)) < rng.random() ** 3), 1)
        matrix = sparse.csr_array(upper + upper.T)
        keep = rng.random(n) < rng.choice([0, 0, 0.2, 1])
        elimination = assert_matches(
            matrix,
            oracles.resistances(matrix),
            keep=keep,
            max_degree=rng.choice([None, None, 0, 1, 2, 3, 6]),
            flop_limit=rng.choice([None, None, 0, 100]),
        )
        assert set(np.flatnonzero(keep)) <= set(elimination.core)
        assert keep[elimination.core[np.diff(elimination.schur.indptr) == 0]].all()
