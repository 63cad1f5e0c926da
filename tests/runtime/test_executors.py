"""Every stage on an executor gives the local result bit for bit, and leaves nothing behind."""

import gc
import multiprocessing
import os
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import cache, partial
from operator import add, getitem

import numpy as np
import pytest

import resist
from resist._cli import main
from resist._runtime import remote
from resist._runtime.parcels import Parcel, SentOnce
from resist._runtime.request import Forced
from resist._runtime.run import Run

import families
import oracles
import routes
from ugly import rotating

GRAPH = families.lognormal_weights(families.expander(1000, 6), 0.5, 0)
PRELOADED = ["distributed", "resist._quantities.api", "resist._determinant.api", "scipy.linalg"]
SOME = np.arange(0, 1000, 25)


def edges(method, eps=0.2, **options):
    return routes.forced(method, resist.edge_resistances, GRAPH, eps, **options).data


def pairs(method, **options):
    return routes.forced(method, resist.sketch, GRAPH, 0.4, **options).query(SOME, SOME[::-1])


def count(**options):
    return [resist.log_spanning_trees(GRAPH, delta=0.01, method="series", **options).value]


def sparsifier(**options):
    dense = families.lognormal_weights(families.expander(4000, 12), 0.5, 0)
    return resist.sparsify(dense, keep=0.5, **options).data


def closeness(**options):
    return routes.forced(Forced("tail"), resist.pseudoinverse_diagonal, GRAPH, 0.1, **options)


def betweenness(**options):
    return resist.current_flow_betweenness(GRAPH, atol=0.05, **options)


def matrix(**options):
    return resist.resistance_matrix(GRAPH, SOME, SOME + 1, **options).ravel()


# Each call, and the stages that it must send away.
CALLS = {
    "walks": (partial(edges, "walks", 0.4), {"walks"}),
    "table": (partial(pairs, "walks"), {"walks"}),
    "balls": (partial(edges, Forced("tail", False, 0.3, head=0)), {"balls", "tail"}),
    "local solves": (
        partial(edges, Forced("tail", False, 0, head=2), 0.05),
        {"tail", "local solves"},
    ),
    "solves": (partial(edges, Forced("tail", False, 0, head=2, balls=False), 0.1), {"solves"}),
    "slow modes": (partial(pairs, Forced("tail", False, 0, head=4, deflate=32)), {"slow modes"}),
    "count": (count, {"traces", "probes"}),
    "sparsifier": (sparsifier, {"scores"}),
    "closeness": (closeness, {"tail"}),
    "betweenness": (betweenness, set()),
    "matrix": (matrix, {"solves"}),
}


@cache
def local(name):
    return CALLS[name][0](rng=3, workers=3)


def assert_same(name, executor):
    found = np.asarray(CALLS[name][0](rng=3, workers=1, executor=executor))
    # These two use BLAS, whose last digits depend on its threads.
    tolerance = {"slow modes": 1e-4, "closeness": 1e-9}.get(name, 0)
    assert oracles.worst_error(found, np.asarray(local(name))) <= tolerance


@pytest.fixture(autouse=True)
def _nothing_is_too_brief(monkeypatch):
    monkeypatch.setattr("resist._runtime.run.BRIEF_WORK", 0)


