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

from resist._engine.estimator.finishing import BallGraph
from resist._engine.estimator.heads import BallHead, BallRule
from resist._engine.network import heaviest, solves_price
from resist._graph.csr import Csr, SparseRows
from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, SINGLE, Block
from resist._linalg.deflation import SlowModes, centred_by_degree
from resist._linalg.field import FreeField
from resist._linalg.set_up import SolverSetUp
from resist._linalg.solver import LaplacianSolver
from resist._runtime import policy, prices
from resist._runtime.budget import QUANTITY_FAILURE
from resist._runtime.memory import fewer, fits, require_memory
from resist._runtime.parcels import SentOnce
from resist._runtime.planner import Route
from resist._runtime.run import Run
from resist._runtime.threads import blas_limit
from resist._types import Floats, Offsets, Vertices

PILOT_SAMPLES = 32
# Each round doubles the slow modes, from the first number.
FIRST_MODES, MOST_ROUNDS = 16, 6
# A mode is solved for within this rtol, and so leaves rtol^2 of itself.
MODE_RTOL = 0.03


class Tolerances(NamedTuple):
    bias: float
    rounding: float  # in a sample, over the root of the energy
    head: float  # relative, from rounding in the balls and the modes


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
class CentredField(SentOnce):
    """E = heads + the mean square of a sample. `weights` say whose tails matter most.

    Make one with `of`, and then give it balls. Heads and tails are those of the balls' sources.
    """

    solver: LaplacianSolver
    field: FreeField
    rule: BallRule
    shares: Floats  # the distribution, on each component
    grounds: Offsets
    weights: Floats
    slip: float  # what rounding adds to a sample, over sqrt(E)
    most_defect: float
    modes: SlowModes
    balls: BallHead
    heads: Floats
    is_summed: bool = False  # whether tallies have the products that bound a weighted sum

    @classmethod
    def of(
        cls, csr: Csr, shares: Floats, weights: Floats, within: Tolerances, least: float, run: Run
    ) -> Route[Self]:
        """`least` is a low forecast of all that will be done with it."""
        require_memory(run.workers * 8 * blocks.CACHE_LINE * csr.n, "sampling", fewer(run.workers))
        set_up = SolverSetUp(csr, run.seed(), QUANTITY_FAILURE.field * run.failure)
        solver, rounding = (
            (yield from set_up.route(run, lambda price: least + price)),
            within.rounding,
        )
        # The ball of a heavy edge has about this gain, which single precision may not bear.
        if csr.weight_range[1] / np.median(csr.degrees) * 2.0**-21 > rounding:
            rounding = min(rounding, solver.rounding(SINGLE) / 2)
        field = FreeField(solver, within.bias, rounding)
        # A potential's gain multiplies the rounding of the samples and of the head's own sums.
        unit = float(np.finfo(field.layout.dtype).eps)
        rule = BallRule(BallGraph(csr), 1, min(within.rounding / unit, within.head * 2.0**46))
        slip, grounds = field.rounding + rule.most_gain * unit, heaviest(csr, shares)
        modes, balls = SlowModes(csr, []), BallHead.of(rule, run.aside(), np.zeros(1, np.int32))
        fixed = solver, field, rule, shares, grounds, weights, slip, within.head / 2
        return cls(*fixed, modes, *_aimed(balls, shares))

    def with_balls(self, tolerance: float, run: Run, sources: Vertices | None = None) -> Self:
        """Each may leave this share of its energy. There must be no modes yet."""
        found = BallHead.of(replace(self.rule, tolerance=tolerance), run, sources)
        balls, heads = _aimed(found, self.shares)
        return replace(self, balls=balls, heads=heads)

    def with_bias(self, bias: float) -> Self:
        return replace(self, field=FreeField(self.solver, bias, 1.01 * self.field.rounding))

    @property
    def sample_price(self) -> float:
        rows = self.field.work + self.balls.smoothing_work + prices.CENTRING_ROWS * len(self.shares)
        if self.modes.count:
            rows += 2 * self.solver.csr.m
        removing = prices.MODE_ENTRY * self.modes.count * len(self.shares)
        return prices.BLOCK_ROW * rows / self.field.layout.lanes + removing

    def draw(self, samples: int, run: Run) -> Tally:
        """At least so many fresh samples."""
        seed, count = run.seed(), math.ceil(samples / self.field.layout.lanes)
        total, work = Tally(0, np.zeros(len(self.heads))), count * self.field.work
        with blas_limit(1):
            seeds = range(seed, seed + count)
            for tally in run.spread(partial(_tally, self, run), seeds, "tail", work, Tally.plus):
                total = total.plus(tally)
        return total

    def deflated(
        self, price_of: Callable[[Self, Tally], float], run: Run
    ) -> Route[tuple[Self, Tally]]:
        """With as many slow modes as pay, and a pilot. `price_of` forecasts the rest from one."""
        yield PILOT_SAMPLES * self.sample_price
        field, pilot, n = self, self.draw(PILOT_SAMPLES, run), len(self.shares)
        price = price_of(field, pilot)
        for _ in range(MOST_ROUNDS):
            count = max(FIRST_MODES, field.modes.count)
            cost = (count + PILOT_SAMPLES) * field.sample_price + prices.MODE_PAIR * n * count**2
            cost += solves_price(self.solver, count, MODE_RTOL)
            if price < policy.ROUND_PAYOFF * cost or not fits(48 * count * n):
                break
            yield policy.ROUND_PAYOFF * cost
            if (more := field._with_modes(count, run)).modes.defect > self.most_defect:
                break
            field, pilot = more, more.draw(PILOT_SAMPLES, run)
            before, price = price, price_of(field, pilot)
            if before - price < cost and price < policy.ROUND_PAYOFF**3 * cost:
                break
        return field, pilot

    def potentials(self, seed: int, run: Run) -> tuple[Block, Block]:
        """A block of the field without its slow modes, as `_prepared` gives it."""
        block = self.field.sample(seed, run)
        if self.modes.count:
            self.modes.remove(block)
        return self._prepared(block, run)

    def sample(self, seed: int, run: Run) -> Block:
        """The drops of those potentials along the current that each vertex's ball leaves."""
        return self.balls.smooth_by(*self.potentials(seed, run))

    def _prepared(self, block: Block, run: Run) -> tuple[Block, Block]:
        """(L times the block, the block centred). Centring must come last: faint vertices can
        move the mean so far that no digit is left of the drops across heavy edges."""
        flows = blocks.product(self.solver.csr, block, blocks.like(block), run=run)
        return flows, self._centred(block)

    def _centred(self, block: Block) -> Block:
        """In place. The heaviest vertex goes to 0 first, as it may be the mean to every digit."""
        csr, ones = self.solver.csr, np.ones(len(block))
        blocks.scatter(csr.component, ones, -block[self.grounds].astype(float), block)
        means = blocks.gather(csr.component, csr.component_count, self.shares, block)
        blocks.scatter(csr.component, ones, -means, block)
        return block

    def _with_modes(self, count: int, run: Run) -> Self:
        """One step of inverse iteration from fresh samples, as in Hutch++."""
        seed, work = run.seed(), count * self.field.work
        seeds = range(seed, seed + math.ceil(count / self.field.layout.lanes))
        transposed = SparseRows.of(self.balls.potentials.matrix().T.tocsr())
        with blas_limit(1):
            task = partial(_slow_modes, self, transposed, run)
            new = list(map(blocks.copy, run.spread(task, seeds, "slow modes", work)))
        modes = self.modes.extended(new, self.most_defect / MOST_ROUNDS, run)

        def squared_drops(columns: Block) -> Floats:
            block = blocks.copy(columns, DOUBLE.empty(len(columns)))
            drops = self.balls.smooth_by(*self._prepared(block, run))
            return np.einsum("ij,ij->i", drops, drops)

        halves = [
            half for block in new for half in np.hsplit(block, block.shape[1] // DOUBLE.lanes)
        ]
        heads = sum(run.map(squared_drops, halves, work=work), self.heads)
        # The modes' amounts cancel, each with its own rounding.
        slip = self.slip + 2 * self.field.rounding * (not self.modes.count)
        return replace(self, modes=modes, heads=heads, slip=slip)


def _tally(field: CentredField, run: Run, seed: int) -> Tally:
    drops = field.sample(seed, run)
    lanes, squares = drops.shape[1], np.einsum("ij,ij->i", drops, drops).astype(float)
    if not field.is_summed:
        return Tally(lanes, squares)
    blocks.scale(np.sqrt(field.weights), drops, drops)
    products = np.triu(drops.T @ drops, 1).astype(float)
    return Tally(lanes, squares, float(np.vdot(products, products)), lanes * (lanes - 1) // 2)


def _slow_modes(field: CentredField, transposed: SparseRows, run: Run, seed: int) -> Block:
    """The potentials of the currents that the balls leave, each weighted by a sample's drop."""
    csr, currents = field.solver.csr, field.sample(seed, run)
    blocks.scale(field.weights / field.weights.max(), currents, currents)
    sizes = np.sqrt(blocks.dot(currents, currents, 1 / csr.masses))
    currents /= np.where(sizes > 0, sizes, 1)
    local = blocks.multiply(transposed, currents)
    blocks.product(csr, local, currents, laplacian=-1, plus=(1, currents), run=run)
    totals = blocks.gather(csr.component, csr.component_count, np.ones(csr.n), currents)
    blocks.scatter(csr.component, field.shares, -totals, currents)
    return centred_by_degree(csr, field.solver.rough_solve(currents, MODE_RTOL**2, run))


def _aimed(balls: BallHead, shares: Floats) -> tuple[BallHead, Floats]:
    """Each ball's potentials z times the factor that suits its current b, and (b.z)^2 / z.Lz."""
    potentials, own = balls.potentials, balls.own
    rows = np.repeat(np.arange(len(own)), np.diff(potentials.indptr))
    at_source = np.bincount(rows, potentials.weights * (potentials.indices == balls.sources[rows]))
    drop = at_source - np.bincount(rows, potentials.weights * shares[potentials.indices])
    # Where the ball holds most of the distribution, the drop has lost its digits.
    is_sound = (drop > at_source / 4) & (own < 1.5 * at_source)
    factor = np.divide(drop, 2 * at_source - own, np.zeros(len(own)), where=is_sound)
    aimed = SparseRows(potentials.indptr, potentials.indices, potentials.weights * factor[rows])
    return replace(balls, potentials=aimed), factor * drop
