"""Shares the work among walks, samples and local solves, so that their sum is least.

Longer walks leave a smaller tail, more samples vouch for a larger one, and each pair that is still
uncertain costs a local solve. A pilot on a few thousand of the core's edges prices all three.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from resist._linalg import blocks
from resist._linalg.currents import Currents
from resist._native.tail import sampled_energies
from resist._resistance import costs
from resist._resistance.request import Request
from resist._resistance.tail.certificate import LOOKS, Certificate
from resist._resistance.tail.samples import LENGTHS, Tail, smooth
from resist._resistance.walks.truncation import tapered
from resist._resistance.walks.visits import Walks
from resist._runtime.run import Run
from resist._types import Floats

PILOT_EDGES = 8192
PILOT_BALLS = 48
# The part of eps that the walks' sampling may use.
NOISE_SHARE = 0.6


@dataclass(frozen=True)
class Balance:
    tail: Tail
    length: int
    request: Request
    # Finishing one pair. More samples let a smaller ball do, but each ball reads them all.
    finish_price: float

    def certificate(self, noise: float, samples: int) -> Certificate:
        eps, rounding = self.request.eps, self.request.rounding(self.length)
        if self.request.proven:
            return self.tail.certificate(Certificate(eps, offset=rounding + noise), samples)
        return self.tail.certificate(Certificate(eps, noise, rounding), samples)

    def best_samples(
        self, shares: Floats, pairs: float, noise: float, drawn: int
    ) -> tuple[int, float]:
        """How many samples are best for `pairs` pairs with shares like these, and at what price."""
        tail, best, least = self.tail, drawn, math.inf
        for samples in LOOKS[LOOKS.index(drawn) :]:
            price = (samples - drawn) * tail.sample_price(self.length)
            if price >= least:
                break
            uncertain = np.mean(shares > self.certificate(noise, samples).largest_share())
            price += pairs * float(uncertain) * self.finish_price
            if price < least:
                best, least = samples, price
        return best, least


def balance(tail: Tail, request: Request, pairs: int, run: Run) -> tuple[Balance, Walks]:
    """The walks with which `pairs` edges are answered soonest."""
    core, noise = tail.core, NOISE_SHARE * (request.eps - (request.cut or 0))
    pilot = Currents.between(*core.random_edges(min(PILOT_EDGES, 2 * core.m), run.rng))
    smoothed = list(tail.field[: 32 // tail.lanes])
    whole = sampled_energies(tail.field[: len(smoothed)], pilot)

    walks, done = Walks.on(core, request, run), 0
    best: tuple[float, Balance, Walks] | None = None
    for length in LENGTHS:
        walks = walks.sized(tapered(length), noise, 0.3 * run.failure)
        price = costs.WALK_STEP * walks.predicted_work(run)
        if best and price >= best[0]:
            break
        smoothed = _smooth_all(tail, smoothed, done, length // 2, run)
        shares = (
            np.mean([sampled_energies(block[None], pilot) for block in smoothed], axis=0) / whole
        )
        option = Balance(tail, length, request, _finish_price(tail, pilot, shares, run))
        price += option.best_samples(shares, pairs, noise * (length > 2), LOOKS[0])[1]
        if best is None or price < best[0]:
            best = price, option, walks
        done = length // 2
    assert best
    return best[1:]


def _smooth_all(
    tail: Tail, samples: list[blocks.Block], done: int, steps: int, run: Run
) -> list[blocks.Block]:
    work = len(samples) * 2 * tail.core.m
    return list(
        run.map(lambda block: smooth(tail.core, block, done, steps, run), samples, work=work)
    )


def _finish_price(tail: Tail, pilot: Currents, shares: Floats, run: Run) -> float:
    """From local solves of a few of the pilot's edges that the first samples leave uncertain."""
    balls = tail.balls()
    uncertain = np.flatnonzero(shares >= min(balls.shares[-1], shares.max()))
    tried = pilot.take(uncertain[:: len(uncertain) // PILOT_BALLS + 1])
    answers, entries = balls.refine(np.zeros(len(tried)), tried, replace(run, progress=False))
    return (costs.BALL_ENTRY * entries + tail.solve_price * np.isnan(answers).sum()) / len(tried)
