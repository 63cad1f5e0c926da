"""Fixed blocks of work on Python threads or on an executor, combined in order.

The blocks never depend on the number of workers, so neither do results. The calling thread only
waits, which leaves it free to notice Ctrl-C and to tell the C code to stop.
"""

import copy
import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import islice, pairwise
from typing import Any, Self, TypeVar

import numpy as np

from resist._errors import InputError, InputTypeError, native_error
from resist._runtime import options
from resist._runtime.progress import ProgressBar
from resist._runtime.remote import POLL_SECONDS, Remote
from resist._runtime.threads import thread_count
from resist._types import Floats, Info, Offsets, RandomSource, StopFlag

Item = TypeVar("Item")
Result = TypeVar("Result")

STOPPED = 2  # RS_STOPPED
# Fewer operations than this finish in milliseconds, and are not worth a thread.
BRIEF_WORK = 200_000


@dataclass(frozen=True)
class Run:
    """The options that every long call shares, and the means to carry it out."""

    failure: float
    rng: np.random.Generator
    workers: int
    progress: bool
    # For the blocks that can travel.
    executor: ThreadPoolExecutor | Remote | None = None
    # C routines poll stop[0]; it is set when a wait on them is abandoned.
    stop: StopFlag = field(default_factory=lambda: np.zeros(1, np.int32))
    # How the call was answered.
    info: Info = field(default_factory=dict)
    # The chances of failure that its answer rests on, by event.
    spent: dict[object, float] = field(default_factory=dict)
    # Threads are reused within a run, and end with it. So no Run may outlive its public call.
    _idle_pools: list[ThreadPoolExecutor] = field(default_factory=list)
    _busy_pools: list[ThreadPoolExecutor] = field(default_factory=list)

    @classmethod
    def start(
        cls,
        failure: float = 0.01,
        rng: RandomSource = None,
        workers: int | None = None,
        progress: bool = False,
        executor: Any = None,
    ) -> Self:
        try:
            generator = np.random.default_rng(rng)
        except (TypeError, ValueError) as error:
            raise InputError(f"rng must be a seed or a NumPy Generator: {error}") from None
        threads = thread_count(workers)
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputTypeError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        failure = options.fraction("failure", failure)
        if not (executor is None or isinstance(executor, ThreadPoolExecutor)):
            executor = Remote.on(executor)
        return cls(failure, generator, threads, bool(progress), executor)

    def __reduce__(self) -> tuple[Any, ...]:
        """In a task on a worker, a run is one silent thread. Tasks bring their own seeds."""
        return Run.start, (0.5, 0, 1)

    def aside(self) -> Self:
        """The same run, silent and on its own threads: for pilots, which are brief."""
        return replace(self, progress=False, executor=None)

    def allot(self, part: float) -> Self:
        """The same run, for a step that may use `part` of the chance of failure."""
        return replace(self, failure=self.failure * part)

    def spend(self, failure: float, event: object = None) -> float:
        """Notes that the answer rests on an event that fails with this chance, and returns that.

        It is called where the event is relied on, and not where it is only planned for. Steps that
        rest on the same event name it, and it is counted once.
        """
        event = event or object()
        self.spent[event] = max(failure, self.spent.get(event, 0.0))
        return failure

    def apart(self, seed: int | np.random.Generator, failure: float) -> Self:
        """A branch for set-up, whose chance is spent by each call that uses it."""
        return replace(self.branch(seed, failure), spent={})

    def branch(self, seed: int | np.random.Generator, failure: float) -> Self:
        """The same threads, with randomness that depends on `seed` alone."""
        return replace(self, rng=np.random.default_rng(seed), failure=failure)

    def divide(self, count: int) -> list[Self]:
        """Silent runs for `count` blocks that run at once. They share out failure and workers."""
        workers = max(1, self.workers // count)
        part = replace(self, workers=workers, progress=False, _idle_pools=[])
        return [part.branch(self.seed(), self.failure / count) for _ in range(count)]

    def seed(self) -> int:
        """A fresh seed for the generator in C."""
        return int(self.rng.integers(2**63))

    def set_up_seed(self) -> int:
        """A seed for what may be held already. It leaves the stream where it is, so that the
        call's other draws are the same either way."""
        upcoming = int(copy.deepcopy(self.rng).integers(2**63))
        return int(np.random.default_rng([upcoming, 1]).integers(2**63))

    def report(self, info: Info) -> None:
        """The last report stands, and so that of the outermost step."""
        self.info.clear()
        self.info.update(info)

    def check_stop(self) -> None:
        """For Python loops inside a block."""
        if self.stop[0]:
            raise native_error(STOPPED)

    def map(
        self,
        function: Callable[[Item], Result],
        blocks: Sequence[Item],
        label: str | None = None,
        work: float = np.inf,
    ) -> Generator[Result, None, None]:
        """function(block) for each block, in order. `work` is a rough count of all operations."""
        if work < BRIEF_WORK:
            yield from self.track(map(function, blocks), len(blocks), label)
            return
        pool = self._pool()
        results = in_order(lambda block: pool.submit(function, block), blocks, 2 * self.workers)
        self._busy_pools.append(pool)
        try:
            yield from self.track(results, len(blocks), label)
        except BaseException:
            stopping, self.stop[0] = self.stop[0], 1
            pool.shutdown(cancel_futures=True)
            self.stop[0] = stopping
            raise
        finally:
            self._busy_pools.remove(pool)
        self._idle_pools.append(pool)

    def together(self, function: Callable[[Item], object], blocks: Sequence[Item]) -> None:
        """Like each, for blocks of a few milliseconds. The caller takes part, so that nothing waits
        for a thread to wake. Within a map, only threads that it has left idle join in."""
        # A helper that is never needed stays queued, and must not keep the function's arrays alive.
        waiting = deque(partial(function, block) for block in blocks)

        def drain() -> None:
            while True:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                task()

        outer = self._busy_pools[:1]
        pool = outer[0] if outer else self._pool()
        helpers: list[Future[None]] = []
        try:
            helpers += (pool.submit(drain) for _ in range(min(pool._max_workers, len(blocks)) - 1))
            drain()
        finally:
            waiting.clear()
            for started in [helper for helper in helpers if not helper.cancel()]:
                started.result()
            if not outer:
                self._idle_pools.append(pool)

    def _pool(self) -> ThreadPoolExecutor:
        try:
            return self._idle_pools.pop()
        except IndexError:
            return ThreadPoolExecutor(self.workers)

    def spread(
        self,
        task: Callable[[Item], Result],
        blocks: Sequence[Item],
        label: str | None = None,
        work: float = np.inf,
        add: Callable[[Result, Result], Result] | None = None,
    ) -> Iterator[Result]:
        """Like map, but on the executor if there is one.

        So the task must pickle: a partial of a module-level function and the read-only state that
        all blocks share. With `add`, the results are the sums over groups of blocks, formed before
        they travel. The groups depend on the number of blocks alone, and so does the rounding.
        """
        executor = self.executor if work >= BRIEF_WORK and len(blocks) else None
        size = max(math.isqrt(len(blocks) // 2), 1)
        groups = [blocks[slice(*span)] for span in spans(len(blocks), size)] if add else []
        if isinstance(executor, Remote):
            if add:
                found = executor.map(partial(_sum, task, add), groups, label or "blocks", False)
            else:
                found = executor.map(task, blocks, label or "blocks")
            yield from self.track(found, len(groups or blocks), label)
            return
        if executor is None:
            results = self.map(task, blocks, label, work)
        else:
            results = self.track(self._on_lent(executor, task, blocks), len(blocks), label)
        with closing(results):
            if add:
                yield from (reduce(add, islice(results, len(group))) for group in groups)
            yield from results

    def _on_lent(
        self, pool: ThreadPoolExecutor, task: Callable[[Item], Result], blocks: Sequence[Item]
    ) -> Iterator[Result]:
        running: set[Future[Result]] = set()

        def submit(block: Item) -> Future[Result]:
            running.add(future := pool.submit(task, block))
            future.add_done_callback(running.discard)
            return future

        self._busy_pools.append(pool)
        try:
            yield from in_order(submit, blocks, 2 * pool._max_workers)
        except BaseException:
            stopping, self.stop[0] = self.stop[0], 1
            wait([future for future in list(running) if not future.cancel()])
            self.stop[0] = stopping
            raise
        finally:
            self._busy_pools.remove(pool)

    def each(
        self,
        function: Callable[[Item], object],
        blocks: Sequence[Item],
        label: str | None = None,
        work: float = np.inf,
    ) -> None:
        """Like map, for functions that write their results in place."""
        deque(self.map(function, blocks, label, work), maxlen=0)

    def call(self, function: Callable[[], Result], work: float = np.inf) -> Result:
        """One long C call that polls `stop`, made interruptible."""
        (result,) = self.map(lambda _: function(), [None], work=work)
        return result

    def track(
        self, results: Iterator[Result], total: int, label: str | None
    ) -> Generator[Result, None, None]:
        """Passes results through, under a progress bar if one is wanted."""
        if not (self.progress and label):
            yield from results
            return
        bar = ProgressBar(label, total)
        try:
            for result in results:
                bar.advance()
                yield result
        finally:
            bar.close()


def _sum(
    task: Callable[[Item], Result], add: Callable[[Result, Result], Result], group: Sequence[Item]
) -> Result:
    return reduce(add, map(task, group))


def in_order(
    submit: Callable[[Item], Future[Result]], blocks: Sequence[Item], ahead: int
) -> Iterator[Result]:
    """The results of submit(block), with at most `ahead` of them outstanding."""
    waiting = iter(blocks)
    running = deque(map(submit, islice(waiting, ahead)))
    try:
        while running:
            while not wait([running[0]], POLL_SECONDS).done:
                pass
            result = running.popleft().result()
            running.extend(map(submit, islice(waiting, 1)))
            yield result
    finally:
        for future in running:
            future.cancel()


def joined(pieces: Iterable[Floats], total: int) -> Floats:
    """Like np.concatenate, but each piece is dropped as soon as it has been copied."""
    result, filled = np.empty(total), 0
    for piece in pieces:
        result[filled : filled + len(piece)] = piece
        filled += len(piece)
    return result


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """0..total, cut into (first, last) ranges of `size`."""
    return [(first, min(first + size, total)) for first in range(0, total, size)]


def row_spans(indptr: Offsets, entries: int) -> list[tuple[int, int]]:
    """All rows, cut into (first, last) ranges of about `entries` entries."""
    cuts = np.searchsorted(indptr, np.arange(entries, indptr[-1], entries))
    return list(pairwise(sorted({0, *cuts.tolist(), len(indptr) - 1})))
