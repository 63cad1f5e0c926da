"""Every vertex's current to a sink, as a head of balls and slow modes, and a tail from samples."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from resist._elimination.reduction import Reduction
from resist._engine.estimator.certificate import CHECKPOINTS, Estimates
from resist._engine.estimator.heads import BALL_ROUNDING, BallHead, BallRule, ball_errors
from resist._engine.estimator.samples import LIFT_ROUNDING, Samples, Tolerances
from resist._engine.estimator.vertex_currents import VertexCurrents
from resist._graph.csr import SparseRows
from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, SINGLE, Block
from resist._linalg.deflation import InverseIteration
from resist._runtime import policy, prices
from resist._runtime.memory import fewer, require_memory
from resist._runtime.planner import Route
from resist._runtime.run import Run
from resist._runtime.threads import blas_limit
from resist._types import Floats, Vertices

PILOT_SAMPLES = CHECKPOINTS[0]
# Each round doubles the slow modes, from the first number.
FIRST_MODES, MOST_ROUNDS = 16, 6
# A mode is solved for to this relative energy, and so leaves that much of itself.
MODE_TOLERANCE = 1e-3


class Tally(NamedTuple):
    """Sums over samples y of the tail. Inner products are weighted."""

    samples: int
    squares: Floats  # by vertex
    products: float = 0.0  # of (y_i . y_j)^2, over `pairs` pairs i != j
    pairs: int = 0

    @property
    def tails(self) -> Floats:
        return self.squares / self.samples

    def plus(self, other: Self) -> Self:
        return type(self)(
            self.samples + other.samples,
            self.squares + other.squares,
            self.products + other.products,
            self.pairs + other.pairs,
        )


def vertex_samples(
    currents: VertexCurrents, within: Tolerances, rounding: float, offset: float, run: Run
) -> tuple[Samples, BallRule]:
    """Samples on the core, and a rule for balls whose tolerance is yet to be set.

    The balls add at most `rounding` to a sample's drop, and `offset` to a head; see Certificate.
    """
    solver, n = currents.network.solver, currents.network.csr.n
    assert solver
    require_memory(4 * run.workers * blocks.CACHE_LINE * n, "sampling", fewer(run.workers))
    # The ball of a heavy edge has about this amplification, which single precision may not bear.
    degrees = solver.csr.degrees
    if solver.csr.weight_range[1] / np.median(degrees[degrees > 0]) * 2.0**-21 > rounding:
        within = within._replace(rounding=min(within.rounding, solver.rounding(SINGLE) / 2))
    samples = Samples(solver, within, run, PILOT_SAMPLES)
    unit = float(np.finfo(samples.raw.dtype).eps)
    amplification = min(rounding / unit, offset / BALL_ROUNDING)
    return samples, BallRule(samples.graph, 1, amplification, sink=currents.sink)


def sample_price(samples: Samples, balls: BallHead, currents: VertexCurrents) -> float:
    """Of one sample, from the field to its squared drops."""
    core, network = samples.core, currents.network
    rows = balls.smoothing_work + prices.CENTRING_ROWS * core.n
    if network.elimination:
        rows += len(network.elimination.factor.panels) + 4 * network.csr.n
    if samples.slow.count:
        rows += 2 * core.m
    return samples.price(rows) + prices.MODE_ENTRY * samples.slow.count * core.n


class VertexTails:
    """E = heads + the mean square of a smoothed sample, lifted from the core."""

    def __init__(
        self, currents: VertexCurrents, samples: Samples, rule: BallRule, run: Run
    ) -> None:
        self.currents, self.samples, self._run = currents, samples, run
        self.balls = balls = BallHead.of(rule, run)
        self.errors = ball_errors(samples.within.eps, balls.amplification(), samples.raw)
        reduction, n = currents.network.reduction, currents.network.csr.n
        self._lifting = reduction.for_lifting() if run.executor else reduction
        # If it is set, tallies have the products that bound the sum with these weights.
        self.summed: Floats | None = None
        assert balls.to_sink is not None
        self.heads, self._head_errors, self._drop_errors = balls.to_sink, np.zeros(n), np.zeros(n)
        if reduction.elimination:
            on_edges, _ = balls.edge_heads(run, currents.boundary())
            self.heads, self._head_errors = currents.heads(self.heads, on_edges, run)
            self._add_lifted_errors(reduction.elimination.core)

    def _add_lifted_errors(self, core: Vertices) -> None:
        """The core's errors are relative to its own energies. Their mean, as an eliminated vertex
        sees them, is far above that vertex's energy if most of the sink is near it."""
        samples, currents = self.samples, self.currents
        samples.draw(samples.lanes, self._run)
        drops = currents.sink.centre(blocks.copy(samples.raw[0]))
        nearby = currents.lifted(_squares(drops) / samples.lanes)
        nearby[core] = 0
        # An edge's energy is at most twice its ends' together, and it counts half against a vertex.
        self._head_errors += 3 * self.errors.offset * nearby
        # A head under 0 leaves a tail above E, whose errors are then not relative to E.
        self._head_errors -= np.minimum(self.heads, 0)
        lifting = LIFT_ROUNDING * float(np.finfo(drops.dtype).eps)
        self._drop_errors = (lifting + self.errors.rounding) * np.sqrt(nearby)

    @property
    def sample_price(self) -> float:
        return sample_price(self.samples, self.balls, self.currents)

    def estimates(self, tally: Tally) -> Estimates:
        errors = self._head_errors
        return Estimates(self.heads, tally.tails, errors, errors, self._drop_errors)

    def tally(self, count: int, so_far: Tally | None = None) -> Tally:
        """Of the first so many samples, in whole blocks. It goes on from `so_far`."""
        samples, run = self.samples, self._run
        total = so_far or Tally(0, np.zeros(len(self.heads)))
        task = partial(_tally, self.balls, self._lifting, self.summed, run)
        with blas_limit(1):
            last = count + -count % samples.lanes
            for part in samples.map(task, total.samples, last, run, Tally.plus):
                total = total.plus(part)
        return total

    def deflate(self, weights: Floats, price_of: Callable[[Tally], float]) -> Route[Tally]:
        """Takes out as many slow modes as pay, and returns a pilot. `weights` say whose tails
        matter most, and `price_of` forecasts the rest of the work from a pilot."""
        samples, n = self.samples, self.samples.core.n
        yield PILOT_SAMPLES * self.sample_price
        pilot, iteration = self.tally(PILOT_SAMPLES), None
        price = price_of(pilot)
        for _ in range(MOST_ROUNDS):
            count = max(FIRST_MODES, samples.slow.count)
            cost = (count + PILOT_SAMPLES) * self.sample_price
            cost += samples.solver.price(MODE_TOLERANCE, count) + prices.MODE_PAIR * n * count**2
            if price < policy.ROUND_PAYOFF * cost:
                break
            yield policy.ROUND_PAYOFF * cost
            iteration = iteration or self._iteration(weights)
            with blas_limit(1):
                modes = samples.deflate(count, iteration, self._run, 1 / MOST_ROUNDS)
            if modes is None:
                break
            self._add_to_heads(modes)
            pilot = self.tally(PILOT_SAMPLES)
            before, price = price, price_of(pilot)
            if before - price < cost and price < policy.ROUND_PAYOFF**3 * cost:
                break
        return pilot

    def _iteration(self, weights: Floats) -> InverseIteration:
        """One step on the currents that the balls leave, as in Hutch++."""
        on_core = self.currents.gathered(weights)
        transposed = SparseRows.of(self.balls.potentials.matrix().T.tocsr())
        residuals = partial(_residuals, self.balls, transposed, on_core / (on_core.max() or 1))
        return InverseIteration(residuals, 1, MODE_TOLERANCE)

    def _add_to_heads(self, modes: Block) -> None:
        """In double precision, as the modes may be nearly all of an energy."""
        run = self._run

        def squared_drops(columns: Block) -> Floats:
            block = blocks.copy(columns, DOUBLE.empty(len(columns)))
            return _squares(self._lifting.lift(self.balls.smooth(block, run)))

        parts = [part for block in modes for part in np.hsplit(block, len(block.T) // DOUBLE.lanes)]
        found = run.map(squared_drops, parts, work=len(parts) * self.balls.smoothing_work)
        self.heads = sum(found, self.heads)


def _squares(drops: Block) -> Floats:
    return np.einsum("ij,ij->i", drops, drops).astype(float)


def _tally(
    balls: BallHead, lifting: Reduction, weights: Floats | None, run: Run, block: Block
) -> Tally:
    drops = lifting.lift(balls.smooth(block, run))
    lanes, squares = drops.shape[1], _squares(drops)
    if weights is None:
        return Tally(lanes, squares)
    blocks.scale(np.sqrt(weights), drops, drops)
    products = np.triu(drops.T @ drops, 1).astype(float)
    return Tally(lanes, squares, float(np.vdot(products, products)), lanes * (lanes - 1) // 2)


def _residuals(
    balls: BallHead, transposed: SparseRows, weights: Floats, block: Block, run: Run
) -> Block:
    """The sum of the currents that the balls leave, each times its weight and its drop."""
    assert balls.sink
    csr, currents = balls.csr, balls.smooth(block, run)
    blocks.scale(weights, currents, currents)
    sizes = np.sqrt(blocks.dot(currents, currents, 1 / csr.masses))
    currents /= np.where(sizes > 0, sizes, 1)
    local = blocks.multiply(transposed, currents)
    blocks.product(csr, local, currents, laplacian=-1, plus=(1, currents), run=run)
    return balls.sink.drain(currents)
