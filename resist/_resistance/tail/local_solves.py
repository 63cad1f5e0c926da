"""Finishes the pairs that walks and samples leave uncertain: in a ball, or else by a solve."""

from dataclasses import dataclass

import numpy as np

from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.solver import LaplacianSolver
from resist._native import tail as native
from resist._resistance import costs
from resist._runtime.run import Run, spans
from resist._types import Floats

BALLS_PER_BLOCK = 256


@dataclass(eq=False)
class LazySolver:
    """A solver that is built on first use. Its seed makes it the same one in any process."""

    csr: Csr
    seed: int
    failure: float
    _built: LaplacianSolver | None = None

    def get(self, run: Run) -> LaplacianSolver:
        if self._built is None:
            self._built = LaplacianSolver(self.csr, run.branch(self.seed, self.failure))
        return self._built


@dataclass(frozen=True, eq=False)
class Balls:
    """Local solves; see csrc/tail/refine.h."""

    csr: Csr
    # Blocks of samples of the free field.
    field: Block
    # shares[b] of an answer may be estimated from the first b + 1 blocks.
    shares: Floats
    most_entries: int

    def refine(self, known: Floats, currents: Currents, run: Run) -> tuple[Floats, int]:
        """known + energy, or NaN where no ball was enough; and the entries of all the balls."""
        answers = known.copy()

        def block(span: tuple[int, int]) -> int:
            vectors, out = currents.span(*span), answers[slice(*span)]
            return native.refine(
                self.csr, self.field, self.shares, self.most_entries, vectors, out, run.stop
            )

        size = min(BALLS_PER_BLOCK, len(known) // 16 + 1)
        work = len(known) * self.most_entries
        return answers, sum(run.map(block, spans(len(known), size), "local solves", work))


def solve_price(solver: LaplacianSolver, eps: float) -> float:
    """One pair's part of a block solve."""
    rows = (solver.iterations(eps) + 2) * solver.iteration_work
    return costs.BLOCK_ROW * rows / solver.layout(eps / 4).lanes


def finish(
    known: Floats, currents: Currents, balls: Balls, solver: LazySolver, eps: float, run: Run
) -> tuple[Floats, int]:
    """known + energy within eps for each vector, and how many took a solve of their own."""
    answers = balls.refine(known, currents, run)[0]
    left = np.flatnonzero(np.isnan(answers))
    if len(left):
        answers[left] = solver.get(run).energies(currents.take(left), known[left], eps, run)
    return answers, len(left)
