"""resist.prepare: what it holds, what it spares, and that every promise holds on it."""

import copy
import gc
import pickle
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from unittest import mock

import numpy as np
import pytest
from questions import ON_GRAPHS, QUESTIONS, asked_of, set_up_work

import resist
from bench.workloads import social
from resist._runtime.request import Forced

import families
import meddling
import oracles
import routes
import ugly
from cases import Case
from refusals import outcome

GRAPHS = {
    "mesh": lambda seed: families.lognormal_weights(families.grid(60), 1, seed),
    "tiny weights": lambda seed: families.lognormal_weights(families.grid(60), 1, seed) * 1e-40,
    "expander": lambda seed: families.expander(4000, 24, seed),
    "network": lambda seed: social(6000, 20, seed),
    "in parts": lambda seed: families.disjoint(
        social(6000, 20, seed), families.complete(20), families.path(1), families.path(7)
    ),
}


def check_promises(graph, case, shortages=0.0):
    """In a random order, and each with other prices, so that it meets what other routes left."""
    for turn, name in enumerate(np.random.default_rng(case.seed).permutation(ON_GRAPHS)):
        short = suppress(*meddling.SHORT * bool(shortages))
        with (
            meddling.meddling([case.seed, turn], shortages),
            asked_of(graph, case.adjacency),
            short,
        ):
            assert outcome(name, case, loose=True, failure=1e-6)[0] <= 1, (name, case.recipe)


@pytest.mark.parametrize("turn", range(4))
def test_every_promise_holds_whatever_was_asked_before(turn, seed):
    number = 4 * seed + turn
    shapes, decades = (ugly.FILLING, ugly.SHAPES)[turn % 2], (3, 632, 12, 40)[turn]
    case = Case.ugly(40 + 29 * number % 80, number, shapes, decades)
    graph = resist.prepare(case.adjacency)
    check_promises(graph, case, shortages=0.1 * (turn == 2))
    assert graph.nbytes > 0
    rng = np.random.default_rng(number)
    other = ugly.reweighted(case.adjacency, lambda u, v, w: 10 ** rng.uniform(-4, 4, len(w)))
    check_promises(graph.with_weights(other), Case.of(other, number, case.recipe))


@pytest.mark.parametrize("name", GRAPHS)
def test_nothing_is_set_up_twice(name, seed):
    graph = resist.prepare(GRAPHS[name](seed))
    order = np.random.default_rng(seed).permutation(list(QUESTIONS))
    with set_up_work() as first:
        for question in order:
            QUESTIONS[question](graph, rng=seed)
    with set_up_work() as second:
        for question in order[::-1]:
            QUESTIONS[question](graph, rng=seed + 1)
    # A sparsifier's graph of clusters is drawn with it. Attempts and bounds may go further later.
    large = {(kind, n): count for (kind, n), count in first.items() if n > graph.n / 2}
    assert large
    assert {count for (kind, _), count in large.items() if kind not in ("attempt", "bounds")} <= {1}
    assert [work for work in second if work[1] > graph.n / 2] == []


def test_a_graph_that_is_not_prepared_keeps_nothing():
    graph = resist.Graph(families.grid(40))
    with set_up_work() as done:
        resist.solver(graph), resist.solver(graph)
    assert done == {("ordering", 1600): 2, ("factor", 1600): 2}


@pytest.mark.parametrize("name", ["mesh", "expander", "network"])
def test_the_first_call_is_that_on_the_graph_and_a_seed_repeats_it(name, seed):
    plain = resist.Graph(GRAPHS[name](seed))
    for question in ugly.rotating(list(QUESTIONS), seed), "edges":
        graph, ask = resist.prepare(plain), QUESTIONS[question]
        expected = ask(plain, rng=seed)
        assert np.array_equal(ask(graph, rng=seed), expected)
    assert np.array_equal(ask(graph, rng=seed), expected)


@pytest.mark.parametrize("route", ["solves", "walks"])
def test_a_bound_is_not_reused_for_a_smaller_failure(route, seed):
    graph = resist.prepare(families.expander(1500, 16, seed))

    def proofs(failure):
        with set_up_work() as done:
            routes.forced(Forced(route), resist.pair_resistances, graph, 0, 9, 0.1, failure=failure)
        return done["bounds", graph.n]

    assert [proofs(failure) for failure in (0.01, 0.01, 0.1, 1e-9, 1e-4, 1e-9)] == [
        1,
        0,
        0,
        1,
        0,
        0,
    ]


