"""What the benchmarks share: graphs by name, timing, peak memory and tables."""

import ctypes
import math
import multiprocessing
import os
import re
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from scipy import sparse

import resist
from bench.hard_graphs import HARD, PLAIN
from bench.large_graphs import LARGE
from bench.workloads import WORKLOADS

Result = TypeVar("Result")

DATA = Path(os.environ.get("RESIST_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))
CACHE = Path(tempfile.gettempdir()) / "resist-bench"

GENERATED = WORKLOADS | HARD | {f"plain-{name}": build for name, build in PLAIN.items()}
# Public graphs: the file in DATA, and the options that read it.
FILES: dict[str, tuple[str, dict[str, Any]]] = {
    "enron": ("email-Enron.txt.gz", {}),
    "slashdot": ("soc-Slashdot0902.txt.gz", {}),
    "github": ("musae_git_edges.csv", {}),
    "us-roads": ("road-usroads.mtx", {}),
    "facebook": ("facebook_combined.txt.gz", {}),
    "eu-core": ("email-Eu-core.txt.gz", {}),
    "airports": ("out.opsahl-usairport", {"symmetrize": "sum"}),
    "4elt": ("4elt.graph", {}),
    "power": ("power.graph", {}),
    "san-joaquin": ("TG.cedge.txt", {"columns": (1, 2, 3), "weights_are": "resistances"}),
    "rome": ("rome99.gr", {"symmetrize": "max", "weights_are": "resistances"}),
    "1138-bus": ("1138_bus.mtx", {}),
    "minnesota": ("formats/road-minnesota.mtx", {}),
    "ragusa": ("formats/Ragusa16.mtx", {"symmetrize": "sum"}),
    "gr-30-30": ("formats/gr_30_30.mtx", {}),
    "full-symmetric": ("formats/full_symmetric.mtx", {}),
    "routers": ("formats/tech-routers-rf.mtx", {}),
    "netscience": ("formats/ca-netscience.mtx", {}),
    "workplace": ("formats/ia-workplace-contacts.edges", {"columns": (0, 1)}),
    "gr-qc": ("formats/ca-GrQc.txt", {}),
    "lesmis": ("formats/lesmis.graph", {}),
    "polblogs": ("formats/polblogs.graph", {}),
    "commuting": ("formats/NY_commuting_flows_2011.csv", {"symmetrize": "sum"}),
}


def load(name: str) -> sparse.csr_array:
    """A generated graph, or the largest component of a public one, built once and then cached.

    A twin in bench/hard_graphs.py is "plain-NAME", and "NAME-x10" is ten times the size.
    """
    cached = CACHE / f"{name}.npz"
    if not cached.exists():
        stem, _, scale = name.partition("-x")
        if stem in GENERATED:
            adjacency = GENERATED[stem](*([int(scale)] if scale else []))
        elif name in LARGE:
            adjacency = LARGE[name](DATA / "large")
        else:
            file, options = FILES[name]
            with warnings.catch_warnings(action="ignore"):
                adjacency = resist.read_graph(DATA / file, **options).largest_component().adjacency
        CACHE.mkdir(exist_ok=True)
        partial = CACHE / f"{os.getpid()}.npz"
        sparse.save_npz(partial, adjacency, compressed=False)
        partial.replace(cached)
    return sparse.csr_array(sparse.load_npz(cached))


def matrix_bytes(matrix: sparse.csr_array) -> int:
    return matrix.data.nbytes + matrix.indices.nbytes + matrix.indptr.nbytes


def timed(call: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The least time of `repeats` calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def peak_bytes(call: Callable[[], object]) -> int:
    """How far the call raises the resident memory of a forked child. Linux with glibc only."""

    def resident(key: str) -> int:
        return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    def measure() -> int:
        # Otherwise the call would reuse, unseen, the pages that the parent has freed.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = resident("VmRSS")
        call()
        return resident("VmHWM") - before

    return in_child(measure)


def in_child(call: Callable[[], Result], seconds: float | None = None) -> Result:
    """The call's result from a forked process, which is killed after `seconds`."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def answer() -> None:
        try:
            sender.send((call(), None))
        except Exception as error:
            sender.send((None, error))

    child = context.Process(target=answer)
    child.start()
    sender.close()
    try:
        if not receiver.poll(seconds):
            raise TimeoutError(f"no result in {seconds} s")
        result, error = receiver.recv()
    finally:
        child.kill()
        child.join()
    if error is not None:
        raise error
    return result


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row printed as soon as it is ready."""
    print(f"| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)


def _cell(value: object) -> str:
    if isinstance(value, float) and math.isnan(value):
        return ""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)
