"""Every row of tests/promises.py, on the graphs of tests/ugly.py.

python -m bench.long_run {small,large,dense,routes} [--graphs COUNT] [--approximate COUNT]
                         [--seed 0] [--only NAME ...] [--prepared]

| suite | graphs | options |
|---|---|---|
| small | under 40 vertices, of any shape and spread | the defaults |
| large | 2,500 to 2,800 vertices, of shapes that fill in | the defaults |
| dense | a few hundred vertices with edges to spare | the defaults |
| routes | 30 to 160 vertices | loose, under tests/meddling.py, at times short of memory |

Each graph has a process of its own, and any warning is an error. A refusal's remedy is carried out,
and the call is judged after that. With --approximate, a row is run until it has had so many calls
that no exact route answered. With --prepared, the rows are asked of one prepared graph, in a random
order.
"""

import argparse
import random
import signal
import sys
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from contextlib import nullcontext
from itertools import count, islice
from typing import NamedTuple

from questions import asked_of
from threadpoolctl import threadpool_limits

import resist
from bench.harness import in_child, print_table

import meddling
import ugly
from cases import Case
from promises import EXACT, PROMISES
from refusals import outcome

HEADER = "row", "calls", "approximate", "refused", "failed", "missed", "worst error / tolerance"
SLOW_SECONDS, SECONDS = 10, 600
# These approximate on a few hundred vertices, and their oracles would be slow on more.
DENSE = (
    *("sparsify", "spectral_error", "det_sparsify", "schur_complement within delta"),
    *("current_flow_betweenness within atol", "spectral_gap"),
)
LARGE = (
    *("edge_resistances", "sketch", "sketch_dd", "pair_resistances", "resistance_matrix"),
    *("pseudoinverse_diagonal", "current_flow_closeness", "kirchhoff_index", "kemeny_constant"),
    *("solver", "log_spanning_trees", "logdet"),
)
ROWS = {"small": PROMISES, "large": LARGE, "dense": DENSE, "routes": PROMISES}


class Call(NamedTuple):
    row: str
    miss: float  # NaN if it crashed or raised
    is_approximate: bool = False
    refusal: str | None = None


