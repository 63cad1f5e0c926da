"""Living in someone else's process: signals, threads, forks and memory limits."""

import _thread
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import resist

import families
import oracles
import routes

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /proc")

# Each would run for many minutes, so a test that ends has been interrupted.
ENDLESS = {
    "walks": lambda: resist.sketch(families.expander(20_000, 4), 0.01, method="walks"),
    "tail": lambda: resist.edge_resistances(families.irregular(100_000), 0.002),
    "solves": lambda: resist.pair_resistances(families.irregular(100_000), 0, np.arange(90_000)),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_ctrl_c_stops_the_call_and_its_threads(name):
    before = set(threading.enumerate())
    timer = threading.Timer(1.5, _thread.interrupt_main)
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            ENDLESS[name]()
    finally:
        timer.cancel()
    for thread in set(threading.enumerate()) - before:
        thread.join(30)
        assert not thread.is_alive()
    assert resist.sketch(families.complete(50), method="walks").query(0, 1) == pytest.approx(
        0.04, 0.1
    )


@pytest.mark.parametrize("route", routes.ROUTES)
def test_queries_from_many_threads(route):
    sketch = routes.forced(route, resist.sketch, families.irregular(120), 0.2, rng=0)
    batches = np.random.default_rng(0).integers(sketch.n, size=(32, 2, 200))
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda batch: sketch.query(*batch), batches))
    assert oracles.worst_error(found, sketch.query(batches[:, 0], batches[:, 1])) == 0


@linux_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("route", ["exact", "walks", "elimination+walks+tail"])
def test_use_after_fork(route):
    adjacency, rows = families.irregular(120), np.arange(100)
    sketch = routes.forced(route, resist.sketch, adjacency, 0.3, rng=0)

    def work():
        edges = routes.forced(route, resist.edge_resistances, adjacency, 0.3, rng=0)
        return np.r_[sketch.query(rows, rows[::-1]), edges.data]

    expected = work()
    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(not oracles.worst_error(work(), expected) < 1e-9), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0


CAPPED = """
import re, resource, resist
from bench.workloads import expander
graph = expander(12_000)
resist.edge_resistances(expander(3000), method="exact")
used = 1024 * int(re.findall(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[0])
resource.setrlimit(resource.RLIMIT_AS, (used + 300_000_000, resource.RLIM_INFINITY))
try:
    resist.edge_resistances(graph, method="exact")
except MemoryError as error:
    print(isinstance(error, resist.ResistError), error)
print(resist.edge_resistances(graph).nnz == graph.nnz)
"""


@linux_only
def test_work_over_a_memory_cap_is_refused_with_a_remedy(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-c", CAPPED], capture_output=True, text=True, cwd=pytestconfig.rootpath
    )
    refusal, recovered = done.stdout.splitlines()
    assert refusal.startswith("True exact elimination needs")
    assert 'method="auto"' in refusal
    assert recovered == "True"
