"""`workers` bounds BLAS during a call, and the host gets its own setting back."""

import multiprocessing
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import pytest
from threadpoolctl import threadpool_limits

import resist
from resist._cli import main
from resist._graph.csr import Csr
from resist._runtime import threads

import families


def settings():
    return {library.num_threads for library in threads._blas().lib_controllers}


def choose(count):
    """Sets BLAS for good, and lets other threads set it too."""
    threadpool_limits(count, "blas")
    with threadpool_limits():
        pass


@pytest.fixture(autouse=True)
def _four_threads():
    libraries = threads._blas().lib_controllers
    if not libraries or any(map(threads._is_set_per_thread, libraries)):
        pytest.skip("needs a BLAS with one setting for the process")
    before = max(settings())
    choose(4)
    yield
    choose(before)


@pytest.fixture
def seen(monkeypatch):
    """The settings in force whenever a graph's components are looked at."""
    found, components = set(), Csr.component_count

    def spy(csr):
        found.update(settings())
        return components.__get__(csr, Csr)

    monkeypatch.setattr(Csr, "component_count", property(spy))
    return found


@pytest.mark.parametrize(("workers", "bound"), [(1, 1), (3, 3), (9, 4)])
def test_workers_bound_blas_and_never_raise_it(workers, bound, seen):
    resist.log_spanning_trees(families.complete(9), workers=workers)
    assert seen == {bound}
    assert settings() == {4}


def test_commands_bound_blas(seen, tmp_path):
    (tmp_path / "triangle.txt").write_text("0 1\n1 2\n2 0\n")
    assert main(["trees", str(tmp_path / "triangle.txt"), "--workers", "3"]) == 0
    assert seen == {3}


def test_a_held_error_keeps_no_bound():
    with pytest.raises(resist.ResistError) as held:
        resist.edge_resistances([[0, -1], [-1, 0]], workers=1)
    assert held.traceback
    assert settings() == {4}


@pytest.mark.parametrize("ending", list(permutations([1, 2, 3])))
def test_overlapping_calls_may_end_in_any_order(ending):
    calls = {bound: (ThreadPoolExecutor(1), threads.blas_limit(bound)) for bound in (2, 3, 1)}
    for thread, limit in calls.values():
        thread.submit(limit.__enter__).result()
    for place, bound in enumerate(ending):
        assert settings() == {min(ending[place:])}
        thread, limit = calls[bound]
        thread.submit(limit.__exit__, None, None, None).result()
    assert settings() == {4}


def test_racing_calls_leave_the_setting():
    graph = families.expander(200)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda i: resist.edge_resistances(graph, workers=1 + i % 3), range(60)))
    assert settings() == {4}


def test_the_hosts_own_choices_stand():
    with threadpool_limits(2):
        resist.edge_resistances(families.complete(9), workers=1)
        assert settings() == {2}
    with threads.blas_limit(1):
        choose(3)
    assert settings() == {3}


def test_a_call_is_bound_while_another_thread_controls_blas(seen):
    with threadpool_limits(3), ThreadPoolExecutor(1) as thread:
        thread.submit(resist.log_spanning_trees, families.complete(9), workers=2).result()
        assert (seen, settings()) == ({2}, {3})
        thread.submit(threadpool_limits, 1).result()
        assert settings() == {3}, "the host's thread has lost its control"
    assert settings() == {4}


def test_the_setting_returns_though_another_thread_took_control_meanwhile():
    limit = threads.blas_limit(1)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(limit.__enter__).result()
        threadpool_limits(1)  # This changes nothing, but threadpoolctl now heeds only this thread.
        thread.submit(limit.__exit__, None, None, None).result()
    assert settings() == {4}


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_inherits_no_other_threads_bound():
    limit = threads.blas_limit(1)
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(max(settings())))
    with ThreadPoolExecutor(1) as thread:
        thread.submit(limit.__enter__).result()
        child.start()
        thread.submit(limit.__exit__, None, None, None).result()
    child.join(60)
    assert child.exitcode == 4


def test_public_functions_pickle():
    assert pickle.loads(pickle.dumps(resist.edge_resistances)) is resist.edge_resistances