def case_of(suite: str, seed: int) -> Case:
    if suite == "small":
        return next(c for n in range(2 + seed % 37, 1, -1) if (c := Case.ugly(n, seed)).n < 40)
    if suite == "large":
        # Smaller graphs are factored, and the oracle's time grows with the cube of the size.
        spread = (250, 60, 20, 8)[seed % 4]
        tries = (
            Case.ugly(2700 - 100 * (k % 7) + k // 7, seed, ugly.FILLING, spread) for k in count()
        )
        return next(case for case in tries if 2500 <= case.n <= 2800)
    if suite == "dense":
        return Case.ugly(410 + seed % 50, seed, ugly.DENSE, (250, 60, 20, 8)[seed % 4])
    shapes, decades = (ugly.SHAPES, ugly.FILLING)[seed % 2], (632, 6, 12, 40, 3)[seed % 5]
    return Case.ugly(30 + seed * 37 % 130, seed, shapes, decades)


def call(suite: str, row: str, case: Case) -> Call:
    is_meddled, start = suite == "routes", time.process_time()
    shortages = 0.05 * (is_meddled and case.seed % 4 == 3)
    meddled = meddling.meddling([case.seed, len(row)], shortages) if is_meddled else nullcontext()
    try:
        with meddling.winners() as winners, meddled, warnings.catch_warnings(action="error"):
            miss, refusal = outcome(row, case, is_meddled, workers=1)
    except Exception as error:
        if shortages and isinstance(error, meddling.SHORT):
            return Call(row, 0.0, refusal="the memory that was taken away")
        print(f"{row} on {case.recipe}: {error!r}", flush=True)
        return Call(row, float("nan"))
    if not miss <= 1:
        print(f"{row} on {case.recipe}: {miss:.3g} times the tolerance", flush=True)
    if (seconds := time.process_time() - start) > SLOW_SECONDS:
        print(f"{row} on {case.recipe}: {seconds:.0f} s, the oracle included", file=sys.stderr)
    is_iterated = row == "spectral_gap" and case.truth.count == 1
    is_inexact = miss * PROMISES[row].tolerances[is_meddled] > EXACT
    is_approximate = is_iterated or is_inexact or winners[-1:] not in ([], ["exact"], ["dense"])
    return Call(
        row,
        miss,
        is_approximate and row not in ("random_spanning_tree", "sparsify to a budget"),
        refusal,
    )


def on_graph(suite: str, rows: list[str], seed: int, is_prepared: bool) -> tuple[list[Call], set]:
    def calls() -> tuple[list[Call], set]:
        with threadpool_limits(1):
            case = case_of(suite, seed)
            if not is_prepared:
                return [call(suite, row, case) for row in rows], meddling.SEEN
            with asked_of(resist.prepare(case.adjacency), case.adjacency):
                shuffled = random.Random(seed).sample(rows, len(rows))
                return [call(suite, row, case) for row in shuffled], meddling.SEEN

    try:
        return in_child(calls, SECONDS)
    except (EOFError, TimeoutError) as error:
        print(f"seed {seed}: the process ended in {error!r}", flush=True)
        return [Call(row, float("nan")) for row in rows], set()


def run(
    suite: str, rows: list[str], seeds: range, enough: float, is_prepared: bool
) -> Iterator[Call]:
    approximate: Counter = Counter()
    waiting, running, finished = iter(seeds), set(), 0
    with ProcessPoolExecutor(2) as pool:
        while True:
            if wanted := [row for row in rows if approximate[row] < enough]:
                more = islice(waiting, 2 - len(running))
                running |= {
                    pool.submit(on_graph, suite, wanted, seed, is_prepared) for seed in more
                }
            if not running:
                return
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for calls, seen in (future.result() for future in done):
                meddling.SEEN.update(seen)
                approximate.update(found.row for found in calls if found.is_approximate)
                yield from calls
                if (finished := finished + 1) % 25 == 0:
                    print(f"{finished} graphs: {[approximate[x] for x in rows]}", file=sys.stderr)


def summary(row: str, calls: list[Call]) -> tuple:
    counts = (
        sum(found.is_approximate for found in calls),
        sum(found.refusal is not None for found in calls),
        sum(found.miss != found.miss for found in calls),
        sum(found.miss > 1 for found in calls),
    )
    worst = max((found.miss for found in calls if found.miss == found.miss), default=0.0)
    return row, len(calls), *counts, float(worst)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=ROWS)
    parser.add_argument("--graphs", type=int, default=1000)
    parser.add_argument("--approximate", type=float, default=float("inf"))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=PROMISES)
    parser.add_argument("--prepared", action="store_true")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Also as a background job.
    given, by_row = parser.parse_args(), defaultdict(list)
    seeds = range(given.seed, given.seed + given.graphs)
    try:
        for found in run(
            given.suite,
            given.only or list(ROWS[given.suite]),
            seeds,
            given.approximate,
            given.prepared,
        ):
            by_row[found.row].append(found)
    finally:
        every = [found for calls in by_row.values() for found in calls]
        print_table(HEADER, [*(summary(*pair) for pair in by_row.items()), summary("all", every)])
    for (row, remedy), times in Counter((x.row, x.refusal) for x in every if x.refusal).items():
        print(f"{row} was refused {times} times, and remedied by: {remedy}")
    if given.suite == "routes":
        turns = meddling.turns()
        for fate in "resumed", "left", "refused":
            unseen = sorted(turn for turn in turns if (*turn, fate) not in meddling.SEEN)
            print(f"{fate} at {len(turns) - len(unseen)} of {len(turns)} turns; not at {unseen}")
