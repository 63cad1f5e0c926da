"""Finishes the pairs that a head and samples leave uncertain: in a ball, or else by a solve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from resist._elimination.reduction import Reduction
from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.solver import LaplacianSolver
from resist._native import tail as native
from resist._runtime import prices
from resist._runtime.parcels import SentOnce
from resist._runtime.planner import Route
from resist._runtime.run import Run, spans
from resist._types import Floats, Vertices

# Each block clears scratch for every vertex, which this many balls repay.
BALLS_PER_BLOCK = 256
# Pairs are reduced to the core this many at a time, to bound the memory.
BATCH = 1 << 16
# Current left in a trap spends about what it would at one end of the pair: half of the energy.
TRAP_WEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class BallGraph(SentOnce):
    """rs_ball_graph in csrc/tail/ball.h."""

    csr: Csr
    # A vertex's `trap` is this times the squared fraction of its degree that its heaviest edge has.
    trap_weight: float = TRAP_WEIGHT

    @cached_property
    def vertices(self) -> Floats:
        csr, heaviest = self.csr, np.zeros(self.csr.n)
        if self.trap_weight and not csr.is_uniform:
            linked = np.flatnonzero(np.diff(csr.indptr))
            heaviest[linked] = np.maximum.reduceat(csr.weights, csr.indptr[linked])
        return np.column_stack([1 / csr.masses, self.trap_weight * (heaviest / csr.masses) ** 2])


@dataclass(frozen=True, eq=False)
class Balls(SentOnce):
    """Local solves. The fields are those of rs_refiner in csrc/tail/refine.h."""

    graph: BallGraph
    field: Block
    modes: Block
    eps: float
    shares: Floats  # its `fractions`, by the name that saved sketches give them
    ranges: Floats
    most_entries: int

    def refine(self, known: Floats, currents: Currents, run: Run) -> tuple[Floats, int]:
        """known + energy, or NaN where no ball was enough; and the entries of all the balls."""
        parts = spans(len(known), min(BALLS_PER_BLOCK, len(known) // 16 + 1))
        task, work = partial(self._refine, known, currents, run), len(known) * self.most_entries
        found = list(run.spread(task, parts, "local solves", work))
        return np.concatenate([[], *(part for part, _ in found)]), sum(count for _, count in found)

    def _refine(
        self, known: Floats, currents: Currents, run: Run, span: tuple[int, int]
    ) -> tuple[Floats, int]:
        answers = known[slice(*span)].copy()
        return answers, native.refine(self, currents.span(*span), answers, run.stop)


def finish_pairs(
    reduction: Reduction,
    u: Vertices,
    v: Vertices,
    balls: Balls,
    solver: Callable[[Run], LaplacianSolver],
    run: Run,
) -> Route[tuple[Floats, int]]:
    """Each pair's resistance within balls.eps, and how many took a solve of their own.

    `solver` is asked for only if one does: a loaded sketch has yet to set it up.
    """
    answers, count = np.empty(len(u)), len(u)
    # The first batch, which is small and evenly spread, forecasts the others.
    batches = [np.arange(count)] if count else []
    if count > 4 * BALLS_PER_BLOCK:
        is_first = batches[0] % (count // BALLS_PER_BLOCK) == 0
        batches = [np.flatnonzero(is_first)]
        batches += np.array_split(np.flatnonzero(~is_first), count // BATCH + 1)
    done, spent, solves = 0, 0.0, 0
    for pairs in batches:
        yield spent / max(done, 1) * (count - done)
        known, currents = reduction.pairs(u[pairs], v[pairs], run)
        answers[pairs], entries = balls.refine(known, currents, run)
        done, spent = done + len(pairs), spent + prices.BALL_ENTRY * entries
        if len(left := np.flatnonzero(np.isnan(answers[pairs]))):
            solving = len(left) * solver(run).price(balls.eps)
            solves, spent = solves + len(left), spent + solving
            yield solving + spent / done * (count - done)
            answers[pairs[left]] = solver(run).energies(
                currents.take(left), known[left], balls.eps, run
            )
    return answers, solves
