"""Potentials in a graph with a ground in each component: by a factor, or by iteration on a core."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from resist._elimination.factor import Elimination
from resist._elimination.reduction import Reduction
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, VECTOR, Block, Layout
from resist._linalg.solver import LaplacianSolver
from resist._native.elimination import WIDE_LANES
from resist._runtime import prices
from resist._runtime.budget import POTENTIAL_RTOL
from resist._runtime.memory import fewer, require_memory
from resist._runtime.parcels import SentOnce
from resist._runtime.run import Run, spans
from resist._types import Floats, Offsets, Vertices

LANES = WIDE_LANES
# The copies of a block that one solve holds at once, the iteration's among them.
BLOCKS_HELD = 8
# What is left of currents that cancel to this part of their sizes is rounding.
CANCELLED = 2.0**-48


@dataclass(frozen=True, eq=False)
class Network(SentOnce):
    """The solver is for what the elimination leaves. With none, that has no edge."""

    csr: Csr
    grounds: Offsets  # by component
    elimination: Elimination | None
    solver: LaplacianSolver | None

    @property
    def rounding(self) -> float:
        """The relative error in a factor's potentials, for currents of one sign."""
        return rounding(self.csr)

    @property
    def reduction(self) -> Reduction:
        return Reduction(self.elimination.schur if self.elimination else self.csr, self.elimination)

    def potentials(
        self, currents: Block, rtol: float = 0, may_cancel: bool = False, run: Run | None = None
    ) -> Block:
        """For up to LANES columns of currents that leave by the grounds, within rtol in energy."""
        if (elimination := self.elimination) is None:
            return self._on_core(currents, rtol, run)
        tree, count = elimination.tree, currents.shape[1]
        block = currents.take(tree.order, axis=0).astype(float, copy=False)
        if count not in (1, LANES):
            block = np.pad(block, ((0, 0), (0, LANES - count)))
        floors = CANCELLED * elimination.forward(np.abs(block)) if may_cancel else None
        core = elimination.forward(block, floors)[tree.core_start :, :count]
        if self.solver:
            core[:] = self._on_core(core, rtol, run)
        block[tree.position[self.grounds]] = 0
        return elimination.backward(block).take(tree.position, axis=0)[:, :count]

    def require_room(self, count: float, run: Run) -> None:
        """For so many columns."""
        at_once = 1 if count == 1 else LANES * min(run.workers, math.ceil(count / LANES))
        require_memory(BLOCKS_HELD * 8 * at_once * self.csr.n, "solving", fewer(run.workers))

    def price(self, count: float, rtol: float) -> float:
        """Of so many columns."""
        entries = len(self.elimination.factor.panels) if self.elimination else 0
        price = substitution_price(entries, self.csr.n, count)
        return price + (solves_price(self.solver, count, rtol) if self.solver else 0)

    @cached_property
    def eliminated_grounds(self) -> Vertices:
        """Their places in the order. Each is the last of a component that has nothing left in the
        core, and its pivot stands for no edge."""
        assert self.elimination
        positions = self.elimination.tree.position[self.grounds]
        return positions[positions < self.elimination.tree.core_start]

    @cached_property
    def _core_grounds(self) -> tuple[Vertices, Offsets]:
        """The component of each vertex of the core, and the ground of each component there."""
        vertices = self.elimination.core if self.elimination else np.arange(self.csr.n)
        component = self.csr.component[vertices]
        is_left = np.bincount(component, minlength=len(self.grounds)) > 0
        number = np.cumsum(is_left, dtype=np.int32) - np.int32(1)
        return number[component], np.searchsorted(vertices, self.grounds[is_left])

    def _on_core(self, currents: Block, rtol: float, run: Run | None) -> Block:
        """In single precision where that is enough; the result is so only if the currents are."""
        assert self.solver
        (component, grounds), ones = self._core_grounds, np.ones(len(currents))
        layout = VECTOR if currents.shape[1] == 1 else _layout(self.solver, rtol)
        result = np.empty(currents.shape, np.result_type(currents.dtype, layout.dtype))
        for first, last in spans(currents.shape[1], layout.lanes):
            units, fraction = self._units(given := currents[:, first:last])
            block = self._balanced(given, units, layout)
            found, _ = self.solver.certified(block, fraction * rtol**2, run)
            blocks.scatter(component, ones, -found[grounds].astype(float), found)
            np.multiply(found[:, : last - first], units, result[:, first:last], dtype=result.dtype)
        return result

    def _balanced(self, currents: Block, units: Floats | float, layout: Layout) -> Block:
        """A block of the currents in those units, in which each ground takes what enters."""
        (component, grounds), block = self._core_grounds, layout.zeros(len(currents))
        with np.errstate(over="ignore"):  # Only at a ground.
            np.divide(currents, units, out=block[:, : currents.shape[1]])
        block[grounds] = 0
        block[grounds] = -blocks.gather(component, len(grounds), np.ones(len(block)), block)
        return block

    def _units(self, currents: Block) -> tuple[Floats | float, float]:
        """Powers of two to divide the currents by, and the least part of a column's energy that a
        component then has. The solver bounds the error of the whole, and each needs its own."""
        assert self.solver
        component, grounds = self._core_grounds
        if len(grounds) == 1:
            return 2.0 ** math.frexp(max(currents.max(), -currents.min()))[1], 1.0
        totals, layout = (
            summing(component, len(grounds)),
            DOUBLE if currents.shape[1] > 1 else VECTOR,
        )
        units, energies = _power_of_two(totals @ np.abs(currents)), []
        for at in (slice(*span) for span in spans(currents.shape[1], layout.lanes)):
            block = self._balanced(currents[:, at], units[component, at], layout)
            energies.append(totals @ self.solver.whitened(block)[:, : at.stop - at.start] ** 2)
        roots, spectrum = np.sqrt(np.hstack(energies)), self.solver.spectrum
        count = np.count_nonzero(roots, axis=0).max()
        fraction = spectrum.low / spectrum.high / 4 / count if count > 1 else 1.0
        return _power_of_two(units * roots)[component], fraction


