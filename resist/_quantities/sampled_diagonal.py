"""The energies of diagonal.py from a head and samples, for a graph that does not factor."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from resist._engine.estimator.certificate import CHECKPOINTS, Interval
from resist._engine.forecasts import least_price
from resist._engine.network import in_reach
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._quantities.centred import MOST_ROUNDS, CentredField, Tally, Tolerances
from resist._runtime.budget import DIAGONAL_EPS, QUANTITY_FAILURE
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._types import Floats, Offsets

# What a ball may leave, in units of eps. The choice is made on this many vertices.
BALL_TOLERANCES, PILOT_VERTICES = (1, 0.5, 0.25, 0.125, 0.0625), 1024
SHARES = np.geomspace(1e-6, 1, 400)
# Slow modes seldom cut the work by more than this.
MOST_GAIN = 2
REMEDY = "ask for less accuracy"


def by_tail(csr: Csr, shares: Floats, eps: float, run: Run) -> Route[tuple[Interval, CentredField]]:
    """Each interval has an answer within eps. Those that samples leave too wide take a solve."""
    within = Tolerances(*(eps * part for part in DIAGONAL_EPS[:3]))
    sizing = _Sizing(eps, QUANTITY_FAILURE.tails * run.failure / csr.n / (MOST_ROUNDS + 1))
    least = least_price(csr, "tail", Request(eps))
    yield from in_reach(least, REMEDY)
    field = yield from CentredField.of(csr, shares, shares / shares.max(), within, least, run)
    tolerance, price = sizing.best_balls(field, run.aside())
    yield from in_reach(price / MOST_GAIN, REMEDY)
    field = field.with_balls(tolerance, run)
    field, tally = yield from field.deflated(lambda *pilot: sizing.best(*pilot)[1], run)
    while True:
        samples, price = sizing.best(field, tally)
        yield from in_reach(price, REMEDY)
        if samples == tally.samples:
            break
        # A pilot's shares are noisy, which overstates the largest. So it is trusted only so far.
        tally = tally.plus(field.draw(min(samples, 4 * tally.samples) - tally.samples, run))
    found = sizing.interval(field, field.heads, tally.squares / samples, samples)
    uncertain = np.flatnonzero(np.isnan(found.answers(eps)))
    lanes = field.solver.layout(eps / 8).lanes
    parts = [uncertain[slice(*span)] for span in spans(len(uncertain), lanes)]
    if parts:
        solves = run.spread(partial(_energies, field, eps, run), parts, "solves", price)
        energies = np.concatenate(list(solves))
        found.estimate[uncertain] = energies
        found.low[uncertain], found.high[uncertain] = (
            energies / (1 + eps / 4),
            energies / (1 - eps / 2),
        )
    return found, field


def _energies(field: CentredField, eps: float, run: Run, vertices: Offsets) -> Floats:
    """Short of E by eps / 4 at most."""
    csr, lanes = field.solver.csr, np.arange(len(vertices))
    currents = field.solver.layout(eps / 8).zeros(csr.n)
    homes = np.zeros((csr.component_count, currents.shape[1]))
    homes[csr.component[vertices], lanes] = -1
    blocks.scatter(csr.component, field.shares, homes, currents)
    currents[vertices, lanes] += 1
    return field.solver.certified(currents, eps / 4, run)[1][lanes]


class _Sizing(NamedTuple):
    eps: float
    failure: float  # for one vertex, at all the checkpoints

    def interval(self, field: CentredField, heads: Floats, tails: Floats, samples: int) -> Interval:
        half, side = samples / 2, self.failure / len(CHECKPOINTS) / 2
        least, most = gammaincinv(half, side) / half, gammainccinv(half, side) / half
        root, slip = np.sqrt(tails), field.slip * np.sqrt((heads + tails) / (1 - self.eps))
        low = heads + np.maximum(root - slip, 0) ** 2 / most / (1 + field.field.bias)
        high = heads + (root + slip) ** 2 / least / (1 - field.field.bias)
        offset = DIAGONAL_EPS.head * self.eps
        return Interval(heads + tails, low / (1 + offset), high / (1 - offset))

    def best_balls(self, field: CentredField, run: Run) -> tuple[float, float]:
        """The tolerance with which all the work is least, and its price. No answer uses the block
        of samples that decides it."""
        csr, (flows, block) = field.solver.csr, field.potentials(run.seed(), run)
        some = np.unique(run.rng.integers(csr.n, size=PILOT_VERTICES, dtype=np.int32))
        best, least = 1.0, math.inf
        for tolerance in (part * self.eps for part in BALL_TOLERANCES):
            trial = field.with_balls(tolerance, run, some)
            growing = trial.balls.price * csr.n / len(some)
            squares = np.square(trial.balls.smooth_by(flows, block), dtype=float).sum(axis=1)
            price = growing + self.best(trial, Tally(block.shape[1], squares))[1]
            if price < least:
                best, least = tolerance, price
            if 2 * growing >= least:  # The next ones are about twice as large.
                break
        return best, least

    def best(self, field: CentredField, tally: Tally) -> tuple[int, float]:
        """The samples in all with which the work left is least, and its price."""
        shares = np.sort(tally.squares / (tally.squares + tally.samples * field.heads))
        solve_price, n, options = field.solver.price(self.eps / 4), len(field.shares), []
        for samples in (count for count in CHECKPOINTS if count >= tally.samples):
            answers = self.interval(field, 1 - SHARES, SHARES, samples).answers(self.eps)
            largest = SHARES[~np.isnan(answers)].max(initial=0)
            uncertain = (1 - np.searchsorted(shares, largest, "right") / len(shares)) * n
            price = (samples - tally.samples) * field.sample_price + uncertain * solve_price
            options.append((price, samples))
            if not uncertain:
                break
        price, samples = min(options)
        return samples, price
