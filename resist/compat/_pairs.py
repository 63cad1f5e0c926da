"""Resistances in the shapes that the peers return. eps=None asks for exact ones."""

import math
from contextlib import suppress

import numpy as np
from scipy.linalg import lapack

import resist
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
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
# Up to this condition number, a dense inverse is right to about SOLVE_EPS.
CONDITION_LIMIT = 1e6
PAIRS_PER_QUERY = 1 << 20


def sketch_of(graph: resist.Graph, eps: float | None, rng: RandomSource) -> ResistanceSketch:
    if eps is None:
        return resist.sketch(graph, method="exact")
    return resist.sketch(graph, eps, rng=rng)


def one_pair(graph: resist.Graph, u: int, v: int, eps: float | None, rng: RandomSource) -> float:
    if eps is not None or graph.n > FACTOR_LIMIT:
        # Weights too wide for the solver are left to elimination.
        with suppress(OutOfReachError):
            tolerance = SOLVE_EPS if eps is None else eps
            return float(resist.pair_resistances(graph, u, v, tolerance, rng=rng))
    return float(sketch_of(graph, None, rng).query(u, v))


def all_pairs(graph: resist.Graph, eps: float | None, rng: RandomSource, pair_bytes: int) -> Floats:
    """Labels must be 0..n-1. `pair_bytes` is what the caller will go on to spend on each pair."""
    n = graph.n
    task = f"a table of all pairs of {n} vertices"
    require_memory((16 + pair_bytes) * n**2, task, "query a resist.sketch for the pairs you need")
    exact = eps is None or (options.fraction("eps", eps) > SOLVE_EPS and n <= FACTOR_LIMIT)
    if exact and (inverted := _by_inversion(graph._csr)) is not None:
        return inverted
    sketch, table = sketch_of(graph, eps, rng), np.empty((n, n))
    for first, last in spans(n, 1 + PAIRS_PER_QUERY // max(n, 1)):
        rows = sketch.query(np.arange(first, last)[:, None], np.arange(first, n))
        table[first:last, first:], table[first:, first:last] = rows, rows.T
    return table


def total(graph: resist.Graph, eps: float | None, rng: RandomSource) -> float:
    """The sum over all pairs. Labels must be 0..n-1."""
    rough = None if eps is None else options.fraction("eps", eps) / ROOM
    if graph._csr.component_count > 1:
        return math.inf
    if graph.n > FACTOR_LIMIT:
        with suppress(OutOfReachError):
            return _total_by_one_solve(graph, rough, rng)
    return float(all_pairs(graph, None, None, 0).sum() / 2)


def _total_by_one_solve(graph: resist.Graph, rough: float | None, rng: RandomSource) -> float:
    """For any g, it is n * sum of R(g, u), less the energy of a unit current from each u to g."""
    csr, n = graph._csr, graph.n
    hub = int(csr.degrees.argmax())
    currents = np.ones((n, 1))
    currents[hub] -= n
    run = Run.start(failure=1e-6, rng=0)
    potentials = LaplacianSolver(csr, run).solve(currents, math.sqrt(SOLVE_EPS / n), run)
    spokes = n * sketch_of(graph, rough, rng).query(hub, graph.labels).sum()
    value = float(spokes - np.vdot(currents, potentials))
    if rough is not None and spokes / (1 - rough) * (1 + ROOM * rough) > ROOM * value:
        return _total_by_one_solve(graph, None, None)
    return value


def _by_inversion(csr: Csr) -> Floats | None:
    """Z_uu + Z_vv - 2 Z_uv, with each component grounded at a hub. None if that would cancel."""
    if csr.m == 0:
        return None
    by_degree = np.argsort(-csr.degrees)
    hubs = by_degree[np.unique(csr.component[by_degree], return_index=True)[1]]
    grounded = (-csr.matrix()).toarray(order="F")
    np.fill_diagonal(grounded, csr.degrees)
    grounded[hubs], grounded[:, hubs], grounded[hubs, hubs] = 0, 0, 1
    factor, failed = lapack.dpotrf(grounded, overwrite_a=True)
    if failed:
        return None
    upper = lapack.dpotri(factor, overwrite_c=True)[0]
    upper[hubs, hubs] = 0
    own = upper.diagonal().copy()
    # The trace of D Z bounds the condition number, and the cancellation in each pair.
    if not np.vdot(csr.degrees, own) < CONDITION_LIMIT:
        return None
    upper *= -2
    upper += own[:, None]
    table = upper + upper.T
    np.fill_diagonal(table, 0)
    table[csr.component[:, None] != csr.component] = np.inf
    return table