def rounding(csr: Csr) -> float:
    """Sums of positive terms gather rounding like a random walk, along at most n eliminations."""
    return 2.0**-52 * (16 + math.sqrt(csr.n))


def substitution_price(entries: float, n: int, count: float) -> float:
    block = prices.SUBSTITUTE_ENTRY * entries + prices.SUBSTITUTE_VERTEX * n
    return block * math.ceil(count / LANES)


def solves_price(solver: LaplacianSolver, count: float, rtol: float) -> float:
    block = prices.BLOCK_ROW * (solver.iterations(rtol**2) + 2) * solver.iteration_work
    return block * math.ceil(count / _layout(solver, rtol).lanes)


def _layout(solver: LaplacianSolver, rtol: float) -> Layout:
    return solver.layout(POTENTIAL_RTOL.rounding * rtol)


def heaviest(csr: Csr, *keys: Floats) -> Offsets:
    """In each component, the vertex that is greatest by the keys in turn, and then by degree."""
    best = np.arange(csr.n, dtype=np.int64)
    for key in (*keys, csr.degrees):
        greatest = np.full(csr.component_count, -np.inf)
        np.maximum.at(greatest, csr.component[best], key[best])
        best = best[key[best] == greatest[csr.component[best]]]
    grounds = np.empty(csr.component_count, np.int64)
    grounds[csr.component[best]] = best
    return grounds


def _power_of_two(sizes: Floats) -> Floats:
    return np.ldexp(1.0, np.frexp(sizes)[1])


def summing(group: Offsets | Vertices, count: int) -> sparse.csr_array:
    """The matrix that adds up the rows of each group."""
    entries = np.ones(len(group)), (group, np.arange(len(group)))
    return sparse.csr_array(entries, shape=(count, len(group)))
