"""One ordering, used again for other weights on its pattern."""

import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from threading import Barrier
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import sparse

from resist._elimination import symbolic
from resist._elimination.factor import eliminate, log_pivots
from resist._elimination.ordering import minimum_degree
from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._runtime.run import Run

import families

FAMILIES = families.EXPANDERS | families.NON_EXPANDERS
RUN = Run.start(workers=1)


def reweighted(matrix, count, seed):
    csr, rng = Csr.of(matrix), np.random.default_rng(seed)
    return [replace(csr, weights=csr.mirror(rng.lognormal(0, 5, csr.m))) for _ in range(count)]


def assert_as_fresh(found, csr, **limits):
    fresh = eliminate(csr, minimum_degree(csr, RUN, **limits), RUN)
    np.testing.assert_equal(found.arrays(), fresh.arrays())
    for name in ("indptr", "indices", "weights"):
        assert np.array_equal(getattr(found.schur, name), getattr(fresh.schur, name))


@pytest.mark.parametrize("max_degree", [None, 8])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_bits_are_those_of_a_fresh_ordering(family, max_degree, seed):
    graphs = reweighted(FAMILIES[family](300, seed), 3, seed)
    ordering = minimum_degree(graphs[0], RUN, max_degree=max_degree)
    for csr, found in [(csr, eliminate(csr, ordering, RUN)) for csr in graphs]:
        assert_as_fresh(found, csr, max_degree=max_degree)
        assert log_pivots(csr, ordering, RUN) == found.log_pivots


def test_small_graphs_in_pieces(seed):
    rng = np.random.default_rng(seed)
    for n in rng.integers(0, 40, 100):
        upper = np.triu(rng.random((n, n)) < rng.random() ** 3, 1)
        graphs = reweighted(sparse.csr_array(upper + upper.T), 2, seed)
        keep = rng.random(n) < rng.choice([0, 0.2, 1])
        ordering = minimum_degree(graphs[0], RUN, keep=keep)
        for csr in graphs:
            assert_as_fresh(eliminate(csr, ordering, RUN), csr, keep=keep)


def test_threads_share_an_ordering(seed):
    graphs = reweighted(families.grid(40), 12, seed)
    keep, start = np.arange(graphs[0].n) % 50 == 0, Barrier(4)
    ordering = minimum_degree(graphs[0], RUN, keep=keep)

    def factor(csr):
        start.wait(60)
        return eliminate(csr, ordering, Run.start(workers=1))

    with ThreadPoolExecutor(4) as pool:
        eliminations = list(pool.map(factor, graphs))
    for csr, found in zip(graphs, eliminations, strict=True):
        assert_as_fresh(found, csr, keep=keep)


def test_work_on_the_pattern_is_done_once(monkeypatch, seed):
    for name in ("find_rows", "map_edges"):
        monkeypatch.setattr(native, name, Mock(wraps=getattr(native, name)))
    graphs = reweighted(families.grid(12), 3, seed)
    ordering = minimum_degree(graphs[0], RUN)
    for csr, maps in zip(graphs, (0, 1, 1), strict=True):
        eliminate(csr, ordering, RUN)
        assert (native.find_rows.call_count, native.map_edges.call_count) == (1, maps)


def test_a_map_that_does_not_fit_is_not_made(monkeypatch, seed):
    monkeypatch.setattr(symbolic, "fits", lambda _: False)
    monkeypatch.delattr(native, "map_edges")
    graphs = reweighted(families.grid(12), 2, seed)
    ordering = minimum_degree(graphs[0], RUN)
    for csr in graphs:
        assert_as_fresh(eliminate(csr, ordering, RUN), csr)


def test_changing_a_complement_does_not_change_the_next(seed):
    first, second = reweighted(families.grid(12), 2, seed)
    ordering = minimum_degree(first, RUN, max_degree=4)
    eliminate(first, ordering, RUN).schur.indptr[:] = 0
    assert_as_fresh(eliminate(second, ordering, RUN), second, max_degree=4)


def test_use_does_not_add_to_a_pickle(seed):
    graphs = reweighted(families.grid(12), 2, seed)
    ordering = minimum_degree(graphs[0], RUN, max_degree=4)
    unused = pickle.dumps(ordering)
    for csr in graphs:
        eliminate(csr, ordering, RUN)
    assert pickle.dumps(ordering) == unused
    assert_as_fresh(eliminate(csr, pickle.loads(unused), RUN), csr, max_degree=4)


def test_an_ordering_keeps_no_graph_or_run_and_is_in_no_cycle(seed):
    (csr,), run = reweighted(families.grid(12), 1, seed), Run.start()
    ordering = minimum_degree(csr, run, max_degree=4)
    others, kept = [weakref.ref(csr), weakref.ref(run)], weakref.ref(ordering.symbolic)
    gc.disable()
    try:
        for _ in range(2):
            eliminate(csr, ordering, run)
        del csr, run
        assert [other() for other in others] == [None, None]
        del ordering
        assert kept() is None
    finally:
        gc.enable()
