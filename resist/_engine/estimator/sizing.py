"""Divides the work among a head, samples and local solves, so that their sum is least.

A deeper head leaves a smaller tail, more samples certify a larger one, and each pair that is still
uncertain costs a local solve. A pilot of a few thousand pairs prices all three.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from resist._engine.estimator.certificate import CHECKPOINTS, Certificate, histogram
from resist._engine.estimator.heads import BallHead, BallRule, Head, SeriesHead, ball_errors
from resist._engine.estimator.samples import Samples
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.deflation import InverseIteration
from resist._native.tail import sampled_energies
from resist._runtime import policy, prices
from resist._runtime.budget import RESISTANCE_FAILURE, TAIL_EPS
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Offsets, Vertices
from resist._walks.visits import Walks

# The heads on offer: lengths of a series, and what a vertex's ball may leave, in units of eps.
LENGTHS = (2, 4, 6, 8, 12, 16, 24, 32)
BALL_TOLERANCES = (1.0, 0.5, 0.25, 0.125)
# Local solves are priced on this many of the pilot's pairs, and a head of balls on this many.
PILOT_BALLS, PILOT_BALL_PAIRS = 48, 1024
# Balls are tried as a head where the best series costs more than this many of their entries for
# each edge, which is about twice the least that they can do with.
LEAST_BALL_ENTRIES = 8
# A term past the second moves this mass / noise from each vertex, or pushes along every path.
LEAST_MASS = 20
# Estimates nearly always move up, which biases sums. Their mean move has this part of eps.
MEAN_MOVE = 0.08


@dataclass(frozen=True)
class Pilot:
    """A sample of the `pairs` that will be asked. R is `known` plus the energy of `currents`."""

    known: Floats
    currents: Currents
    pairs: float
    # The only vertices of the core that any of their currents reaches, if that is known.
    sources: Vertices | None = None

    def take(self, places: Offsets) -> tuple[Floats, Currents]:
        return self.known[places], self.currents.take(places)


@dataclass(frozen=True)
class Plan:
    samples: Samples
    head: SeriesHead | BallRule
    errors: Certificate  # the head's
    pairs: float  # how many answers are wanted; a vertex and its sink count as a pair
    most_samples: int
    # The heads that have seen the samples, and among which this one was chosen: here the series
    # and the balls, or the series with and without deflation.
    choices: int = 2 * len(LENGTHS)
    mean_move: float = MEAN_MOVE
    sample_price: float = 0.0
    # Finishing one pair. More samples let a smaller ball do, but each ball reads them all.
    finish_price: float = 0.0
    # All that is left to do, and the samples that it is expected to take.
    price: float = math.inf
    expected_samples: int = CHECKPOINTS[0]

    @property
    def first_samples(self) -> int:
        """Checking costs about as much as a block of samples, so it waits for most of them."""
        return CHECKPOINTS[max(CHECKPOINTS.index(self.expected_samples) - 1, 0)]

    def certificate(self, samples: int, is_noisy: bool = True) -> Certificate:
        errors = self.errors if is_noisy else replace(self.errors, noise=0.0)
        return self.samples.certificate(errors, samples, self.choices)

    def revised(
        self,
        fractions: Floats,
        pairs: float,
        used: int,
        is_noisy: bool,
        reduced: Callable[[Offsets], tuple[Floats, Currents]],
        run: Run,
    ) -> Self:
        """With the samples to aim at and the price left, from local solves on `used` real samples.

        `reduced` gives the pairs at some places among the fractions.
        """
        hard = np.flatnonzero(fractions > self.certificate(used, is_noisy).largest_fraction())
        plan, kept, left = self, self.samples.capacity, pairs * len(hard) / max(len(fractions), 1)
        tried = reduced(hard[:: len(hard) // PILOT_BALLS + 1]) if left > 8 * PILOT_BALLS else None
        if tried:
            plan = replace(self, finish_price=self.samples.finish_price(*tried, kept, run))
        count, price = plan.best_samples(fractions, pairs, used, is_noisy)
        if tried and count == used < kept:
            # Balls that all the samples would certify at once can fail with fewer.
            stopping = used, left * self.samples.finish_price(*tried, used, run)
            going_on = plan.best_samples(fractions, pairs, used, is_noisy, kept)
            count, price = min(stopping, going_on, key=lambda option: option[1])
        return replace(plan, expected_samples=count, price=price)

    def best_samples(
        self, fractions: Floats, pairs: float, used: int, is_noisy: bool = True, fewest: int = 0
    ) -> tuple[int, float]:
        """How many samples are best for so many answers with such fractions, and at what price."""
        best, least, parts = used, math.inf, histogram(fractions)
        for samples in (count for count in CHECKPOINTS if count >= max(used, fewest)):
            price = (samples - used) * self.sample_price
            if price >= least or samples > self.most_samples:
                break
            certificate = self.certificate(samples, is_noisy)
            uncertain, moved = certificate.outcome(parts)
            price += pairs * uncertain * self.finish_price
            is_biased = pairs * moved > self.mean_move * certificate.eps * self.pairs
            if price < least and not (is_biased and samples < self.most_samples):
                best, least = samples, price
        return best, least


def plan_tail(samples: Samples, pilot: Pilot, request: Request, run: Run) -> Route[Plan]:
    """The head with which the pilot's kind of pair is answered soonest."""
    yield CHECKPOINTS[2] * samples.price(4 * samples.core.m)
    samples.draw(CHECKPOINTS[0], run)
    forced, quietly = request.forced, run.aside()
    trials = _Trials(samples, pilot, request, quietly)
    first, *longer = [forced.head] if forced.head else LENGTHS
    yield from trials.balls() if forced.head == 0 else trials.series([first])
    if request.queries is None:
        least = prices.HEAD_BALL_ENTRY * (
            LEAST_BALL_ENTRIES * samples.core.m + policy.BALL_TRIAL_ENTRIES
        )
        if forced.head is None and trials.price > least:
            yield from trials.balls()
    else:
        iteration = InverseIteration.by_degree(samples.core)
        deflating = iteration.price(samples.solver, policy.SLOW_MODES)
        if trials.price > policy.DEFLATION_PAYOFF * deflating or forced.deflate:
            yield min(trials.price, policy.DEFLATION_PAYOFF * deflating)
            count = forced.deflate or policy.SLOW_MODES
            modes = samples.deflate(count, iteration, run) if samples.core.n >= 2 * count else None
            if modes is not None:
                samples.keep_modes(modes, run)
                trials = _Trials(samples, pilot, request, quietly)
                yield from trials.series([first])
    assert trials.best
    # Where balls beat the shortest series, they also beat the longer ones.
    if isinstance(trials.best.head, SeriesHead):
        yield from trials.series(longer)
    yield trials.price
    return trials.best


