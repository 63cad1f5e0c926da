"""Random projections of what a head misses.

A head stands for potentials Z b in place of L^+ b, and misses the energy of the residual current
(I - L Z) b. If x is a sample of the free field, whose covariance is L^+, that is the variance of
b^T y for the *smoothed* sample y = (I - Z^T L) x. So the mean of (y_u - y_v)^2 over s samples is
the pair's tail times an exact chi-squared variable over s.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from resist._engine.estimator.certificate import CHECKPOINTS, Certificate
from resist._engine.estimator.finishing import BallGraph, Balls
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.deflation import SlowModes
from resist._linalg.field import FreeField
from resist._linalg.solver import LaplacianSolver
from resist._native.tail import REFINE_ROUNDS
from resist._runtime import policy, prices
from resist._runtime.budget import RESISTANCE_FAILURE, TAIL_EPS
from resist._runtime.memory import fewer, fits, require_memory
from resist._runtime.request import Request
from resist._runtime.run import Result, Run
from resist._types import Floats

# Raw samples are kept, for the local solves, up to this many: 512 bytes a vertex.
MOST_KEPT = 128


def tolerated_bias(eps: float) -> float:
    """The bias is relative to the tail, which chi-squared leaves uncertain by a half or so at
    eps = 0.1, and by less as more samples are drawn. This is about a fifth of that."""
    return min(0.12, math.sqrt(eps) / 3)


def tolerated_rounding(request: Request) -> float:
    """Rounding adds to the root of a tail, whose share is some 3 eps, and so costs R about 3.5
    sqrt(eps) times itself. But it counts in full against the slow modes that a sketch may keep."""
    return TAIL_EPS.rounding * (request.eps if request.queries is not None else request.eps**0.5)


@dataclass(frozen=True, eq=False)
class _Source:
    """Blocks of samples by number. Those before `wanted` are in `kept`, which has room for those.

    `kept` does not travel. A worker draws again what it needs, and sends back what is wanted.
    """

    field: FreeField
    seed: int
    slow: SlowModes | None
    wanted: range
    kept: Block | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.field, self.seed, self.slow, self.wanted)

    def use(self, use: Callable[[Block], Any], run: Run, number: int) -> list[Any]:
        """[use(block), the blocks that are yet to be put in `kept`, by number]."""
        out = self.kept[number] if self.kept is not None and number < self.wanted.stop else None
        if out is not None and number < self.wanted.start:
            return [use(out), {}]
        block = self.field.sample(self.seed + number, run, out)
        if self.slow:
            self.slow.remove(block)
        return [use(block), {number: block} if out is None and number in self.wanted else {}]


def _add(add: Callable[[Any, Any], Any], left: list[Any], right: list[Any]) -> list[Any]:
    unkept = left.pop() | right.pop()
    return [add(left.pop(), right.pop()), unkept]


def _ignore(_: Block) -> None:
    pass


class Samples:
    """A growing set of samples of a core's free field, good for `estimates` answers within eps."""

    def __init__(
        self, solver: LaplacianSolver, request: Request, estimates: float, run: Run
    ) -> None:
        self.solver, core = solver, solver.csr
        self.core, self.eps, self._may_use_balls = core, request.eps, request.forced.balls
        self.graph = BallGraph(core)
        self.field = FreeField(solver, tolerated_bias(self.eps), tolerated_rounding(request))
        self._seed, self._failure = run.seed(), run.failure / estimates
        self.lanes, self.solve_price = self.field.layout.lanes, solver.price(self.eps)

        block_bytes = blocks.CACHE_LINE * core.n
        working = 4 * run.workers + CHECKPOINTS[2] // self.lanes
        require_memory(working * block_bytes, "estimating the tail", fewer(run.workers))
        roomy = fits(2 * (working + MOST_KEPT // self.lanes) * block_bytes)
        self.capacity = MOST_KEPT if roomy else CHECKPOINTS[2]
        # Pages that are never written cost nothing.
        self._kept = self.empty(self.capacity)
        self.drawn = 0
        self._slow: SlowModes | None = None
        # The blocks of slow modes that have been taken out of the samples, if any.
        self.modes = self.empty(0)

    def empty(self, samples: int) -> Block:
        count, n = samples // self.lanes, self.core.n
        return self.field.layout.empty(count * n).reshape(count, n, self.lanes)

    @property
    def raw(self) -> Block:
        """The blocks of samples that have been drawn and kept."""
        return self._kept[: min(self.drawn, self.capacity) // self.lanes]

    def deflate(self, count: int, run: Run) -> bool:
        """Takes that many slow modes out of all samples, unless memory or rounding forbids it."""
        if not fits(3 * self.empty(count).nbytes) or self.core.n < 2 * count:
            return False
        modes, defect = self.empty(count), TAIL_EPS.rounding * self.eps
        slow = SlowModes.found(self.solver, self.field, modes, defect, run)
        if slow.defect <= defect:
            self._slow, self.modes = slow, modes
            run.each(slow.remove, list(self.raw))
        return self._slow is not None

    @property
    def _offset(self) -> float:
        """The modes' own error, and the rounding of a sample whose modes cancel."""
        return self._slow.defect + 3 * self.field.rounding if self._slow else 0.0

    def price(self, further_rows: float = 0) -> float:
        """Of one sample, for which so many more rows of its block are read."""
        return prices.BLOCK_ROW * (self.field.work + further_rows) / self.lanes

    def draw(self, samples: int, run: Run) -> None:
        list(self.map(_ignore, self.drawn, samples, run))

    def map(
        self,
        use: Callable[[Block], Result],
        first: int,
        last: int,
        run: Run,
        add: Callable[[Result, Result], Result] | None = None,
    ) -> Iterator[Result]:
        """use(block) for the blocks of samples first..last-1, which it must not change.

        `use` and `add` are as in Run.spread.
        """
        source = _Source(
            self.field, self._seed, self._slow, range(len(self.raw), len(self._kept)), self._kept
        )
        numbers = range(first // self.lanes, last // self.lanes)
        task, work = partial(source.use, use, run), len(numbers) * self.field.work
        for found in run.spread(task, numbers, "tail", work, partial(_add, add) if add else None):
            for number, block in found.pop().items():
                self._kept[number] = block
            yield found.pop()
        self.drawn = max(self.drawn, last)

    def certificate(self, head: Certificate, samples: int, choices: int) -> Certificate:
        """Adds the samples' errors to those of a head, one of `choices` that have seen them."""
        head = replace(head, offset=head.offset + self._offset)
        biased = replace(head, bias=self.field.bias, rounding=head.rounding + self.field.rounding)
        return biased.sampled(samples, RESISTANCE_FAILURE.tails * self._failure / choices)

    def finish_price(self, known: Floats, currents: Currents, samples: int, run: Run) -> float:
        """Of finishing one pair like these, once so many samples are kept."""
        balls = self.balls(as_if=samples)
        answers, entries = balls.refine(known, currents, run.aside())
        solves = float(np.isnan(answers).sum())
        return (prices.BALL_ENTRY * entries + self.solve_price * solves) / len(known)

    def balls(self, as_if: int | None = None) -> Balls:
        """Local solves on the samples kept. A pilot prices those that `as_if` samples allow."""
        sizes = [self.lanes * (block + 1) for block in range(len(self.raw))]
        if as_if:
            sizes = [0] * (len(sizes) - 1) + [as_if]
        # A residual's samples are off by the field's rounding times the root of twice its energy.
        eps = (self.eps - self._offset) / (1 + self._offset)
        exact_head = Certificate(eps, bias=self.field.bias + 3 * self.field.rounding)
        failure = RESISTANCE_FAILURE.local_solves * self._failure / REFINE_ROUNDS
        shares, ranges = np.zeros(len(sizes)), np.ones((len(sizes), 2))
        for block in (block for block, size in enumerate(sizes) if size in CHECKPOINTS):
            interval = exact_head.sampled(sizes[block], failure)
            shares[block] = interval.largest_share()
            ranges[block] = (
                (1 - interval.bias) / interval.most,
                1 / (1 - interval.bias) / interval.least,
            )
        # A ball is given up once it has cost half of a solve.
        entries = min(
            max(policy.LEAST_BALL, self.solve_price / 2 / prices.BALL_ENTRY), 2 * self.core.m
        )
        entries = int(entries) * self._may_use_balls
        return Balls(self.graph, self.raw, self.modes, eps, shares, ranges, entries)
