import signal

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import cython_blas

import resist
from resist._elimination import passes
from resist._elimination.factor import eliminate, log_pivots
from resist._elimination.ordering import minimum_degree
from resist._errors import OutOfMemoryError, OutOfReachError, ResistError
from resist._graph.csr import Csr
from resist._native import adjacency
from resist._runtime import memory
from resist._runtime.progress import ProgressBar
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
            flop_limit=rng.choice([np.inf, np.inf, 0, 100]),
        )
        assert set(np.flatnonzero(keep)) <= set(elimination.core)
        assert keep[elimination.core[np.diff(elimination.schur.indptr) == 0]].all()


def test_the_way_back_is_affine(seed):
    """Values that are no resistances, negative ones among them, pass through unclamped."""
    csr, elimination = factor(families.irregular(300, seed), max_degree=8)
    x, y = np.random.default_rng(seed).normal(size=(2, elimination.schur.m))
    at_x, at_y, beyond = (elimination.edge_resistances(z, RUN) for z in (x, y, 3 * x - 2 * y))
    assert beyond.shape == (csr.m,)
    assert beyond.min() < 0
    assert np.allclose(beyond, 3 * at_x - 2 * at_y, rtol=0, atol=1e-11)


def test_many_tiny_components():
    matrix = sparse.csr_array(sparse.kron(sparse.eye_array(100_000), families.cycle(3), "csr"))
    _, elimination = factor(matrix)
    assert elimination.log_pivots == pytest.approx(100_000 * np.log(3), rel=1e-13)
    assert np.allclose(elimination.edge_resistances(np.empty(0), RUN), 2 / 3, rtol=1e-14, atol=0)


def test_fill_that_underflows_keeps_its_edge():
    """The ends of a long path, each vertex of it tied to a hub, are all but unrelated."""
    n = 2000
    u, v = np.r_[np.arange(n - 1), np.arange(n)], np.r_[np.arange(1, n), np.full(n, n)]
    matrix, keep = families.simple_graph(n + 1, u, v), np.isin(np.arange(n + 1), [0, n - 1, n])
    assert assert_matches(matrix, oracles.resistances(matrix), keep=keep).schur.m == 3


@pytest.mark.parametrize("scale", [1e-320, 1e308])
def test_weights_at_the_limits_are_refused(scale):
    with pytest.raises(OutOfReachError, match="scale them"):
        factor(families.complete(30) * scale)


def test_one_worker_gives_the_same_answers(seed):
    csr = Csr.of(families.expander(1300, 12, seed))
    one, two = (
        eliminate(csr, minimum_degree(csr, run), run).edge_resistances(np.empty(0), run)
        for run in (Run.start(workers=1), Run.start(workers=2))
    )
    assert oracles.worst_error(one, two) < 1e-12


def test_too_much_fill_is_refused(monkeypatch):
    csr = Csr.of(families.expander(3000))
    ordering = minimum_degree(csr, RUN)
    monkeypatch.setattr(memory, "available_bytes", lambda: 2e7)
    for routine in (eliminate, log_pivots):
        with pytest.raises(OutOfMemoryError, match="exact elimination needs about"):
            routine(csr, ordering, RUN)


def test_progress_stop_and_interrupt(monkeypatch, capsys):
    csr, run = Csr.of(families.expander(3000)), Run.start(progress=True)
    ordering = minimum_degree(csr, run)
    elimination = eliminate(csr, ordering, run)
    assert "eliminating [########################] 100%" in capsys.readouterr().err

    run.stop[0] = 1
    pairs = np.arange(3000, dtype=np.int32).reshape(2, -1)
    for call in (
        lambda: minimum_degree(csr, run),
        lambda: log_pivots(csr, ordering, run),
        lambda: elimination.edge_resistances(np.empty(0), run),
        lambda: elimination.for_queries(run),
        lambda: elimination.reduce_pairs(*pairs, run),
    ):
        with pytest.raises(ResistError, match="stopped"):
            call()

    monkeypatch.setattr(ProgressBar, "advance", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        eliminate(csr, ordering, Run.start(progress=True))


@pytest.mark.parametrize(
    ("file", "log_trees"), [("email-Enron.txt.gz", 42381.4419), ("road-usroads.mtx", 64827.5270)]
)
def test_public_graphs(file, log_trees, data_dir):
    csr, elimination = factor(resist.read_graph(data_dir / file).largest_component().adjacency)
    assert elimination.log_pivots == pytest.approx(log_trees, abs=1e-4)
    foster = elimination.edge_resistances(np.empty(0), RUN).sum()
    assert foster == pytest.approx(csr.n - 1, rel=1e-12)


def test_a_blas_with_other_integers_is_refused(monkeypatch):
    capsules = cython_blas.__pyx_capi__
    monkeypatch.setitem(capsules, "dsyrk", capsules["ddot"])
    with pytest.raises(ResistError, match="32-bit integers"):
        passes._blas.__wrapped__()
