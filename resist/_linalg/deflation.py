"""A few slow modes, whose part of every resistance is then exact.

For any U with U^T L U = I, the energy of a current c is |U^T c|^2 plus the variance of c^T y, where
y = x - U U^T L x and x is the free field. Far pairs on a mesh, or in different clusters, spend most
of their tail on the modes of least eigenvalue, so U is found by inverse subspace iteration.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.field import FreeField
from resist._linalg.solver import LaplacianSolver
from resist._runtime.parcels import Lasting
from resist._runtime.run import Run, spans
from resist._types import Floats

# Each round solves for every mode to this relative energy. A third round gains little.
ROUNDS, TOLERANCE = 2, 0.01
# Dense products are taken in double precision, this many rows at a time.
ROWS = 4096


@dataclass(frozen=True, eq=False)
class SlowModes(Lasting):
    csr: Csr
    # Blocks of the columns of U, times the root of their number: a mean square is then the sum.
    columns: Block
    defect: float  # the norm of U^T L U - I, which is the relative error of |U^T c|^2

    @classmethod
    def of(cls, solver: LaplacianSolver, field: FreeField, count: int, run: Run) -> Self:
        csr, seed, numbers = solver.csr, run.seed(), range(count // field.layout.lanes)
        basis = field.layout.empty(len(numbers) * csr.n).reshape(len(numbers), csr.n, -1)
        seeds = range(seed, seed + len(numbers))
        for k, block in enumerate(run.spread(partial(field.sample, run=run), seeds, "slow modes")):
            basis[k] = block
        for _ in range(ROUNDS):
            inverted = run.spread(partial(_invert, solver, run), list(basis), "slow modes")
            for k, block in enumerate(inverted):
                basis[k] = block
            _rotate(basis, _ritz_vectors(csr, basis, run))
        energies = _gram(basis, _flows(csr, basis, run))
        live = np.diag(energies.diagonal() > 0.5)
        basis *= basis.dtype.type(count**0.5)
        return cls(csr, basis, float(np.linalg.norm(energies - live, 2)))

    @staticmethod
    def price(solver: LaplacianSolver, count: int) -> float:
        return (ROUNDS + 1) * solver.price(TOLERANCE, count)

    def remove(self, block: Block) -> None:
        """Turns samples x into y."""
        flows = blocks.product(self.csr, block, blocks.like(block))
        count = len(self.columns) * block.shape[1]
        amounts = _gram(self.columns, flows[None]) / count
        for first, last in spans(len(block), ROWS):
            block[first:last] -= _rows(self.columns, first, last) @ amounts


def _invert(solver: LaplacianSolver, run: Run, block: Block) -> Block:
    """In place."""
    csr = solver.csr
    currents = blocks.scale(csr.degrees, _centred(csr, block), block)
    return blocks.copy(_centred(csr, solver.rough_solve(currents, TOLERANCE, run)), block)


def _centred(csr: Csr, block: Block) -> Block:
    volumes = np.bincount(csr.component, csr.masses)
    means = blocks.gather(csr.component, len(volumes), csr.degrees, block) / volumes[:, None]
    blocks.scatter(csr.component, np.full(csr.n, -1.0), means, block)
    return block


def _flows(csr: Csr, basis: Block, run: Run) -> Block:
    out = np.empty_like(basis)
    run.each(lambda k: blocks.product(csr, basis[k], out[k]), range(len(basis)))
    return out


def _rows(basis: Block, first: int, last: int) -> Floats:
    return np.concatenate(list(basis[:, first:last]), axis=1, dtype=np.float64)


def _gram(left: Block, right: Block, weights: Floats | None = None) -> Floats:
    total = np.zeros((len(left) * left.shape[2], len(right) * right.shape[2]))
    for first, last in spans(left.shape[1], ROWS):
        rows = _rows(right, first, last)
        rows *= 1 if weights is None else weights[first:last, None]
        total += _rows(left, first, last).T @ rows
    return total


def _ritz_vectors(csr: Csr, basis: Block, run: Run) -> Floats:
    """The rotation to columns of unit energy. Those that rounding has lost become 0."""
    energies = _gram(basis, _flows(csr, basis, run))
    scale = np.divide(1, np.sqrt(np.abs(energies.diagonal())) + 1e-300)
    values, vectors = np.linalg.eigh(scale[:, None] * (energies + energies.T) / 2 * scale)
    kept = values > 100 * np.finfo(basis.dtype).eps * values.max()
    unit = scale[:, None] * vectors * (kept / np.sqrt(np.where(kept, values, 1)))
    rotation = np.linalg.eigh((unit.T @ _gram(basis, basis, csr.degrees) @ unit)[kept][:, kept])[1]
    unit[:, kept] = unit[:, kept] @ rotation
    return unit


def _rotate(basis: Block, rotation: Floats) -> None:
    for first, last in spans(basis.shape[1], ROWS):
        rotated = _rows(basis, first, last) @ rotation
        basis[:, first:last] = rotated.reshape(last - first, len(basis), -1).swapaxes(0, 1)
