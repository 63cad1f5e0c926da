"""Passes that threads share, on graphs large enough to be cut into pieces."""

import threading
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from resist._elimination.factor import eliminate
from resist._elimination.ordering import minimum_degree
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.multilevel import contracted, members_of
from resist._native import adjacency
from resist._runtime.run import Run

import families

WORKERS = [1, 5]


@pytest.fixture(scope="module")
def matrix():
    """Vertices of degree up to 4 hang on an expander, and no two of them are adjacent."""
    rng, core, count = np.random.default_rng(0), 20_000, 15_000
    ends = np.repeat(np.arange(count), 4), rng.integers(core, size=4 * count)
    spokes = sparse.csr_array((rng.random(4 * count) + 0.1, ends), (count, core))
    inner = families.wide_weights(families.expander(core, 24), 1)
    whole, order = sparse.bmat([[None, spokes], [spokes.T, inner]], "csr"), rng.permutation(35_000)
    return sparse.csr_array(whole)[order][:, order].sorted_indices(), order >= count


@pytest.mark.parametrize("workers", WORKERS)
def test_products_mirrors_and_contractions(matrix, workers, seed):
    graph, csr, run = matrix[0], Csr.of(matrix[0]), Run.start(rng=seed, workers=workers)
    assert_array_equal(csr.mirror(csr.edge_weights(), run), csr.weights)
    x = blocks.DOUBLE.noise(csr.n, seed)
    flows = blocks.product(csr, x, blocks.like(x), run=run)
    assert_allclose(flows, csr.degrees[:, None] * x - graph @ x, atol=1e-10, equal_nan=False)

    group = run.rng.integers(300, size=csr.n, dtype=np.int32)
    sums = sparse.csr_array((np.ones(csr.n), (group, np.arange(csr.n))))
    expected, found = (
        (sums @ graph @ sums.T).toarray(),
        contracted(csr, group, members_of(group), run),
    )
    assert_allclose(
        found.matrix().toarray(), expected - np.diag(expected.diagonal()), equal_nan=False
    )


@pytest.mark.parametrize("workers", WORKERS)
def test_the_schur_complement_and_the_way_back(matrix, workers):
    (graph, keep), run = matrix, Run.start(workers=workers)
    csr, spokes = Csr.of(graph), graph[~keep][:, keep]
    elimination = eliminate(csr, minimum_degree(csr, run, keep=keep), run)
    fill = spokes.T @ (spokes / spokes.sum(axis=1)[:, None])
    expected, schur = graph[keep][:, keep] + fill - sparse.diags(fill.diagonal()), elimination.schur
    assert adjacency.is_clean(schur)
    assert abs(schur.matrix() - expected).max() < 1e-12

    # Foster's sum grows by 1 for each vertex that is put back, whatever the core's values are.
    values = run.rng.random(schur.m)
    total = elimination.edge_resistances(values, run) @ csr.edge_weights()
    assert total == pytest.approx(values @ schur.edge_weights() + spokes.shape[0], rel=1e-12)


def test_sharing_within_a_map_starts_no_more_threads():
    run, seen = Run.start(workers=3), []
    run.each(
        lambda _: run.together(lambda k: seen.append((k, threading.get_ident())), range(50)),
        range(7),
    )
    numbers, threads = zip(*seen, strict=True)
    assert sorted(numbers) == sorted(7 * list(range(50)))
    assert len(set(threads)) <= 3


def test_a_helper_that_never_ran_holds_no_array():
    run, both_busy = Run.start(workers=2), threading.Barrier(2, timeout=60)

    def is_freed(_):
        both_busy.wait()
        array = np.zeros(9)
        reference = weakref.ref(array)
        run.together(array.fill, range(4))
        del array
        freed = reference() is None
        both_busy.wait()
        return freed

    assert all(list(run.map(is_freed, range(2))))


@pytest.mark.parametrize("failing", [0, 17, 39])
def test_an_error_in_any_piece_is_raised(failing):
    with pytest.raises(ZeroDivisionError):
        Run.start(workers=3).together(lambda k: 1 / (k - failing), range(40))
