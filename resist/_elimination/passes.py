"""What C needs for a long pass: BLAS, and a way to report progress and be interrupted."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache

from resist._elimination.tree import Schedule, Tree
from resist._errors import ResistError
from resist._graph.csr import Csr
from resist._native import elimination as native
from resist._runtime import prices
from resist._runtime.progress import ProgressBar
from resist._runtime.run import Run
from resist._runtime.threads import blas_limit
from resist._types import Floats

TICKS = 1000
# BLAS's threads wait for one another by spinning, which on a busy machine costs more than fronts of
# these sizes gain. Smaller ones it never shares out.
UNTHREADED_FRONTS = range(64, 2000)


def quiet_meter(run: Run | None) -> native.Meter:
    """C calls back into Python many times a second, which is also when Ctrl-C takes effect."""
    return native.Meter(lambda _: run.check_stop() if run else None)


@contextmanager
def over_fronts(
    csr: Csr, tree: Tree, schedule: Schedule, run: Run, label: str, price: float
) -> Iterator[native.Pass]:
    """A pass that is expected to cost `price`, under a progress bar if one is wanted."""
    threads = 1 if int(tree.front_sizes().max(initial=0)) in UNTHREADED_FRONTS else run.workers
    with blas_limit(threads), _meter(run, label, price) as meter:
        yield native.Pass(csr, tree, schedule, _blas(), meter)


def all_pairs(csr: Csr, run: Run) -> Floats:
    """Every resistance of a connected graph that has an edge, from one dense front."""
    with (
        blas_limit(1) if csr.n in UNTHREADED_FRONTS else nullcontext(),
        _meter(run, "inverting", prices.FLOP * csr.n**3) as meter,
    ):
        return native.all_pairs(csr, _blas(), meter)


@contextmanager
def _meter(run: Run, label: str, price: float) -> Iterator[native.Meter]:
    if not (run.progress and price > 0):
        yield quiet_meter(run)
        return
    bar, shown = ProgressBar(label, TICKS), 0

    def show(ticks: int) -> None:
        nonlocal shown
        while shown < ticks:
            bar.advance()
            shown += 1

    def report(nanoseconds: float) -> None:
        run.check_stop()
        show(min(int(TICKS * nanoseconds / price), TICKS - 1))

    try:
        yield native.Meter(report)
        show(TICKS)
    finally:
        bar.close()


@cache
def _blas() -> tuple[object, object]:
    """The capsules of dgemm and dsyrk. Each is named by its C signature."""
    from scipy.linalg import cython_blas

    capsules = cython_blas.__pyx_capi__["dgemm"], cython_blas.__pyx_capi__["dsyrk"]
    if not all("(char *, char *, int *, int *, " in repr(capsule) for capsule in capsules):
        raise ResistError("this SciPy's BLAS does not take 32-bit integers; use a standard build")
    return capsules
