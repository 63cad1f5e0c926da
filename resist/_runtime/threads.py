"""How many threads a call may use, and the same bound on the BLAS of NumPy and SciPy."""

import math
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from importlib import import_module
from typing import Any

from threadpoolctl import LibController, ThreadpoolController

from resist._runtime import cgroups, options

_cpu_quota = cache(cgroups.cpu_quota)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return math.ceil(min(cores or 1, _cpu_quota()))


def thread_count(workers: Any) -> int:
    return usable_cores() if workers is None else options.count("workers", workers, least=1)


def bounding_blas(function: Callable[..., Any]) -> Callable[..., Any]:
    """The function, with BLAS bound by its keyword `workers`."""

    @wraps(function)
    def bounded(*args: Any, **kwargs: Any) -> Any:
        with blas_limit(thread_count(kwargs.get("workers"))):
            return function(*args, **kwargs)

    return bounded


@contextmanager
def blas_limit(threads: int) -> Iterator[None]:
    """At most `threads` for BLAS, and never more than it had.

    Most libraries have one setting for the whole process. So while calls overlap the least bound
    holds, and the last call to end puts back what the first one found.
    """
    claim = object()
    try:
        with _ledger.lock:
            _ledger.claims[claim] = threading.get_ident(), threads
            _ledger.enforce()
        yield
    finally:
        with _ledger.lock:
            _ledger.claims.pop(claim, None)
            _ledger.enforce()


class _Ledger:
    def __init__(self) -> None:
        self.lock = threading.RLock()
        # The thread and the bound of each call in progress.
        self.claims: dict[object, tuple[int, int]] = {}
        # For each setting that was lowered: what it was, and what it became.
        self.lowered: dict[tuple[LibController, int | None], tuple[int, int]] = {}

    def enforce(self) -> None:
        for library in _blas().lib_controllers:
            scope = threading.get_ident() if _is_set_per_thread(library) else None
            bounds = [bound for thread, bound in self.claims.values() if scope in (None, thread)]
            current = library.num_threads or 1
            original, ours = self.lowered.get((library, scope), (current, current))
            if current != ours:  # The host has chosen anew.
                original = current
            if (wanted := min([original, *bounds])) != current:
                self.lowered[library, scope] = original, wanted
                _set_threads(library, wanted)
            if wanted == original:
                self.lowered.pop((library, scope), None)

    def resume_in_child(self) -> None:
        """Only the thread that forked lives on."""
        survivor = threading.get_ident()
        self.claims = {key: claim for key, claim in self.claims.items() if claim[0] == survivor}
        if self.lowered:
            self.enforce()
        self.lock.release()


_ledger = _Ledger()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_ledger.lock.acquire,
        after_in_parent=_ledger.lock.release,
        after_in_child=_ledger.resume_in_child,
    )


@cache
def _blas() -> ThreadpoolController:
    """The search takes milliseconds, and finds only libraries that are loaded."""
    import_module("scipy.linalg")
    return ThreadpoolController().select(user_api="blas")


def _set_threads(library: LibController, count: int) -> None:
    """For OpenBLAS, threadpoolctl's public setter heeds only the first thread that used it.

    The ledger already settles between threads. So it calls the setter underneath, which works from
    any thread, and neither takes that control nor takes it from the host.
    """
    getattr(library, "_real_set_num_threads", library.set_num_threads)(count)


def _is_set_per_thread(library: LibController) -> bool:
    layer = library.internal_api, getattr(library, "threading_layer", None)
    return layer[0] == "mkl" or (layer == ("openblas", "openmp") and os.name != "nt")
