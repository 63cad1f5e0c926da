"""All edge resistances: time, error, memory and threads, beside the baseline and a released build.

python -m bench.resistances [--eps 0.1] [--released PATH] [--baseline] [--threads] [NAME ...]

PATH is a checkout with its extensions built in place. It runs in turn with this one. --threads adds
a run on one thread, and two such runs at once, which show what the machine's second core can give.
"""

import argparse
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from bench.accuracy import Checks
from bench.harness import CACHE, load, matrix_bytes, print_table

REAL = ["enron", "slashdot", "github", "gowalla", "mnist", "wave", "us-roads"]
NAMES = [*REAL, "expander", "big-expander", "weighted-expander", "social", "knn"]
HEADER = (
    *("graph", "edges", "seconds", "worst error", "1/d_u + 1/d_v", "baseline / ours"),
    *("released / ours", "memory", "released's", "1 thread / 2", "two copies", "serial"),
)
HERE = Path(__file__).resolve().parent


def one_call(
    build: Path, name: str, given: argparse.Namespace, workers: int, *result: Path
) -> list:
    arguments = HERE / "one_call.py", CACHE / f"{name}.npz", given.eps, workers, given.seed, *result
    command, environment = [sys.executable, *map(str, arguments)], {"PYTHONPATH": str(build)}
    return list(map(float, subprocess.check_output(command, env=os.environ | environment).split()))


def measure(name: str, given: argparse.Namespace) -> tuple:
    adjacency, result = load(name), CACHE / f"{os.getpid()}.npy"
    seconds, cpu, peak = one_call(HERE.parent, name, given, 2, result)
    before, _, old_peak = (
        one_call(given.released, name, given, 2) if given.released else [math.nan] * 3
    )
    alone = together = math.nan
    if given.threads:
        alone = one_call(HERE.parent, name, given, 1)[0]
        with ThreadPoolExecutor(2) as pool:
            together = max(pool.map(lambda _: one_call(HERE.parent, name, given, 1)[0], range(2)))
    baseline = math.nan
    if given.baseline:
        from bench.baseline import projection_seconds

        baseline = projection_seconds(adjacency, given.eps)
    found, inverse = adjacency.copy(), 1 / adjacency.sum(axis=1)
    found.data = np.load(result)
    result.unlink()
    checks, size = Checks.of_edges(adjacency, found), matrix_bytes(adjacency)
    errors = map(checks.worst, (found[checks.u, checks.v], inverse[checks.u] + inverse[checks.v]))
    ratios = baseline / seconds, before / seconds, peak / size, old_peak / size, alone / seconds
    # Two threads leave one core idle for 2 * seconds - cpu.
    threads = 2 * alone / together, (2 * seconds - cpu) / alone
    return name, adjacency.nnz // 2, seconds, *errors, *ratios, *threads


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--eps", type=float, default=0.1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--released", type=Path)
    parser.add_argument("--baseline", action="store_true")
    parser.add_argument("--threads", action="store_true")
    options = parser.parse_args()
    print_table(HEADER, (measure(name, options) for name in options.names))
