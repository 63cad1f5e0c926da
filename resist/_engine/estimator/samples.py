"""Random projections of what a head misses.

A head stands for potentials Z b in place of L^+ b, and misses the energy of the residual current
(I - L Z) b. If x is a sample of the free field, whose covariance is L^+, that is the variance of
b^T y for the *smoothed* sample y = (I - Z^T L) x. So the mean of (b^T y)^2 over s samples is
the tail times an exact chi-squared variable over s. For a pair, b^T y is y_u - y_v; for a vertex
against a sink it is y_u, once y has been centred.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from resist._engine.estimator.certificate import CHECKPOINTS, Certificate
from resist._engine.estimator.finishing import BallGraph, Balls
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.deflation import InverseIteration, SlowModes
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
# Lifting a potential through the elimination rounds it by at most about this many units in the
# last place: one for each level of a tree of logarithmic depth.
LIFT_ROUNDING = 16


class Tolerances(NamedTuple):
    """What samples may do to an answer that must be within eps."""

    eps: float
    bias: float  # relative to the tail
    rounding: float  # in a sample's drop, over the root of the energy
    defect: float  # of the slow modes, relative to the energy
    # The chances that one answer's interval fails: from the head, and from a local solve, if any.
    failure: float
    ball_failure: float = 0.0

    @classmethod
    def of_pairs(cls, request: Request, pairs: float, run: Run) -> Self:
        eps = request.eps
        # Chi-squared leaves the tail uncertain by a half or so at eps = 0.1, and by less as more
        # samples are drawn. The bias is about a fifth of that.
        bias = min(0.12, math.sqrt(eps) / 3)
        # Rounding adds to the root of a tail, whose fraction is some 3 eps, and so costs R about
        # 3.5 sqrt(eps) times itself. But it counts in full against a sketch's slow modes.
        rounding = TAIL_EPS.rounding * (eps if request.queries is not None else eps**0.5)
        of_head = run.spend(RESISTANCE_FAILURE.tails * run.failure) / pairs
        of_ball = run.spend(RESISTANCE_FAILURE.local_solves * run.failure) / pairs
        return cls(eps, bias, rounding, TAIL_EPS.modes * eps, of_head, of_ball)


@dataclass(frozen=True, eq=False)
class _Source:
    """Blocks of samples by number. Those before `wanted` are in `kept`, which has room for those.

    `kept` does not travel. A worker draws again what it needs, and sends back what is wanted.
    """

    field: FreeField
    seed: int
    slow: SlowModes
    is_final: bool  # whether no more modes can come, and so kept blocks are without these
    wanted: range
    kept: Block | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.field, self.seed, self.slow, self.is_final, self.wanted)

    def use(self, use: Callable[[Block], Any], run: Run, number: int) -> list[Any]:
        """[use(block), the blocks that are yet to be put in `kept`, by number]."""
        out = self.kept[number] if self.kept is not None and number < self.wanted.stop else None
        if out is not None and number < self.wanted.start:
            block = out
        else:
            block = self.field.sample(self.seed + number, run, out)
            if self.is_final:
                self.slow.remove(block)
        unkept = {number: block} if out is None and number in self.wanted else {}
        if self.slow.count and not self.is_final:
            self.slow.remove(block := blocks.copy(block))
        return [use(block), unkept]


def _add(add: Callable[[Any, Any], Any], left: list[Any], right: list[Any]) -> list[Any]:
    unkept = left.pop() | right.pop()
    return [add(left.pop(), right.pop()), unkept]


def _ignore(_: Block) -> None:
    pass


class Samples:
    """A growing set of samples of a core's free field. Up to `kept` of the first can be read again.

    Without `may_use_balls`, an answer that they leave uncertain takes a global solve.
    """

    def __init__(
        self,
        solver: LaplacianSolver,
        within: Tolerances,
        run: Run,
        kept: int = MOST_KEPT,
        may_use_balls: bool = True,
    ) -> None:
        self.solver, self.core, self.within = solver, solver.csr, within
        self.graph, self._may_use_balls = BallGraph(self.core), may_use_balls
        self.field, self._seed = FreeField(solver, within.bias, within.rounding), run.seed()
        self.lanes, self.solve_price = self.field.layout.lanes, solver.price(within.eps)

        block_bytes, fewest = blocks.CACHE_LINE * self.core.n, min(kept, CHECKPOINTS[2])
        working = 4 * run.workers + fewest // self.lanes
        require_memory(working * block_bytes, "estimating the tail", fewer(run.workers))
        roomy = fits(2 * (working + kept // self.lanes) * block_bytes)
        self.capacity = kept if roomy else fewest
        # Pages that are never written cost nothing.
        self._kept = self.empty(self.capacity)
        self.drawn = 0
        # What has been taken out of the samples; and the same as blocks that a sketch can store.
        self.slow, self.modes = SlowModes(self.core, []), self.empty(0)

    @classmethod
    def for_pairs(cls, solver: LaplacianSolver, request: Request, pairs: float, run: Run) -> Self:
        """The promise covers so many of them."""
        within = Tolerances.of_pairs(request, pairs, run)
        return cls(solver, within, run, may_use_balls=request.forced.balls)

    def empty(self, samples: int) -> Block:
        count, n = samples // self.lanes, self.core.n
        return self.field.layout.empty(count * n).reshape(count, n, self.lanes)

    @property
    def raw(self) -> Block:
        """The blocks of samples that have been drawn and kept."""
        return self._kept[: min(self.drawn, self.capacity) // self.lanes]

    def restart(self, bias: float, run: Run) -> None:
        """Forgets the samples, but not the slow modes. Those to come have the same layout."""
        self.field = FreeField(self.solver, bias, 1.01 * self.field.rounding)
        self._seed, self.drawn = run.seed(), 0

    def deflate(
        self, count: int, iteration: InverseIteration, run: Run, part: float = 1.0
    ) -> Block | None:
        """Takes so many more slow modes out of what `map` gives, and returns them, unless memory
        or rounding forbids it. They aim at that part of the defect which all modes may have."""
        if not fits(3 * self.empty(count).nbytes):
            return None
        new = self.empty(count)
        slow = self.slow.with_more(self.field, iteration, new, part * self.within.defect, run)
        if not slow.defect <= self.within.defect:
            return None
        self.slow = slow
        return new

    def keep_modes(self, modes: Block, run: Run) -> None:
        """Stores the only modes, and takes them out of `raw`, for queries and local solves."""
        self.slow, self.modes = self.slow.like_samples(), modes
        run.each(self.slow.remove, list(self.raw))

    @property
    def _offset(self) -> float:
        """The modes' own error, and the rounding of a sample whose modes cancel."""
        return self.slow.defect + 3 * self.field.rounding if self.slow.count else 0.0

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
        wanted, is_final = range(len(self.raw), len(self._kept)), len(self.modes) > 0
        source = _Source(self.field, self._seed, self.slow, is_final, wanted, self._kept)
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
        return biased.sampled(samples, self.within.failure / choices)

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
        eps = (self.within.eps - self._offset) / (1 + self._offset)
        exact_head = Certificate(eps, bias=self.field.bias + 3 * self.field.rounding)
        failure = self.within.ball_failure / REFINE_ROUNDS
        fractions, ranges = np.zeros(len(sizes)), np.ones((len(sizes), 2))
        for block in (block for block, size in enumerate(sizes) if size in CHECKPOINTS):
            interval = exact_head.sampled(sizes[block], failure)
            fractions[block] = interval.largest_fraction()
            ranges[block] = (
                (1 - interval.bias) / interval.most,
                1 / (1 - interval.bias) / interval.least,
            )
        # A ball is given up once it has cost half of a solve.
        entries = min(
            max(policy.LEAST_BALL, self.solve_price / 2 / prices.BALL_ENTRY), 2 * self.core.m
        )
        entries = int(entries) * self._may_use_balls
        return Balls(self.graph, self.raw, self.modes, eps, fractions, ranges, entries)