def test_a_saved_sketch_answers_alike_though_its_solver_came_from_other_calls(seed, tmp_path):
    graph = resist.prepare(families.lognormal_weights(families.grid(25), 1, seed))
    forced = Forced("tail", head=2, balls=False)
    routes.forced(Forced("solves"), resist.solver, graph, rng=seed + 1)
    sketch = routes.forced(forced, resist.sketch, graph, 0.05, queries=0, failure=1e-5, rng=seed)
    routes.forced(Forced("solves"), resist.solver, graph, failure=1e-12, rng=seed + 2)
    sketch.save(tmp_path / "sketch")
    with set_up_work() as done:
        reopened = resist.load_sketch(tmp_path / "sketch").query(0, np.arange(graph.n))
    assert done
    assert np.array_equal(reopened, sketch.query(0, np.arange(graph.n)))
    assert oracles.worst_error(reopened, oracles.resistances(graph.adjacency)[0]) <= 0.05


@pytest.mark.parametrize("name", ["mesh", "network"])
def test_threads_share_one_set_up_and_get_right_answers(name, seed):
    adjacency, names = GRAPHS[name](seed), ["edges", "sketch", "pairs", "matrix", "diagonal"] * 2
    graph, start = resist.prepare(adjacency), threading.Barrier(len(names))

    def ask(question):
        start.wait()
        found = QUESTIONS[question](graph, rng=seed, failure=1e-4)
        assert graph.info["method"]
        assert graph.nbytes > 0
        return found

    with set_up_work() as done, ThreadPoolExecutor(len(names)) as pool:
        answers = list(pool.map(ask, names))
    assert {count for (kind, _), count in done.items() if kind not in ("attempt", "bounds")} == {1}
    exact = resist.prepare(adjacency)
    for question, found in zip(names, answers, strict=True):
        expected = routes.forced(Forced("exact"), QUESTIONS[question], exact)
        assert oracles.worst_error(found, expected) <= 0.3


def test_an_interrupted_set_up_leaves_the_graph_usable():
    graph = resist.prepare(families.grid(40))
    stopped = mock.patch("resist._elimination.reduction.eliminate", side_effect=KeyboardInterrupt)
    with stopped, pytest.raises(KeyboardInterrupt):
        resist.edge_resistances(graph)
    assert graph.info == {}
    assert resist.edge_resistances(graph).sum() / 2 == pytest.approx(graph.n - 1)  # Foster


def test_it_does_no_work_until_asked_and_says_what_it_holds():
    with set_up_work() as done:
        graph = resist.prepare(families.grid(50))
    assert isinstance(graph, resist.Graph)
    assert (done, graph.nbytes, graph.info) == ({}, 0, {})
    assert "nothing" in repr(graph)
    assert resist.prepare(graph) is graph
    count = resist.log_spanning_trees(graph)
    assert graph.info == {"method": "exact", "failure": 0} | count.info
    assert "ordering, factor in" in repr(graph)
    assert 8 * graph.m < graph.nbytes < 400 * graph.m
    routes.forced(Forced("solves"), resist.solver, graph)
    assert graph.info["method"] == "solves"
    assert "ordering, factor, core, preconditioner in" in repr(graph)
    assert resist.prepare(resist.Graph(graph)).nbytes == 0


def test_it_owns_its_weights_and_pickles_as_the_graph():
    adjacency = families.grid(30)
    graph, plain = resist.prepare(adjacency), resist.Graph(adjacency)
    adjacency.data[:] = 7
    assert resist.log_spanning_trees(graph) == resist.log_spanning_trees(plain)
    assert pickle.dumps(graph) == pickle.dumps(plain)
    assert type(copy.deepcopy(graph)) is resist.Graph


@pytest.mark.parametrize("name", ["mesh", "network"])
def test_it_holds_no_thread_and_is_freed_without_the_collector(name):
    graph, before = resist.prepare(GRAPHS[name](0)), set(threading.enumerate())
    gc.disable()
    try:
        for ask in QUESTIONS.values():
            ask(graph, rng=0)
        for thread in set(threading.enumerate()) - before:
            thread.join(20)
            assert not thread.is_alive()
        held = weakref.ref(graph._prepared.lossless().graph.memo)
        del graph
        assert held() is None
    finally:
        gc.enable()


def test_varied_calls_do_not_fill_the_memory():
    graph, sizes = resist.prepare(families.grid(30)), []
    for ground in range(24):
        resist.solver(graph, grounded=[ground])
        sizes.append(graph.nbytes)
    assert sizes[-1] < 1.2 * sizes[7]
