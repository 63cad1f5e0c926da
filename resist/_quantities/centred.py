"""The energy E(u) of a unit current from each vertex to a fixed distribution: a head and a tail.

The head is what a ball around u accounts for, and then what a few slow modes do. The tail is the
variance at u of a free field that has been centred and rid of both; see tail/samples.py.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, SINGLE, Block
from resist._linalg.field import FreeField
from resist._linalg.solver import LaplacianSolver
from resist._quantities.network import LANES, heaviest, solved, solves_price, summing
from resist._resistance.tail.heads import BallHead, BallRule
from resist._resistance.tail.local_solves import BallGraph
from resist._runtime import prices
from resist._runtime.budget import QUANTITY_FAILURE
from resist._runtime.memory import fewer, fits, require_memory
from resist._runtime.parcels import Lasting
from resist._runtime.planner import Route
from resist._runtime.run import Run, spans
from resist._runtime.threads import blas_limit
from resist._types import Floats, Offsets

PILOT_SAMPLES = 32
# Each round doubles the slow modes, from LANES. A round is tried while the work left is this many
# times its own.
MOST_ROUNDS, ROUND_PAYOFF = 6, 3
# A mode that is solved for within rtol leaves rtol^2 of itself.
MODE_RTOL = 0.03
# Directions with less than this part of the energy of the others are rounding.
DEPENDENT = 1e-10


class Tolerances(NamedTuple):
    ball: float  # the share of a ball's energy that it may leave
    bias: float
    rounding: float  # in a sample, over the root of the energy
    head: float  # relative, from rounding in the balls


class Tally(NamedTuple):
    """Sums over samples y of the tail. Inner products are weighted."""

    samples: int
    squares: Floats  # by vertex
    products: float = 0.0  # of (y_i . y_j)^2, over `pairs` pairs i != j
    pairs: int = 0

    def plus(self, other: Self) -> Self:
        return type(self)(
            self.samples + other.samples,
            self.squares + other.squares,
            self.products + other.products,
            self.pairs + other.pairs,
        )


@dataclass(frozen=True, eq=False)
class CentredField(Lasting):
    """E = heads + the mean square of a sample. `weights` say whose tails matter most."""

    solver: LaplacianSolver
    field: FreeField
    balls: BallHead
    shares: Floats  # the distribution, on each component
    grounds: Offsets
    weights: Floats
    heads: Floats
    slip: float  # what rounding adds to a sample, over sqrt(E)
    modes: Floats  # V, with V^T L V = I
    mode_currents: Floats  # L V

    @classmethod
    def of(cls, csr: Csr, shares: Floats, weights: Floats, within: Tolerances, run: Run) -> Self:
        require_memory(run.workers * 12 * 8 * LANES * csr.n, "sampling", fewer(run.workers))
        solver = LaplacianSolver(csr, run.allot(QUANTITY_FAILURE.field))
        rounding = within.rounding
        # The ball of a heavy edge has about this gain, which single precision may not bear.
        if csr.weight_range[1] / np.median(csr.degrees) * 2.0**-21 > rounding:
            rounding = min(rounding, solver.rounding(SINGLE) / 2)
        field = FreeField(solver, within.bias, rounding)
        # A potential's gain multiplies the rounding of the samples and of the head's own sums.
        unit = float(np.finfo(field.layout.dtype).eps)
        gain = min(within.rounding / unit, within.head * 2.0**47)
        balls = BallHead.of(BallRule(BallGraph(csr), within.ball, gain), run)
        balls, heads = _aimed(balls, shares)
        slip, none = field.rounding + gain * unit, np.empty((csr.n, 0))
        grounds = heaviest(csr, shares)
        return cls(solver, field, balls, shares, grounds, weights, heads, slip, none, none)

    @property
    def sample_price(self) -> float:
        n = self.solver.csr.n
        rows = self.field.work + self.balls.smoothing_work + prices.CENTRING_ROWS * n
        return (
            prices.BLOCK_ROW * rows / self.field.layout.lanes + prices.MODE_ENTRY * self.modes.size
        )

    def with_bias(self, bias: float) -> Self:
        return replace(self, field=FreeField(self.solver, bias, 1.01 * self.field.rounding))

    def draw(self, samples: int, run: Run) -> Tally:
        """At least so many fresh samples."""
        seed, count = run.seed(), math.ceil(samples / self.field.layout.lanes)
        total, work = Tally(0, np.zeros(len(self.heads))), count * self.field.work
        with blas_limit(1):
            seeds = range(seed, seed + count)
            for tally in run.spread(partial(_tally, self), seeds, "tail", work, Tally.plus):
                total = total.plus(tally)
        return total

    def deflated(
        self, price_of: Callable[[Self, Tally], float], run: Run
    ) -> Route[tuple[Self, Tally]]:
        """With as many slow modes as pay, and a pilot. `price_of` forecasts the rest from one."""
        yield PILOT_SAMPLES * self.sample_price
        field, pilot = self, self.draw(PILOT_SAMPLES, run)
        price = price_of(field, pilot)
        for _ in range(MOST_ROUNDS):
            count = max(LANES, field.modes.shape[1])
            cost = (count + PILOT_SAMPLES) * field.sample_price
            cost += solves_price(self.solver, count, MODE_RTOL)
            cost += prices.MODE_PAIR * len(self.heads) * count**2
            if price < ROUND_PAYOFF * cost or not fits(96 * count * len(self.heads)):
                break
            yield ROUND_PAYOFF * cost
            field = field._with_modes(count, run)
            pilot = field.draw(PILOT_SAMPLES, run)
            before, price = price, price_of(field, pilot)
            if before - price < cost and price < ROUND_PAYOFF**3 * cost:
                break
        return field, pilot

    def sample(self, seed: int) -> Floats:
        block = self.field.sample(seed, Run.start(workers=1))
        if self.modes.size:
            wide = self._centred(block).astype(float)
            block[:] = wide - self.modes @ (self.mode_currents.T @ wide)
        return self._drops(block)

    def _centred(self, block: Block) -> Block:
        """In place. The heaviest vertex goes to 0 first, as it may be the mean to every digit."""
        csr, ones = self.solver.csr, np.ones(len(block))
        blocks.scatter(csr.component, ones, -block[self.grounds].astype(float), block)
        means = blocks.gather(csr.component, csr.component_count, self.shares, block)
        blocks.scatter(csr.component, ones, -means, block)
        return block

    def _drops(self, block: Block) -> Floats:
        """Of potentials, along the current that each vertex's ball leaves."""
        return self.balls.smooth(self._centred(block), Run.start(workers=1)).astype(float)

    def _with_modes(self, count: int, run: Run) -> Self:
        """One step of inverse iteration from fresh samples, as in Hutch++."""
        csr, seed = self.solver.csr, run.seed()
        seeds = range(seed, seed + math.ceil(count / self.field.layout.lanes))
        with blas_limit(1):
            found = run.spread(
                partial(_slow_modes, self), seeds, "slow modes", count * self.field.work
            )
            modes = np.hstack(list(found))
            for _ in range(2):  # The second pass mends the rounding of the first.
                modes -= self.modes @ (self.mode_currents.T @ modes)
                currents = _flows(csr, modes)
                energies, turn = np.linalg.eigh(modes.T @ currents)
                kept = energies > DEPENDENT * energies.max(initial=0)
                turn = turn[:, kept] / np.sqrt(energies[kept])
                modes = modes @ turn
            currents = currents @ turn
        drops = _by_blocks(self._drops, modes)
        return replace(
            self,
            heads=self.heads + np.einsum("ij,ij->i", drops, drops),
            modes=np.hstack([self.modes, modes]),
            mode_currents=np.hstack([self.mode_currents, currents]),
        )