@pytest.fixture(scope="module")
def context():
    """Where it can be, a new worker is a fork of a process that has imported all that it needs."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(PRELOADED)
    return context


@pytest.fixture(scope="module")
def processes(context):
    with ProcessPoolExecutor(2, context) as pool:
        yield pool


@pytest.fixture(scope="module")
def local_cluster(context):
    distributed = pytest.importorskip("distributed")
    settings = {
        "distributed.worker.multiprocessing-method": context.get_start_method(),
        # Dask may try for so long to reach a worker that has just died.
        "distributed.comm.timeouts.connect": "5s",
        # It would close for good a worker that is down again when it looks back after a death.
        "distributed.deploy.lost-worker-timeout": "1h",
    }
    with pytest.importorskip("dask").config.set(settings):
        distributed.utils.get_mp_context()  # Its first call replaces the modules to preload.
        multiprocessing.set_forkserver_preload(PRELOADED)
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
        yield partial(distributed.LocalCluster, **options)


@pytest.fixture(scope="module")
def dask(local_cluster):
    with local_cluster(n_workers=2) as cluster, cluster.get_client() as client:
        yield client


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.fixture
def watch(monkeypatch):
    """watch(action) calls action(stage) on the first result of each remote stage."""
    original = remote.Remote.map

    def install(action):
        def watched(self, task, blocks, label, *rest):
            for done, result in enumerate(original(self, task, blocks, label, *rest)):
                if done == 0:
                    action(label)
                yield result

        monkeypatch.setattr(remote.Remote, "map", watched)

    return install


def eventually(condition):
    deadline = time.monotonic() + 120
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def stored(client):
    """The sizes that Dask sees."""
    return {key: task.nbytes for key, task in list(client.cluster.scheduler.tasks.items())}


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("is_remote", [False, True])
def test_same_bits_as_local(is_remote, name, watch, request, seed):
    kind = (
        rotating(["dask", "processes"], list(CALLS).index(name), seed) if is_remote else "threads"
    )
    watch((stages := set()).add)
    assert_same(name, request.getfixturevalue(kind))
    assert kind == "threads" or (stages and stages >= CALLS[name][1])


class Counted(SentOnce):
    """Unpickles as a list, and counts how often it was packed."""

    packed = 0

    def __reduce__(self):
        self.packed += 1
        return list, (range(100, 300),)


@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_lasting_state_is_packed_once_for_all_stages(kind, request):
    run, state = Run.start(executor=request.getfixturevalue(kind)), Counted()
    for _ in range(3):
        assert list(run.spread(partial(getitem, state), range(200))) == list(range(100, 300))
    assert state.packed == 1


def test_state_does_not_ride_with_every_task(processes, monkeypatch):
    sizes, original = [], Parcel.__reduce__
    monkeypatch.setattr(
        Parcel, "__reduce__", lambda p: sizes.append(sys.getsizeof(p)) or original(p)
    )
    # Both workers must be running, or the first would take every block.
    list(processes.map(time.sleep, [0.1] * 4))
    found = Run.start(executor=processes).spread(partial(getitem, np.arange(10**5)), range(400))
    assert list(found) == list(range(400))
    assert 1 <= sum(size > 800_000 for size in sizes) <= 8 < len(sizes) / 3


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_sums_are_grouped_alike_everywhere(kind, request):
    blocks = np.random.default_rng(0).lognormal(0, 9, 50).tolist()
    expected = [sum(blocks[first + 1 : first + 5], blocks[first]) for first in range(0, 50, 5)]
    for executor in (None, request.getfixturevalue(kind)):
        found = list(Run.start(executor=executor).spread(abs, blocks, add=add))
        assert found == pytest.approx(expected, rel=1e-14)
        assert found == list(Run.start(workers=1).spread(abs, blocks, add=add))


def test_dask_sees_the_graph_once_and_at_its_size(dask, watch):
    seen = {}
    watch(lambda _: seen.update(stored(dask)))
    assert_same("local solves", dask)
    (size,) = (size for key, size in seen.items() if "Csr" in key)
    assert 12 * GRAPH.nnz < size < 24 * GRAPH.nnz
    assert eventually(lambda: not stored(dask))


@pytest.mark.parametrize("error", [KeyboardInterrupt, RuntimeError])
def test_dask_is_released_while_the_traceback_lives(dask, watch, error):
    def fail(stage):
        if stage == "balls":
            assert stored(dask)
            raise error

    watch(fail)
    with pytest.raises(error) as caught:
        assert_same("balls", dask)
    assert eventually(lambda: not stored(dask))
    assert caught.traceback


def test_state_goes_with_its_object(dask):
    run, state = Run.start(executor=dask), Counted()
    list(run.spread(partial(getitem, state), range(4)))
    assert eventually(lambda: len(stored(dask)) == 1)
    del state
    gc.collect()
    assert eventually(lambda: not stored(dask))


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_an_error_in_a_task_reaches_the_caller(kind, request):
    run = Run.start(executor=request.getfixturevalue(kind))
    with pytest.raises(IndexError):
        list(run.spread(partial(getitem, [0, 1]), range(40)))
    assert list(run.spread(abs, [-1, -2])) == [1, 2]
    assert not run.stop[0]


def test_a_pool_forgets(context, watch):
    held = "len(__import__('sys').modules['resist._runtime.remote']._held)"
    with ProcessPoolExecutor(1, context) as pool:
        watch(lambda _: during.append(pool.submit(eval, held).result()))
        during = []
        assert_same("walks", pool)
        assert min(during) > 0 == pool.submit(eval, held).result()


def test_commands_take_a_scheduler(dask, watch, tmp_path, capsys):
    resist.write_graph(GRAPH, path := tmp_path / "graph.mtx")
    command = ["trees", str(path), "--method", "series", "--seed", "1"]
    assert main(command) == 0
    expected = capsys.readouterr().out
    watch((stages := set()).add)
    assert main([*command, "--scheduler", dask.scheduler.address]) == 0
    assert capsys.readouterr().out == expected
    assert "probes" in stages
    assert main([*command, "--scheduler", "nowhere"]) == 2
    assert "--scheduler must be" in capsys.readouterr().err


def test_a_worker_is_killed_in_each_stage(dask, watch):
    struck, killed = set(), set()

    def alive():
        return {nanny.pid for nanny in dask.cluster.workers.values()} - killed - {None}

    def kill(stage):
        if stage not in struck:
            assert eventually(lambda: len(alive()) == len(dask.nthreads()) == 2)
            # The walks lose both workers, and with them every copy of the state.
            for pid in sorted(alive())[: 1 + (stage == "walks")]:
                os.kill(pid, signal.SIGTERM)
                killed.add(pid)
            struck.add(stage)

    watch(kill)
    for name in ("local solves", "balls", "solves", "count"):
        assert_same(name, dask)
    assert struck >= {"walks", "balls", "tail", "local solves", "solves", "probes"}


def test_an_adaptive_cluster_with_no_workers(local_cluster):
    with local_cluster(n_workers=0) as cluster, cluster.get_client() as client:
        cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=100)
        assert not client.nthreads()
        assert_same("balls", client)
