"""A few slow modes, whose part of every resistance is then exact.

For any U with U^T L U = I, the energy of a current c is |U^T c|^2 plus the variance of c^T y, where
y = x - U U^T L x and x is the free field. Far pairs on a mesh, or in different clusters, spend most
of their tail on the modes of least eigenvalue, so U is found by inverse iteration.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.field import FreeField
from resist._linalg.solver import LaplacianSolver
from resist._runtime.parcels import SentOnce
from resist._runtime.run import Run, spans
from resist._runtime.threads import blas_limit
from resist._types import Floats

# Dense products are taken in double precision, this many rows at a time, and a thread takes a
# stretch of several.
ROWS, STRETCH = 1024, 8192
# A pass makes columns orthonormal but for rounding, which it magnifies if they were nearly
# dependent. The next pass mends that.
MOST_PASSES = 3

# Blocks of columns, side by side.
Columns = list[Block]


class InverseIteration(NamedTuple):
    """For the modes on which some currents, the columns of C, spend most of their energy."""

    currents: Callable[[Block, Run], Block]  # C C^T times potentials, which it may overwrite
    rounds: int
    tolerance: float  # the relative energy of the error in each solve

    @classmethod
    def by_degree(cls, csr: Csr) -> Self:
        """For pairs that are drawn by degree. A third round adds little."""
        return cls(partial(_by_degree, csr), 2, 0.01)

    def price(self, solver: LaplacianSolver, count: int) -> float:
        """Of so many modes. The sample that each starts from counts as one more round."""
        return (self.rounds + 1) * solver.price(self.tolerance, count)


@dataclass(frozen=True, eq=False)
class SlowModes(SentOnce):
    csr: Csr
    columns: Columns  # those of U times `scale`; any that rounding has lost are 0
    defect: float = 0.0  # the norm of U^T L U - I, which is the relative error of |U^T c|^2
    scale: float = 1.0

    def with_more(
        self, field: FreeField, iteration: InverseIteration, out: Block, defect: float, run: Run
    ) -> Self:
        """By subspace iteration from fresh samples, in the blocks of `out`; see `extended`."""
        seed, new = run.seed(), list(out)
        seeds = range(seed, seed + len(new))
        for k, block in enumerate(run.spread(partial(field.sample, run=run), seeds, "slow modes")):
            out[k] = block
        invert = partial(self._invert, field.solver, iteration, run)
        for done in range(iteration.rounds):
            if done:  # Or each column would turn into the slowest mode.
                with blas_limit(1):
                    masses = _gram(new, new, run, self.csr.degrees)
                    _turn(new, new, np.linalg.eigh(masses)[1], run)
            for k, block in enumerate(run.spread(invert, new, "slow modes")):
                out[k] = block
            modes = self.extended(new, defect, run)
        return modes

    def like_samples(self) -> Self:
        """In place, so that the mean square of the columns is the sum over U."""
        scale = self.count**0.5
        for block in self.columns:
            block *= block.dtype.type(scale)
        return replace(self, scale=scale)

    @property
    def count(self) -> int:
        return sum(block.shape[1] for block in self.columns)

    def extended(self, new: Columns, defect: float, run: Run) -> Self:
        """With what these potentials add, in their place. It aims at adding that defect or less."""
        assert self.scale == 1
        every, old = self.columns + new, self.count
        with blas_limit(1):
            for passes in range(MOST_PASSES + 1):
                energies = _gram(every, list(run.map(self._flows, new, work=self.csr.m)), run)
                overlap, own = energies[:old], energies[old:]
                live = np.diag(own.diagonal() > 0)
                added = float(np.linalg.norm(own - live, 2) + np.linalg.norm(overlap))
                if added <= defect or passes == MOST_PASSES:
                    break
                unit = _whitening(own, overlap, float(np.finfo(new[0].dtype).eps))
                _turn(every, new, np.vstack([-overlap @ unit, unit]), run)
        return type(self)(self.csr, every, self.defect + added)

    def remove(self, block: Block) -> None:
        """Turns samples x into y."""
        if not self.columns:
            return
        amounts = _gram(self.columns, [self._flows(block)], None) / self.scale**2
        amounts = amounts.astype(block.dtype).reshape(len(self.columns), -1, block.shape[1])
        for first, last in spans(len(block), ROWS):
            for column, amount in zip(self.columns, amounts, strict=True):
                block[first:last] -= column[first:last] @ amount

    def _flows(self, block: Block) -> Block:
        return blocks.product(self.csr, block, blocks.like(block))

    def _invert(
        self, solver: LaplacianSolver, iteration: InverseIteration, run: Run, block: Block
    ) -> Block:
        """In place."""
        self.remove(block)
        found = solver.rough_solve(iteration.currents(block, run), iteration.tolerance, run)
        return blocks.copy(_centred_by_degree(self.csr, found), block)


def _by_degree(csr: Csr, block: Block, _: Run) -> Block:
    return blocks.scale(csr.degrees, _centred_by_degree(csr, block), block)


def _centred_by_degree(csr: Csr, block: Block) -> Block:
    """In place. Of all constants, this one leaves the rounding of potentials the least energy."""
    volumes = np.bincount(csr.component, csr.masses)
    means = blocks.gather(csr.component, len(volumes), csr.degrees, block) / volumes[:, None]
    blocks.scatter(csr.component, np.full(csr.n, -1.0), means, block)
    return block


def _whitening(energies: Floats, overlap: Floats, unit: float) -> Floats:
    """The rotation to columns of unit energy, once their overlap with older ones is taken out."""
    scale = 1 / (np.sqrt(np.abs(energies.diagonal())) + 1e-300)
    rest = (energies + energies.T) / 2 - overlap.T @ overlap
    values, vectors = np.linalg.eigh(scale[:, None] * rest * scale)
    kept = values > 100 * unit * max(values.max(), 1)
    return scale[:, None] * (vectors * (kept / np.sqrt(np.where(kept, values, 1))))


def _rows(columns: Columns, first: int, last: int) -> Floats:
    return np.concatenate([block[first:last] for block in columns], axis=1, dtype=np.float64)


def _over_rows(function: Callable[[int, int], Any], n: int, run: Run | None) -> Any:
    """The sum of function(first, last) over all rows."""

    def stretch(span: tuple[int, int]) -> Any:
        return sum(function(span[0] + a, span[0] + b) for a, b in spans(span[1] - span[0], ROWS))

    return sum(run.map(stretch, spans(n, STRETCH), work=20 * n) if run else [stretch((0, n))])


def _gram(left: Columns, right: Columns, run: Run | None, weights: Floats | None = None) -> Floats:
    def part(first: int, last: int) -> Floats:
        rows = _rows(right, first, last)
        if weights is not None:
            rows *= weights[first:last, None]
        return _rows(left, first, last).T @ rows

    return _over_rows(part, len(left[0]), run)


def _turn(given: Columns, out: Columns, rotation: Floats, run: Run) -> None:
    """out = given @ rotation, where the two may have blocks in common."""

    def part(first: int, last: int) -> int:
        turned = np.hsplit(_rows(given, first, last) @ rotation, len(out))
        for block, rows in zip(out, turned, strict=True):
            block[first:last] = rows
        return 0

    _over_rows(part, len(out[0]), run)
