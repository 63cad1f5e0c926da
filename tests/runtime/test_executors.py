"""Walks on executors give the local result bit for bit."""

import multiprocessing
import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import resist
from resist._runtime.remote import map_remote

import families
import oracles

GRAPH = families.lognormal_weights(families.expander(3000, 6), 0.3, 0)


def results(executor):
    options = {"method": "walks", "rng": 3, "executor": executor}
    pairs = resist.sketch(GRAPH, 0.3, **options).query(np.arange(3000), np.arange(3000)[::-1])
    return np.r_[pairs, resist.edge_resistances(GRAPH, 0.3, **options).data]


@pytest.fixture(scope="module")
def local():
    return results(None)


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(2, **options) as cluster, distributed.Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def threads():
    with ThreadPoolExecutor(3) as pool:
        yield pool


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
def test_same_bits_as_local(kind, local, request):
    assert oracles.worst_error(results(request.getfixturevalue(kind)), local) == 0


class Counted:
    """Unpickles as the number 2, and counts how often it was sent."""

    sent = 0

    def __reduce__(self):
        self.sent += 1
        return int, (2,)


@pytest.mark.parametrize("kind", ["processes", "dask"])
def test_shared_data_does_not_travel_with_every_block(kind, request):
    executor, shared = request.getfixturevalue(kind), Counted()
    # Both workers must be running, or the first would take every block.
    for nap in [executor.submit(time.sleep, 0.5 + i / 100) for i in range(4)]:
        nap.result()
    assert list(map_remote(executor, pow, shared, range(200))) == [2**k for k in range(200)]
    assert 1 <= shared.sent <= 6


@pytest.mark.parametrize("victims", [1, 2])
def test_workers_killed_part_way(dask, local, victims, monkeypatch):
    dask.wait_for_workers(2)
    doomed = list(dask.run(os.getpid).values())[:victims]

    def interrupted(*arguments):
        for done, result in enumerate(map_remote(*arguments)):
            while done == 1 and doomed:
                os.kill(doomed.pop(), signal.SIGTERM)
            yield result

    monkeypatch.setattr("resist._resistance.walks.visits.map_remote", interrupted)
    assert oracles.worst_error(results(dask), local) == 0
    assert not doomed
