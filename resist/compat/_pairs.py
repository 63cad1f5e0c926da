"""Resistances in the shapes that the peers return. eps=None asks for exact ones."""

import math

import numpy as np

import resist
from resist._linalg.solver import LaplacianSolver
from resist._resistance.sketches import ResistanceSketch
from resist._runtime import options
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, spans
from resist._types import Floats, RandomSource

# Up to this many vertices, exact answers for all pairs are cheap. Beyond it, solves stand in.
FACTOR_LIMIT = 2000
SOLVE_EPS = 1e-10
# How much of its accuracy a total may lose in one subtraction before it is found exactly.
ROOM = 5
PAIRS_PER_QUERY = 1 << 20


def sketch_of(graph: resist.Graph, eps: float | None, rng: RandomSource) -> ResistanceSketch:
    if eps is None:
        return resist.sketch(graph, method="exact")
    return resist.sketch(graph, eps, rng=rng)


def one_pair(graph: resist.Graph, u: int, v: int, eps: float | None, rng: RandomSource) -> float:
    if eps is None and graph.n <= FACTOR_LIMIT:
        return float(sketch_of(graph, None, rng).query(u, v))
    return float(resist.pair_resistances(graph, u, v, SOLVE_EPS if eps is None else eps, rng=rng))


def all_pairs(graph: resist.Graph, eps: float | None, rng: RandomSource, pair_bytes: int) -> Floats:
    """Labels must be 0..n-1. `pair_bytes` is what the caller will go on to spend on each pair."""
    n = graph.n
    task = f"a table of all pairs of {n} vertices"
    require_memory((8 + pair_bytes) * n**2, task, "query a resist.sketch for the pairs you need")
    sketch, table = sketch_of(graph, eps, rng), np.empty((n, n))
    for first, last in spans(n, 1 + PAIRS_PER_QUERY // max(n, 1)):
        rows = sketch.query(np.arange(first, last)[:, None], np.arange(first, n))
        table[first:last, first:], table[first:, first:last] = rows, rows.T
    return table


def total(graph: resist.Graph, eps: float | None, rng: RandomSource) -> float:
    """The sum over all pairs. Labels must be 0..n-1.

    For any vertex g it is n * sum of R(g, u), less the energy of a unit current from each u to g.
    """
    csr, n = graph._csr, graph.n
    rough = None if eps is None else options.fraction("eps", eps) / ROOM
    if csr.component_count > 1:
        return math.inf
    if n <= FACTOR_LIMIT:
        return float(all_pairs(graph, None, None, 0).sum() / 2)
    hub = int(csr.degrees.argmax())
    spokes = n * sketch_of(graph, rough, rng).query(hub, graph.labels).sum()
    currents = np.ones((n, 1))
    currents[hub] -= n
    run = Run.start(failure=1e-6, rng=0)
    potentials = LaplacianSolver(csr, run).solve(currents, math.sqrt(SOLVE_EPS / n), run)
    value = float(spokes - np.vdot(currents, potentials))
    if rough is not None and spokes / (1 - rough) * (1 + ROOM * rough) > ROOM * value:
        return total(graph, None, None)
    return value
