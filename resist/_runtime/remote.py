"""Blocks of work in other processes, with the state they share sent once to each."""

import math
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, suppress
from contextvars import ContextVar
from functools import wraps
from importlib import import_module
from typing import Any

from resist._runtime.parcels import Packer, Parcel
from resist._runtime.threads import blas_limit

# Waits are sliced because Windows does not interrupt them.
POLL_SECONDS = 0.2
# Each task costs a round trip, so it holds up to this many blocks, while that leaves each thread
# this many tasks. No more than those are under way at once, which bounds the results that wait.
MOST_BLOCKS_PER_TASK, TASKS_PER_THREAD = 16, 4
# A Dask cluster is offered work for this many threads at least, so that an adaptive one grows.
LEAST_THREADS = 4
# How long a list of Dask's workers is trusted.
ROSTER_SECONDS = 1.0
# A process that has been told to forget stays busy for so long, to leave the next such task to
# another.
FORGET_SECONDS = 0.02

_call: ContextVar[ExitStack | None] = ContextVar("call", default=None)
_configuring = threading.Lock()
# In a process of a pool: the parcels of the latest call.
_held: dict[str, Parcel] = {}


def releasing(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, after which workers drop its state, even if a traceback keeps its frames."""

    @wraps(function)
    def released(*args: Any, **kwargs: Any) -> Any:
        with ExitStack() as stack:
            stack.callback(_call.reset, _call.set(stack))
            return function(*args, **kwargs)

    return released


class Remote(ABC):
    """One public call's use of an executor."""

    def __init__(self, executor: Any, send: Callable[[str, Parcel], Any]) -> None:
        self._executor, self._packer = executor, Packer(send)
        if (stack := _call.get()) is not None:
            stack.callback(self.release)

    @staticmethod
    def on(executor: Any) -> "Remote":
        return _Dask(executor) if hasattr(executor, "scatter") else _Pool(executor)

    def map(
        self, task: Callable[[Any], Any], blocks: Sequence[Any], label: str, batched: bool = True
    ) -> Iterator[Any]:
        """task(block) for each block, in order."""
        size = math.ceil(len(blocks) / (TASKS_PER_THREAD * self._threads()))
        size = min(size, MOST_BLOCKS_PER_TASK) if batched else 1
        batches = [blocks[first : first + size] for first in range(0, len(blocks), size)]
        for results in self._run(self._packer.pack(task), batches, label):
            taken = deque(results.take())
            del results
            while taken:
                yield taken.popleft()

    @abstractmethod
    def release(self) -> None:
        """Frees the workers. It raises nothing that would hide the executor's own error."""

    @abstractmethod
    def _threads(self) -> int: ...

    @abstractmethod
    def _run(
        self, handles: dict[str, Any], batches: list[Sequence[Any]], label: str
    ) -> Iterator[Parcel]: ...


class _Dask(Remote):
    """Each parcel is the result of a task, and not scattered. So the scheduler can restore it after
    any loss of workers, and can wait for an adaptive cluster's first one."""

    def __init__(self, client: Any) -> None:
        def send(key: str, parcel: Parcel) -> Any:
            return _submit(client, _hold, parcel, key=key)

        super().__init__(client, send)
        self._roster: list[str] = []
        self._listed, self._turn = -math.inf, 0
        self._stages: dict[str, Any] = {}

    def release(self) -> None:
        self._cancel([*self._stages.values(), *self._packer.handles().values()])
        self._stages.clear()
        self._packer.clear()

    def _threads(self) -> int:
        if not self._roster or time.monotonic() > self._listed + ROSTER_SECONDS:
            threads = self._executor.nthreads()
            turns = range(max(threads.values(), default=0))
            self._roster = [name for turn in turns for name in threads if turn < threads[name]]
            self._listed = time.monotonic()
        return max(len(self._roster), LEAST_THREADS)

    def _run(
        self, handles: dict[str, Any], batches: list[Sequence[Any]], label: str
    ) -> Iterator[Parcel]:
        stage, waiting = next(reversed(handles)), deque(batches)
        self._stages[stage] = handles[stage]
        running: deque[Any] = deque()
        try:
            while waiting or running:
                while waiting and len(running) < TASKS_PER_THREAD * self._threads():
                    running.append(self._start(handles, waiting.popleft(), label))
                yield running[0].result()
                running.popleft().release()
        finally:
            # The collector may get here after the call has ended, on any thread.
            if self._stages.pop(stage, None) is not None:
                self._cancel([*running, handles[stage]])

    def _start(self, handles: dict[str, Any], batch: Sequence[Any], label: str) -> Any:
        """Left to itself, Dask would queue the tasks on the one worker that has their state."""
        place: dict[str, Any] = {}
        if roster := self._roster:
            self._turn += 1
            place = {"workers": [roster[self._turn % len(roster)]], "allow_other_workers": True}
        key = f"resist-{label.replace(' ', '_')}-{uuid.uuid4().hex}"
        # The keys go as one text, since Dask would put a key's value in its place.
        arguments = " ".join(["keys", *handles]), Parcel.of(batch), *handles.values()
        return _submit(self._executor, _run_keyed, *arguments, key=key, **place)

    def _cancel(self, futures: list[Any]) -> None:
        if futures and self._executor.status == "running":
            with suppress(Exception):
                self._executor.cancel(futures)


def _submit(client: Any, *arguments: Any, **options: Any) -> Any:
    """Without the warning that large arguments should have been scattered."""
    quiet = {"distributed.admin.large-graph-warning-threshold": "1 PB"}
    with _configuring, import_module("dask").config.set(quiet):
        return client.submit(*arguments, **options)


def _hold(parcel: Parcel) -> Parcel:
    return parcel


def _run_keyed(keys: str, batch: Parcel, *parcels: Parcel) -> Parcel:
    return _run_batch(dict(zip(keys.split()[1:], parcels, strict=True)), batch)


def _run_batch(parcels: dict[str, Parcel], batch: Parcel) -> Parcel:
    task = next(reversed(parcels.values())).shared(parcels)
    with blas_limit(1):
        return Parcel.of([task(block) for block in batch.copy()])


class _Pool(Remote):
    """An executor cannot address a worker. So new state rides with the first task for each worker,
    and after that with one task at a time, only when some worker has turned a task down."""

    def __init__(self, executor: Any) -> None:
        super().__init__(executor, lambda _, parcel: parcel)
        self._sent: set[str] = set()
        self._running: set[Future[Any]] = set()

    def release(self) -> None:
        self._packer.clear()
        for future in list(self._running):
            future.cancel()
        with suppress(Exception):
            for _ in range(2 * self._threads() if self._sent else 0):
                self._executor.submit(_forget, self._sent)

    def _threads(self) -> int:
        return int(getattr(self._executor, "_max_workers", None) or LEAST_THREADS)

    def _run(
        self, handles: dict[str, Any], batches: list[Sequence[Any]], label: str
    ) -> Iterator[Parcel]:
        new = {key: parcel for key, parcel in handles.items() if key not in self._sent}
        self._sent = self._sent | set(new)
        keys, live, threads = list(handles), {*handles, *self._packer.handles()}, self._threads()
        running: dict[Future[Any], tuple[int, bool]] = {}
        finished: dict[int, Parcel] = {}
        declined: list[int] = []
        started = 0

        def submit(index: int, cargo: dict[str, Parcel]) -> None:
            future = self._executor.submit(_run_held, keys, live, cargo, Parcel.of(batches[index]))
            running[future] = index, bool(cargo)
            self._running.add(future)
            future.add_done_callback(self._running.discard)

        try:
            for wanted in range(len(batches)):
                while started < min(wanted + TASKS_PER_THREAD * threads, len(batches)):
                    submit(started, new if started < threads else {})
                    started += 1
                while wanted not in finished:
                    for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                        index, _ = running.pop(future)
                        if (results := future.result()) is None:
                            declined.append(index)
                        else:
                            finished[index] = results
                    if declined and not any(carrying for _, carrying in running.values()):
                        for place, index in enumerate(sorted(declined)):
                            submit(index, {} if place else handles)
                        declined.clear()
                yield finished.pop(wanted)
        finally:
            for future in running:
                future.cancel()


def _run_held(
    keys: list[str], live: set[str], cargo: dict[str, Parcel], batch: Parcel
) -> Parcel | None:
    global _held
    _held = held = {key: parcel for key, parcel in (cargo | _held).items() if key in live}
    if not all(key in held for key in keys):
        return None
    return _run_batch({key: held[key] for key in keys}, batch)


def _forget(keys: set[str]) -> None:
    global _held
    _held = {key: parcel for key, parcel in _held.items() if key not in keys}
    time.sleep(FORGET_SECONDS)