def _tally(field: CentredField, seed: int) -> Tally:
    drops = field.sample(seed)
    lanes, squares = drops.shape[1], np.einsum("ij,ij->i", drops, drops)
    drops *= np.sqrt(field.weights)[:, None]
    products = np.triu(drops.T @ drops, 1)
    return Tally(lanes, squares, float(np.vdot(products, products)), lanes * (lanes - 1) // 2)


def _slow_modes(field: CentredField, seed: int) -> Floats:
    """The potentials of the currents that the balls leave, each weighted by a sample's drop."""
    csr, currents = field.solver.csr, field.sample(seed) * field.weights[:, None]
    currents -= _flows(csr, field.balls.potentials.matrix().T @ currents)
    totals = summing(csr.component.astype(np.int64), csr.component_count) @ currents
    currents -= field.shares[:, None] * totals[csr.component]
    potentials = solved(field.solver, currents, MODE_RTOL)
    return potentials - potentials[field.grounds][csr.component]


def _flows(csr: Csr, potentials: Floats) -> Floats:
    return _by_blocks(lambda block: blocks.product(csr, block, blocks.like(block)), potentials)


def _by_blocks(function: Callable[[Block], Block], columns: Floats) -> Floats:
    result = np.empty(columns.shape)
    for first, last in spans(columns.shape[1], DOUBLE.lanes):
        block = DOUBLE.zeros(len(columns))
        block[:, : last - first] = columns[:, first:last]
        result[:, first:last] = function(block)[:, : last - first]
    return result


def _aimed(balls: BallHead, shares: Floats) -> tuple[BallHead, Floats]:
    """Each ball's potentials z times the factor that suits its current b, and (b.z)^2 / z.Lz."""
    csr, potentials = balls.csr, balls.potentials
    own, rows = balls.own, np.repeat(balls.sources, np.diff(potentials.indptr))
    at_source = np.bincount(rows, potentials.weights * (potentials.indices == rows))
    drop = at_source - np.bincount(rows, potentials.weights * shares[potentials.indices])
    # Where the ball holds most of the distribution, the drop has lost its digits.
    is_sound = (drop > at_source / 4) & (own < 1.5 * at_source)
    factor = np.divide(drop, 2 * at_source - own, np.zeros(csr.n), where=is_sound)
    aimed = Csr(potentials.indptr, potentials.indices, potentials.weights * factor[rows])
    return replace(balls, potentials=aimed), factor * drop