def try_balls(
    rules: Sequence[BallRule],
    typical: Callable[[BallRule], BallHead],
    planned: Callable[[BallRule], Plan],
    best: Plan | None,
) -> Route[Plan | None]:
    """The best plan, after ever larger balls. A few `typical` ones price the growing of all, and
    `planned` prices the rest of the work."""
    for rule in rules:
        before = best.price if best else math.inf
        few = typical(rule)
        price = few.csr.n / len(few.sources) * few.price
        if price >= before:
            break
        yield price
        best = _cheaper(best, planned(rule), price)
        if 2 * price >= before:  # The next ones are about twice as large.
            break
    return best


def _cheaper(best: Plan | None, plan: Plan, head_price: float) -> Plan:
    plan = replace(plan, price=plan.price + head_price)
    return plan if best is None or plan.price < best.price else best


class _Trials:
    """Tries ever deeper heads on the first samples, until one alone costs as much as the best."""

    def __init__(self, samples: Samples, pilot: Pilot, request: Request, run: Run) -> None:
        self._samples, self._pilot, self._request, self._run = samples, pilot, request, run
        self.best: Plan | None = None
        self._walks = replace(Walks.on(samples.core, request, run), sources=pilot.sources)
        # The first samples, after so many steps.
        self._smoothed, self._steps = list(samples.raw), 0

    @property
    def price(self) -> float:
        return self.best.price if self.best else math.inf

    def series(self, lengths: Sequence[int]) -> Route[None]:
        core, request, run = self._samples.core, self._request, self._run
        noise = request.eps * (TAIL_EPS.noise + TAIL_EPS.edge_noise * (request.cut is None))
        sources = core.n if self._pilot.sources is None else len(self._pilot.sources)
        for length in lengths:
            steps = min(LEAST_MASS / noise, (2 * core.m / core.n) ** 2) * sources * (length - 2)
            smoothing = self._smoothing_price(SeriesHead(core, length // 2))
            if prices.WALK_STEP * steps + smoothing >= self.price:
                break
            self._walks = self._walks.sized(
                np.ones(length), noise, run.allot(RESISTANCE_FAILURE.walks)
            )
            head = SeriesHead(core, length // 2, self._walks)
            price = prices.WALK_STEP * self._walks.predicted_work(run)
            if price + smoothing >= self.price:
                break
            yield price + smoothing
            smooth = partial(head.smooth, run=run, done=self._steps)
            self._smoothed, self._steps = self._map(smooth, self._smoothed), head.steps
            # The cut can only lower R, so it is like half of itself on both sides.
            sampling, offset = (
                noise * (length > 2),
                request.rounding(length) + (request.cut or 0) / 2,
            )
            errors = Certificate(request.eps, sampling, offset)
            if request.proven:
                errors = Certificate(request.eps, 0, offset + sampling)
            tails = _mean_squares(self._smoothed, self._pilot.currents)
            plan = self._planned(head, head, errors, tails, self._pilot)
            self.best = _cheaper(self.best, plan, price)

    def balls(self) -> Route[None]:
        samples, eps, run = self._samples, self._request.eps, self._run
        count, n = len(self._pilot.known), samples.core.n
        some = np.arange(0, count, count // min(PILOT_BALL_PAIRS, n // 64 + 64) + 1)
        pilot = Pilot(*self._pilot.take(some), self._pilot.pairs)
        # An edge's ends have more than the typical degree, so other vertices price the head.
        others = run.rng.integers(n, size=PILOT_BALLS, dtype=np.int32)
        typical = partial(BallHead.of, run=run, sources=others)
        unit = float(np.finfo(samples.raw.dtype).eps)
        amplification = TAIL_EPS.balls * eps / max(unit, 2.0**-40)
        errors = ball_errors(eps, amplification, samples.raw)
        ends, places = np.unique(pilot.currents.vertices, return_inverse=True)
        on_ends = replace(pilot.currents, vertices=places.astype(np.int32))
        flows = self._map(lambda x: blocks.product(samples.core, x, blocks.like(x)), samples.raw)

        def planned(rule: BallRule) -> Plan:
            head = BallHead.of(rule, run, ends)
            tails = _mean_squares(map(head.smooth_by, flows, samples.raw), on_ends)
            return self._planned(rule, head, errors, tails, pilot)

        rules = [BallRule(samples.graph, part * eps, amplification) for part in BALL_TOLERANCES]
        self.best = yield from try_balls(rules, typical, planned, self.best)

    def _map(self, function: Callable[[Block], Block], given: Iterable[Block]) -> list[Block]:
        return list(self._run.map(function, list(given), work=4 * self._samples.core.m))

    def _smoothing_price(self, head: Head) -> float:
        """Of the first samples."""
        return CHECKPOINTS[0] * (self._samples.price(head.smoothing_work) - self._samples.price())

    def _planned(
        self,
        recipe: SeriesHead | BallRule,
        head: Head,
        errors: Certificate,
        tails: Floats,
        pilot: Pilot,
    ) -> Plan:
        """Its price leaves out the making of the head."""
        samples, is_sketch = self._samples, self._request.queries is not None
        rest = sum(sampled_energies(part, pilot.currents) for part in (samples.raw, samples.modes))
        fractions = tails / (pilot.known + rest + 1e-300)
        # A query reads a row for each vertex of its current. Most edges are settled early.
        reads = len(pilot.currents.vertices) / len(pilot.known) if is_sketch else 0.5
        most = samples.capacity if is_sketch else CHECKPOINTS[-1]
        plan = Plan(samples, recipe, errors, pilot.pairs, most)
        plan = replace(
            plan,
            sample_price=samples.price(head.smoothing_work + reads * pilot.pairs),
            finish_price=self._finish_price(plan, pilot, fractions),
        )
        count, price = plan.best_samples(fractions, pilot.pairs, CHECKPOINTS[0])
        return replace(plan, price=price + self._smoothing_price(head), expected_samples=count)

    def _finish_price(self, plan: Plan, pilot: Pilot, fractions: Floats) -> float:
        """From local solves of a few of the pairs that the samples kept would leave uncertain."""
        samples = self._samples
        certain = plan.certificate(samples.capacity).largest_fraction()
        limit = min(certain, np.quantile(fractions, 0.99))
        uncertain = np.flatnonzero(fractions >= limit)
        tried = uncertain[:: len(uncertain) // PILOT_BALLS + 1]
        return samples.finish_price(*pilot.take(tried), samples.capacity, self._run)


def _mean_squares(samples: Iterable[Block], currents: Currents) -> Floats:
    return np.mean([sampled_energies(block[None], currents) for block in samples], axis=0)
