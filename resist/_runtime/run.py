"""Fixed blocks of work on Python threads, combined in order.

The blocks never depend on the number of workers, so neither do results. The calling thread only
waits, which leaves it free to notice Ctrl-C and to tell the C code to stop.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from typing import Any, Self, TypeVar

import numpy as np

from resist._errors import InputError, InputTypeError, native_error
from resist._runtime import options
from resist._runtime.progress import ProgressBar
from resist._runtime.threads import thread_count
from resist._types import Offsets, RandomSource, StopFlag

Block = TypeVar("Block")
Result = TypeVar("Result")

STOPPED = 2  # RS_STOPPED
# Waits are sliced because Windows does not interrupt them.
POLL_SECONDS = 0.2
# Fewer operations than this finish in milliseconds, and are not worth a thread.
BRIEF_WORK = 200_000


@dataclass(frozen=True)
class Run:
    """The options that every long call shares, and the means to carry it out."""

    failure: float
    rng: np.random.Generator
    workers: int
    progress: bool
    # A concurrent.futures executor or a Dask client, for the blocks that can travel.
    executor: Any = None
    # C routines poll stop[0]; it is set when a wait on them is abandoned.
    stop: StopFlag = field(default_factory=lambda: np.zeros(1, np.int32))
    # Threads are reused within a run, and end with it. So no Run may outlive its public call.
    _idle_pools: list[ThreadPoolExecutor] = field(default_factory=list)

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
        return cls(failure, generator, threads, bool(progress), executor)

    def share(self, part: float) -> Self:
        """The same run, for a step that may use `part` of the chance of failure."""
        return replace(self, failure=self.failure * part)

    def branch(self, seed: int, failure: float) -> Self:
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

    def check_stop(self) -> None:
        """For Python loops inside a block."""
        if self.stop[0]:
            raise native_error(STOPPED)

    def map(
        self,
        function: Callable[[Block], Result],
        blocks: Sequence[Block],
        label: str | None = None,
        work: float = np.inf,
    ) -> Iterator[Result]:
        """function(block) for each block, in order. `work` is a rough count of all operations."""
        if work < BRIEF_WORK:
            yield from self.track(map(function, blocks), len(blocks), label)
            return
        try:
            pool = self._idle_pools.pop()
        except IndexError:
            pool = ThreadPoolExecutor(self.workers)
        results = in_order(lambda block: pool.submit(function, block), blocks, 2 * self.workers)
        try:
            yield from self.track(results, len(blocks), label)
        except BaseException:
            stopping, self.stop[0] = self.stop[0], 1
            pool.shutdown(cancel_futures=True)
            self.stop[0] = stopping
            raise
        self._idle_pools.append(pool)

    def each(
        self,
        function: Callable[[Block], object],
        blocks: Sequence[Block],
        label: str | None = None,
        work: float = np.inf,
    ) -> None:
        """Like map, for functions that write their results in place."""
        deque(self.map(function, blocks, label, work), maxlen=0)

    def call(self, function: Callable[[], Result], work: float = np.inf) -> Result:
        """One long C call that polls `stop`, made interruptible."""
        (result,) = self.map(lambda _: function(), [None], work=work)
        return result

    def track(self, results: Iterator[Result], total: int, label: str | None) -> Iterator[Result]:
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


def in_order(
    submit: Callable[[Block], Future[Result]], blocks: Sequence[Block], ahead: int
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


def spans(total: int, size: int) -> list[tuple[int, int]]:
    """0..total, cut into (first, last) ranges of `size`."""
    return [(first, min(first + size, total)) for first in range(0, total, size)]


def row_spans(indptr: Offsets, entries: int) -> list[tuple[int, int]]:
    """All rows, cut into (first, last) ranges of about `entries` entries."""
    cuts = np.searchsorted(indptr, np.arange(entries, indptr[-1], entries))
    return list(pairwise(sorted({0, *cuts.tolist(), len(indptr) - 1})))
