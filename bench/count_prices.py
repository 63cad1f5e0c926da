"""Measures the prices under "Determinants" in resist/_runtime/prices.py.

python -m bench.count_prices [NAME ...]
"""

import sys
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import sparse

import resist
from bench.harness import print_table, timed
from bench.workloads import expander, lognormal_weights
from resist._determinant import green
from resist._determinant.cut_basis import CutBasis
from resist._determinant.paths import PathSampler
from resist._determinant.probes import Probes
from resist._determinant.quadrature import Rule
from resist._determinant.sparsifier import sampled_subgraph
from resist._determinant.traces import Traces
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._runtime import policy, prices
from resist._runtime.planner import finish
from resist._runtime.run import Run
from resist._scales.dendrogram import Dendrogram
from resist._scales.traps import Traps

STEPS, SPREAD, SAMPLES = 12, 0.03, 1_000_000


def nanoseconds(call: Callable[[], object], repeats: int = 2) -> float:
    return 1e9 * timed(call, repeats)[0]


def run() -> Run:
    return Run.start(rng=0, workers=2)


@cache
def graph(n: int, degree: int, sigma: float = 0.5) -> Csr:
    return Csr.of(lognormal_weights(expander(n, degree), sigma, 0))


@cache
def step(n: int, degree: int) -> float:
    """One Lanczos step on a block, when two blocks run side by side."""
    basis, threads = CutBasis.of(graph(n, degree)), run()

    def block(number: int) -> None:
        Probes(basis, blocks.SINGLE, [number]).advance(STEPS, Run.start(workers=1))

    return nanoseconds(lambda: threads.each(block, range(2))) / 2 / STEPS


def lanczos_edge() -> float:
    return (step(50_000, 48) - step(50_000, 8)) / (graph(50_000, 48).m - graph(50_000, 8).m)


def lanczos_vertex() -> float:
    return (step(50_000, 8) - step(50, 8) - lanczos_edge() * graph(50_000, 8).m) / 50_000


def gauss_rule(steps: int = 400) -> float:
    noise = np.random.default_rng(0).uniform(-0.01, 0.01, (2, steps, 16))
    jacobi = 1 + noise[0], 0.4 + noise[1]
    return nanoseconds(lambda: Rule.of(jacobi, np.ones(16), 1e-6, -20.0, run().stop)) / steps**2


def trace_entry() -> float:
    traces = Traces(CutBasis.of(graph(50_000, 16)), run())
    return nanoseconds(lambda: traces.compute(3)) / traces.work(3)


def trap_edge() -> float:
    csr = graph(50_000, 16, 3)
    return nanoseconds(lambda: Traps.of(Dendrogram.of(csr), policy.BASIS_TRAP)) / csr.m


def cut_basis_edge() -> float:
    csr = graph(50_000, 16, 3)
    return (
        nanoseconds(partial(CutBasis.of, csr, Traps.of(Dendrogram.of(csr), policy.BASIS_TRAP)))
        / csr.m
    )


@cache
def sketch() -> tuple[sparse.csr_array, float]:
    """The sketch, and the time of each of its steps."""
    route = green.sketch_route(graph(10_000, 20), SPREAD, run())
    next(route)
    price = route.send(np.inf)

    def rest() -> sparse.csr_array:
        try:
            route.send(np.inf)
        except StopIteration as finished:
            return finished.value
        raise AssertionError("the sketch has a step that this does not price")

    seconds, result = timed(rest)
    return result, 1e9 * seconds / (price / prices.SKETCH_STEP)


@cache
def paths(every: int, samples: int) -> tuple[float, float]:
    """The time of a step, and of assembling a sample, with one terminal in `every`."""
    sampler = PathSampler(graph(10_000, 20), np.arange(10_000) % every == 0, sketch()[0], run())
    walking = nanoseconds(lambda: finish(sampler.draw(samples)), 1)
    return walking / sampler.steps, nanoseconds(sampler.sparsifier, 1) / samples


def lifted_entry() -> float:
    csr, inner = graph(10_000, 20), np.arange(10_000) % 50 == 0
    lift = partial(green.lifted, csr, inner, sketch()[0][~inner][:, ~inner])
    return nanoseconds(lift) / green.lifted_entries(csr, inner, SPREAD)


def recursion_sample() -> float:
    adjacency = expander(6000)
    count = partial(resist.log_spanning_trees, adjacency, delta=1, method="recursion", rng=0)
    seconds, estimate = timed(count)
    return 1e9 * seconds / sum(level.get("samples", 0) for level in estimate.info["levels"])


def thinning_edge() -> float:
    csr = Csr.of(lognormal_weights(sparse.csr_array(1 - np.eye(1500)), 1.0, 0))
    return nanoseconds(lambda: sampled_subgraph(Prepared(csr), 1.0, run()), 1) / csr.m


MEASURES: dict[str, Callable[[], float]] = {
    "LANCZOS_STEP": lambda: step(50, 8),
    "LANCZOS_VERTEX": lanczos_vertex,
    "LANCZOS_EDGE": lanczos_edge,
    "GAUSS_RULE": gauss_rule,
    "TRACE_ENTRY": trace_entry,
    "TRAP_EDGE": trap_edge,
    "CUT_BASIS_EDGE": cut_basis_edge,
    "SKETCH_STEP": lambda: sketch()[1],
    "PATH_STEP": lambda: paths(10, SAMPLES // 20)[0],
    "PATH_SAMPLE": lambda: paths(2, SAMPLES)[1],
    "LIFTED_ENTRY": lifted_entry,
    "RECURSION_SAMPLE": recursion_sample,
    "THINNING_EDGE": thinning_edge,
}

if __name__ == "__main__":
    rows = ([name, getattr(prices, name), MEASURES[name]()] for name in sys.argv[1:] or MEASURES)
    print_table(["price", "in the table, ns", "measured, ns"], rows)
