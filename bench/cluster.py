"""edge_resistances on two Dask worker processes, beside two threads; and a forecast for more.

python -m bench.cluster [GRAPH ...]

The scheduler has a process of its own, as on a real cluster, and its CPU time is shown apart.
"""

import heapq
import math
import multiprocessing
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from distributed import Client, LocalCluster

import resist
from bench.harness import load, print_table
from resist._runtime.parcels import Parcel
from resist._runtime.remote import Remote, _run_batch

GRAPHS, EPS = ("social", "gowalla"), 0.03
MOST_CALLER_SHARE, MOST_SLOWDOWN = 0.2, 1.4
# What the forecast assumes: one thread a worker, 10 Gbit/s links, and a delay for each stage.
WORKERS, BYTES_PER_SECOND, STAGE_SECONDS = (2, 8, 64), 1.25e9, 0.02


class Timing(NamedTuple):
    wall: float
    cpu: float
    values: Any


@dataclass
class Stage:
    label: str
    state: int  # bytes that go to every worker
    traffic: int  # bytes of blocks and results, which pass the caller's one link
    seconds: list[float]  # of CPU, for each block

    def forecast(self, workers: int) -> float:
        """Each block goes to the first free worker. The state's holders double in each round."""
        ends = [0.0] * workers
        for seconds in self.seconds:
            heapq.heapreplace(ends, ends[0] + seconds)
        rounds = 1 + math.log2(min(workers, len(self.seconds)))
        return max(ends) + STAGE_SECONDS + (rounds * self.state + self.traffic) / BYTES_PER_SECOND


class Meter(Remote):
    """Runs each block here, as a worker would, and notes its work and bytes."""

    def __init__(self) -> None:
        super().__init__(None, lambda _, parcel: parcel)
        self.stages: list[Stage] = []
        self._seen: set[str] = set()

    def submit(self) -> None:
        """Makes it pass for an executor."""

    def release(self) -> None:
        self._packer.clear()

    def _threads(self) -> int:
        return sys.maxsize

    def _run(
        self, handles: dict[str, Any], batches: list[Sequence[Any]], label: str
    ) -> Iterator[Parcel]:
        state = sum(sys.getsizeof(handles[key]) for key in handles.keys() - self._seen)
        self._seen.update(handles)
        self.stages.append(stage := Stage(label, state, 0, []))
        for batch in map(Parcel.of, batches):
            start = time.thread_time()
            results = _run_batch(handles, batch)
            stage.seconds.append(time.thread_time() - start)
            stage.traffic += sys.getsizeof(batch) + sys.getsizeof(results)
            yield results


def measure(graph: Any, executor: Any = None) -> Timing:
    wall, cpu = time.perf_counter(), time.process_time()
    values = resist.edge_resistances(graph, EPS, rng=0, workers=2, executor=executor).data
    return Timing(time.perf_counter() - wall, time.process_time() - cpu, values)


def metered(graph: Any) -> list[Stage]:
    meter = Meter()
    with patch.object(Remote, "on", lambda executor: executor):
        measure(graph, meter)
    return meter.stages


def serve(pipe: Any) -> None:
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster:
        pipe.send(cluster.scheduler_address)
        pipe.poll(None)  # Until the other end is closed.


@contextmanager
def two_workers() -> Iterator[Client]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    server = context.Process(target=serve, args=(theirs,))
    server.start()
    theirs.close()
    with ours, Client(ours.recv()) as client:
        for everywhere in (client.run, client.run_on_scheduler):
            everywhere(exec, "import resist._resistance.api, scipy.linalg", {})
        yield client
    server.join()


def main(names: Sequence[str]) -> int:
    measured, stages, forecasts, is_met = [], [], [], True
    import_module("resist._resistance.api")
    with two_workers() as client:
        for name in names:
            graph = resist.Graph(load(name))
            local, idle = measure(graph), client.run_on_scheduler(time.process_time)
            remote = measure(graph, client)
            scheduling = client.run_on_scheduler(time.process_time) - idle
            share, slowdown = remote.cpu / local.cpu, remote.wall / local.wall
            is_same = np.array_equal(local.values, remote.values)
            is_met &= is_same and share <= MOST_CALLER_SHARE and slowdown <= MOST_SLOWDOWN
            shares = f"{share:.0%}", f"{scheduling / local.cpu:.0%}"
            measured.append([name, local.cpu, *shares, local.wall, slowdown, str(is_same)])
            print(*measured[-1], file=sys.stderr)

            found = metered(graph)
            for label in dict.fromkeys(stage.label for stage in found):
                alike = [stage for stage in found if stage.label == label]
                seconds = [each for stage in alike for each in stage.seconds]
                state = sum(stage.state for stage in alike) / 1e6
                traffic = sum(stage.traffic for stage in alike) / 1e6
                stages.append([name, label, len(seconds), sum(seconds), state, traffic])
            serial = remote.cpu + scheduling
            times = [serial + sum(stage.forecast(k) for stage in found) for k in WORKERS]
            forecasts.append([name, *(local.cpu / seconds for seconds in times)])

    print(f"Measured, at eps = {EPS}\n")
    share_title = f"caller's share (at most {MOST_CALLER_SHARE:.0%})"
    time_title = f"two workers over two threads (at most {MOST_SLOWDOWN})"
    print_table(
        ["graph", "local CPU s", share_title, "scheduler's", "two threads s", time_title, "same"],
        measured,
    )
    print()
    print_table(["graph", "stage", "blocks", "CPU s", "MB to each worker", "other MB"], stages)
    print("\nA FORECAST, not a measurement: the gain over one core, on 10 Gbit/s links\n")
    print_table(["graph", *(f"{count} workers" for count in WORKERS)], forecasts)
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or GRAPHS))
