"""The smallest sparsifier that a few draws can find whose error is verified to be within eps.

The error of a draw goes as the square root of its variance, the mean of (1 - chance) * threshold
over edges weighted by leverage. Each measured draw corrects the constant for the next.
"""

import math

import numpy as np

from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._runtime.budget import RATIO_FAILURE
from resist._runtime.run import Run
from resist._sparsifiers.coordinates import Coordinates
from resist._sparsifiers.draws import Sampler
from resist._sparsifiers.pencil import pencil_of

# error^2 / variance on a large expander: the first guess.
ERROR_CONSTANT = 2.2
# Errors as fractions of eps. Draws of one size differ by some 5%, so they aim that far inside the
# range in which the search is content. Past its end, a proof takes longer than a new draw.
AIM, CLOSE_ENOUGH, TOO_CLOSE = 0.93, 0.85, 0.99
# After this many draws the best verified one is returned; most searches take one to three.
MOST_DRAWS = 6
# Removing a smaller fraction of the edges is not worth another draw.
LEAST_SAVING = 0.005
# The ends are estimated to this fraction of eps: enough to place the error in that range.
RTOL = 0.04


def within(eps: float, prepared: Prepared, sampler: Sampler, run: Run) -> Csr:
    """Falls back on the graph itself, whose error is 0."""
    whole = best = sampler.csr
    variance = (AIM * eps) ** 2 / ERROR_CONSTANT
    basis, draws, misses = None, 0, 0
    while best is whole or draws < MOST_DRAWS:
        count = _edge_count(sampler, variance, eps)
        if count >= (1 - LEAST_SAVING) * best.m:
            break
        draws += 1
        part = sampler.draw(count, run)
        basis = basis or Coordinates.of(prepared, run)
        # The fractions 1 / (k (k + 1)) add up to 1.
        error, verified = _check(part, basis, eps, run.allot(1 / (draws * (draws + 1))))
        if verified:
            best, misses = part, 0
            if error >= CLOSE_ENOUGH * eps:
                break
        else:
            misses += 1
            error = max(error, eps)
        # Misses in a row mean that the model is wrong here, so the steps grow.
        variance *= (AIM * eps / max(error, eps / 3)) ** max(2, misses + 1)
    return best


def _check(part: Csr, basis: Coordinates, eps: float, run: Run) -> tuple[float, bool]:
    """The estimated error, and whether it is proven to be at most eps.

    A draw that can pass is near the graph, so the graph's coordinates serve for both ends.
    """
    form, work = basis.form(part), 100 * basis.csr.m
    upper_run, lower_run = run.divide(2)
    upper = pencil_of(form, basis.own, basis, upper_run)
    lower = pencil_of(basis.own, form, basis, lower_run)
    unit, failure = 2.0 ** (form.exponent - basis.own.exponent), upper_run.failure
    high, inverse_low = run.map(
        lambda pencil: pencil.estimate(RTOL * eps, RATIO_FAILURE.estimate * failure),
        [upper, lower],
        "measuring a draw",
        work,
    )
    error = max(unit * high - 1, 1 - unit / inverse_low)
    if error > TOO_CLOSE * eps:
        return error, False
    proofs = run.map(
        lambda end: end[0].is_at_most(end[1], RATIO_FAILURE.proof * failure),
        [(upper, (1 + eps) / unit), (lower, unit / (1 - eps))],
        "verifying the draw",
        work,
    )
    return error, all(list(proofs))


def _edge_count(sampler: Sampler, variance: float, eps: float) -> int:
    """The expected size of a draw with this variance.

    Dropping an edge costs about its leverage, so the threshold is never above eps.
    """
    uncertain, threshold = sampler.leverages, eps
    allowed = variance * uncertain.sum()
    # Newton's method from above on the convex sum of l * max(0, threshold - l).
    while len(uncertain := uncertain[uncertain < threshold]):
        root = (allowed + np.square(uncertain).sum()) / uncertain.sum()
        threshold = min(threshold, root)
        if uncertain.max() < threshold:
            break
    csr = sampler.csr
    expected = csr.m - len(uncertain) + uncertain.sum() / threshold
    return max(math.ceil(expected), csr.rank)
