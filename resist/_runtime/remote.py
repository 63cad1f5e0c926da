"""Blocks of work on someone else's executor, with the data they share sent once to each worker."""

import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any

from resist._runtime.run import POLL_SECONDS, Block, Result, in_order

Task = Callable[[Any, Block], Result]

# How often the shared data is sent again after every Dask worker that held it has died.
RESENDS = 3

# In a worker process: the shared data of the latest call, under that call's key.
_held: dict[str, Any] = {}


def map_remote(
    executor: Any, task: Task[Block, Result], shared: Any, blocks: Sequence[Block]
) -> Iterator[Result]:
    """task(shared, block) for each block, in order. The task is a module-level function."""
    if hasattr(executor, "scatter"):
        return _on_dask(executor, task, shared, blocks)
    if isinstance(executor, ThreadPoolExecutor):
        return in_order(lambda block: executor.submit(task, shared, block), blocks, len(blocks))
    return _on_processes(executor, task, shared, blocks)


def _on_dask(
    client: Any, task: Task[Block, Result], shared: Any, blocks: Sequence[Block]
) -> Iterator[Result]:
    done = 0
    for resends_left in reversed(range(RESENDS + 1)):
        (handle,) = client.scatter([shared], hash=False)
        futures = deque(client.submit(task, handle, block, pure=False) for block in blocks[done:])
        try:
            while futures:
                result = futures.popleft().result()
                done += 1
                yield result
            return
        except CancelledError:
            if not resends_left:
                raise
        finally:
            client.cancel([handle, *futures])


def _on_processes(
    executor: Any, task: Task[Block, Result], shared: Any, blocks: Sequence[Block]
) -> Iterator[Result]:
    """An executor cannot address a worker. So the data rides with the first block for each worker,
    and after that with one block at a time, only when some worker has turned a block down."""
    key = uuid.uuid4().hex
    carriers = min(getattr(executor, "_max_workers", 1), len(blocks))
    running: dict[Future[Any], tuple[int, bool]] = {}
    finished: dict[int, Result] = {}
    declined: list[int] = []

    def submit(index: int, carrying: bool) -> None:
        cargo = shared if carrying else None
        running[executor.submit(_run_held, key, cargo, task, blocks[index])] = index, carrying

    try:
        for index in range(len(blocks)):
            submit(index, index < carriers)
        for wanted in range(len(blocks)):
            while wanted not in finished:
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    index, _ = running.pop(future)
                    if (answer := future.result()) is None:
                        declined.append(index)
                    else:
                        (finished[index],) = answer
                if declined and not any(carrying for _, carrying in running.values()):
                    for place, index in enumerate(sorted(declined)):
                        submit(index, place == 0)
                    declined.clear()
            yield finished.pop(wanted)
    finally:
        for future in running:
            future.cancel()


def _run_held(
    key: str, cargo: Any, task: Task[Block, Result], block: Block
) -> tuple[Result] | None:
    if cargo is not None:
        _held.clear()
        _held[key] = cargo
    shared = _held.get(key, cargo)
    return None if shared is None else (task(shared, block),)
