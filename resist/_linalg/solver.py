"""Block conjugate gradients for Laplacians, with an error bound on every answer."""

import math
from functools import cached_property, partial

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, SINGLE, VECTOR, Block, Layout
from resist._linalg.conditioning import too_wide, whitened_product
from resist._linalg.conjugate_gradients import ConjugateGradients
from resist._linalg.currents import Currents
from resist._linalg.lanczos import Spectrum
from resist._linalg.preconditioners import Preconditioner
from resist._runtime import prices
from resist._runtime.budget import SOLVER_EPS
from resist._runtime.memory import fewer, require_memory
from resist._runtime.parcels import SentOnce
from resist._runtime.run import Run, spans
from resist._scales import widths
from resist._types import Floats

# The blocks that one solve holds at once.
BLOCKS_HELD = 6
# Each step of an iteration rounds a potential by half a unit in the last place, at random.
ROUNDING_UNITS = 2


class LaplacianSolver(SentOnce):
    """Solves with L, for a graph that has an edge. Immutable once built, and so thread-safe.

    Its bounds rest on `spectrum`. Make one with a SolverSetUp.
    """

    def __init__(
        self, csr: Csr, preconditioner: Preconditioner, spectrum: Spectrum, seed: int
    ) -> None:
        self.csr, self.preconditioner, self.spectrum = csr, preconditioner, spectrum
        self._seed = seed

    @property
    def iteration_work(self) -> int:
        """The rows of a block that one iteration reads."""
        return 2 * self.csr.m + 2 * self.preconditioner.entries + 4 * self.csr.n

    def iterations(self, reduction: float) -> float:
        """At most how many iterations cut the error's energy by this factor."""
        return math.sqrt(self.spectrum.high / self.spectrum.low) / 4 * math.log(4 / reduction) + 1

    def price(self, eps: float, pairs: int | None = None) -> float:
        """Of `energies` for so many pairs; by default, of each one among many."""
        lanes = self._energy_layout(eps).lanes
        block = prices.BLOCK_ROW * (self.iterations(eps) + 2) * self.iteration_work
        return block / lanes if pairs is None else block * max(math.ceil(pairs / lanes), 1.5)

    @cached_property
    def amplification(self) -> float:
        """The root of the energy that a relative error of 1 in each potential of a sample has.

        It is the sum of degree * variance over a component, so a faint vertex adds little.
        """
        csr = self.csr
        potentials = self.preconditioner.colour(DOUBLE.noise(csr.n, self._seed))
        blocks.scale(np.sqrt(csr.degrees), potentials, potentials)
        energies = np.bincount(csr.component, np.einsum("ij,ij->i", potentials, potentials))
        return math.sqrt(energies.max() / DOUBLE.lanes / self.spectrum.low)

    def rounding(self, layout: Layout) -> float:
        """How far rounding can move the drop of a sample between u and v, over sqrt(R(u, v))."""
        return ROUNDING_UNITS * float(np.finfo(layout.dtype).eps) * self.amplification

    def layout(self, tolerance: float) -> Layout:
        """Single precision where its rounding stays within the tolerance, and its range is safe."""
        in_range = widths.suits_single(self.csr.masses)
        return SINGLE if in_range and self.rounding(SINGLE) < tolerance else DOUBLE

    def _energy_layout(self, eps: float) -> Layout:
        """The error's energy goes as the square of the rounding, and eps^2 <= eps."""
        return self.layout(math.sqrt(SOLVER_EPS.rounding) * eps)

    def solve(
        self, rhs: Floats, rtol: float, run: Run | None = None, layout: Layout = DOUBLE
    ) -> Floats:
        """A solution for each column, within rtol in the energy norm. `run` lends its threads.

        Each column sums to 0 on every component. Solutions are defined up to such constants.
        """
        layout = VECTOR if rhs.shape[1] == 1 else layout
        result = np.empty(rhs.shape)
        for first, last in spans(rhs.shape[1], layout.lanes):
            block = layout.zeros(self.csr.n)
            block[:, : last - first] = rhs[:, first:last]
            potentials, _ = self.certified(block, rtol**2, run)
            result[:, first:last] = potentials[:, : last - first]
        return result

    def whitened(self, currents: Block) -> Block:
        """In place. A column's squares add up to its energy, times a value within `spectrum`."""
        return self.preconditioner.project(self.preconditioner.whiten(currents))

    def rough_solve(self, currents: Block, eps: float, run: Run) -> Block:
        """Potentials whose error has about eps of their energy, unchecked. Uses up the block."""
        return self.preconditioner.colour(self._iterate(self.whitened(currents), eps, 0, run))

    def energies(self, currents: Currents, known: Floats, eps: float, run: Run) -> Floats:
        """known + c^T L^+ c for each vector c, within a factor 1 - eps.

        An answer does not depend on the rest of the batch.
        """
        layout = self._energy_layout(eps)
        if layout is DOUBLE and len(currents) < 3:
            layout = VECTOR
        batches = spans(len(currents), layout.lanes)
        needed = min(run.workers, len(batches)) * BLOCKS_HELD * blocks.CACHE_LINE * self.csr.n
        require_memory(needed, "solving", fewer(run.workers))

        task = partial(self._energies, currents, known, eps, layout, run)
        work = len(batches) * self.iterations(eps) * self.iteration_work
        return known + np.concatenate([[], *run.spread(task, batches, "solves", work)])

    def _energies(
        self,
        currents: Currents,
        known: Floats,
        eps: float,
        layout: Layout,
        run: Run,
        span: tuple[int, int],
    ) -> Floats:
        first, last = span
        slack = np.zeros(layout.lanes)
        slack[: last - first] = known[first:last]
        rhs = currents.block(first, last, layout, self.csr.n)
        return self.certified(rhs, eps, run, slack)[1][: last - first]

    def certified(
        self, rhs: Block, eps: float, run: Run | None, slack: Floats | float = 0
    ) -> tuple[Block, Floats]:
        """Potentials x, and energies short of the truth by at most eps * (energy + slack).

        For any x with residual r, b^T L^+ b = (b + r)^T x + r^T L^+ r. The last term is bounded
        from the true residual, so the bound holds whatever rounding did to the iteration.
        """
        whitened = self.whitened(blocks.copy(rhs))
        solution = self._iterate(whitened, SOLVER_EPS.iteration * eps, slack, run)
        potentials = self.preconditioner.colour(solution)
        residual = blocks.product(self.csr, potentials, whitened, laplacian=-1, plus=(1, rhs))
        energy = blocks.dot(rhs, potentials) + blocks.dot(residual, potentials)
        self.whitened(residual)
        shortfall = blocks.dot(residual, residual) / self.spectrum.low
        if not np.all(shortfall <= eps * (energy + slack)):
            raise too_wide(self.csr)
        return potentials, energy

    def _iterate(
        self, residual: Block, eps: float, slack: Floats | float, run: Run | None
    ) -> Block:
        """Conjugate gradients on K in each lane. A lane that has converged stops changing."""
        scratch = blocks.like(residual)

        def product(x: Block, out: Block) -> Block:
            return whitened_product(self.csr, self.preconditioner, x, scratch, out, run)

        # The error's energy is at most the residual's square over the least eigenvalue.
        iteration, limit = ConjugateGradients(product, residual), eps * self.spectrum.low
        for _ in range(math.ceil(2 * self.iterations(limit)) + 20):
            active = iteration.residual_square > limit * (iteration.energy + slack)
            if not active.any():
                break
            iteration.step(active)
        return iteration.solution
