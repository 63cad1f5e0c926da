"""Factored preconditioners: each is a map W with W W^T close to the pseudoinverse of L.

The solver works with K = W^T L W, which is symmetric and near the identity. Every method changes
its block in place and returns it.
"""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block, Image
from resist._native.block import substitute
from resist._native.sampled_cholesky import CliqueSampler
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._types import Floats, Offsets, Vertices

# Within one of this many bands of degree, the order of elimination hardly changes the fill.
BANDS = 32


class Preconditioner(Protocol):
    @property
    def entries(self) -> int:
        """How many rows of a block one colour or whiten reads."""

    def colour(self, block: Block) -> Block:
        """W times the block: white noise becomes potentials."""

    def whiten(self, block: Block) -> Block:
        """W^T times a block of currents."""

    def precondition(self, block: Block) -> Block:
        """W W^T times a block of currents."""

    def image(self, block: Block) -> Image:
        """The same, but for its last pass."""

    def project(self, block: Block) -> Block:
        """Removes the null space of K."""


class NullSpace:
    """Spanned by the parts of one positive vector on each component."""

    def __init__(self, csr: Csr, vector: Floats) -> None:
        self._component, self._count = csr.component, csr.component_count
        self._unit = vector / np.sqrt(np.bincount(csr.component, vector**2))[csr.component]

    @property
    def n(self) -> int:
        return len(self._unit)

    def remove(self, block: Block) -> Block:
        along = blocks.gather(self._component, self._count, self._unit, block)
        blocks.scatter(self._component, self._unit, -along, block)
        return block


class Jacobi:
    """W = D^-1/2, which makes K the normalised Laplacian."""

    def __init__(self, csr: Csr) -> None:
        self.inverse_degrees, self.entries = 1 / csr.masses, csr.n
        self.scale = np.sqrt(self.inverse_degrees)
        self._null_space = NullSpace(csr, np.sqrt(csr.masses))

    def colour(self, block: Block) -> Block:
        return blocks.scale(self.scale, block, block)

    whiten = colour

    def precondition(self, block: Block) -> Block:
        return blocks.scale(self.inverse_degrees, block, block)

    def image(self, block: Block) -> Image:
        return Image(block, self.inverse_degrees)

    def project(self, block: Block) -> Block:
        return self._null_space.remove(block)


@dataclass(frozen=True, eq=False)
class SampledCholesky:
    """W = C^-T D^-1/2 for an approximate factorisation L ~ C D C^T; see rs_triangle."""

    order: Vertices
    indptr: Offsets
    neighbours: Vertices
    shares: Floats
    scale: Floats

    @classmethod
    def of(cls, csr: Csr, run: Run, nearby: Vertices | None = None) -> Self:
        """`nearby` lists the vertices with neighbours close together, which speeds up reading."""
        # Rising degree keeps the fill low, and random ties keep the errors from lining up.
        ranks = np.diff(csr.indptr) + run.rng.random(csr.n)
        # The last vertex is the ground. Potentials near it are small, and so keep their digits.
        heaviest = np.zeros(csr.component_count)
        np.maximum.at(heaviest, csr.component, csr.degrees)
        is_ground = (csr.degrees == heaviest[csr.component]) & (not csr.is_uniform)
        ranks[is_ground] += csr.n
        order = np.argsort(ranks).astype(np.int32)
        if nearby is not None:
            bands = np.empty(csr.n, np.uint8)
            bands[order] = np.arange(csr.n, dtype=np.int64) * BANDS // csr.n
            bands[is_ground] = BANDS
            order = nearby[np.argsort(bands[nearby], kind="stable")]
        require_memory(13 * csr.m + 200 * csr.n, "the preconditioner")
        sampler = CliqueSampler(csr, order, run.seed())
        indptr, scale = np.zeros(csr.n + 1, np.int64), np.empty(csr.n)
        neighbours, shares = np.empty(0, np.int32), np.empty(0)
        # Growing by a fixed step returns here often enough to notice Ctrl-C.
        growth = min(csr.m + 1, 1 << 22)
        while sampler.run(indptr, neighbours, shares, scale) < csr.n:
            run.check_stop()
            require_memory(12 * growth, "the preconditioner")
            for array in (neighbours, shares):
                array.resize(len(array) + growth, refcheck=False)
        for array in (neighbours, shares):
            array.resize(indptr[-1], refcheck=False)
        return cls(order, indptr, neighbours, shares, scale)

    @property
    def entries(self) -> int:
        return len(self.shares) + len(self.order)

    def colour(self, block: Block) -> Block:
        return substitute(self, block, True)

    def whiten(self, block: Block) -> Block:
        return substitute(self, block, False)

    def precondition(self, block: Block) -> Block:
        return self.colour(self.whiten(block))

    def image(self, block: Block) -> Image:
        return Image(self.precondition(block))

    def project(self, block: Block) -> Block:
        block[self.scale == 0] = 0
        return block
