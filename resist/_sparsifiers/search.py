"""The smallest sparsifier that a few draws can find whose error is verified to be within eps.

The error of a draw goes as the square root of its variance, the mean of (1 - chance) * threshold
over edges weighted by leverage. Each measured draw corrects the constant for the next.
"""

import math

import numpy as np

from resist._graph.csr import Csr
from resist._runtime.run import Run
from resist._sparsifiers.ratios import Comparison, Ratio
from resist._sparsifiers.sampling import Sampler

# error^2 / variance on a large expander: the first guess.
ERROR_CONSTANT = 2.2
# Errors as shares of eps: what draws aim at, and the range in which the search is content.
AIM, CLOSE_ENOUGH, TOO_CLOSE = 0.93, 0.85, 0.99
# After this many draws, the best verified one is returned.
PATIENCE = 6
# Removing a smaller share of the edges is not worth another draw.
LEAST_SAVING = 0.005
STALL = 0.005


def within(eps: float, sampler: Sampler, run: Run) -> Csr:
    """Falls back on the graph itself, whose error is 0."""
    whole = best = sampler.csr
    variance = (AIM * eps) ** 2 / ERROR_CONSTANT
    over_whole, draws, misses = None, 0, 0
    while best is whole or draws < PATIENCE:
        count = _edge_count(sampler, variance, eps)
        if count >= (1 - LEAST_SAVING) * best.m:
            break
        draws += 1
        part = sampler.draw(count, run)
        over_whole = over_whole or Comparison(whole, run)
        # The shares 1 / (k (k + 1)) add up to 1.
        failure = run.failure / (draws * (draws + 1))
        upper, lower = over_whole.ratio(part), Comparison(part, run).ratio(whole)
        error, verified = _check(upper, lower, eps, failure, run)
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


def _check(upper: Ratio, lower: Ratio, eps: float, failure: float, run: Run) -> tuple[float, bool]:
    """The estimated error, and whether it is proven to be at most eps."""
    ends = (upper, 1 + eps), (lower, 1 / (1 - eps))
    estimates = (ratio.estimate(STALL) for ratio, _ in ends)
    high, inverse_low = run.track(estimates, 2, "measuring a draw")
    error = max(high - 1, 1 - 1 / inverse_low)
    if error > TOO_CLOSE * eps:
        return error, False
    proofs = (ratio.is_at_most(limit, failure / 2) for ratio, limit in ends)
    return error, all(list(run.track(proofs, 2, "verifying the draw")))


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
    return max(math.ceil(expected), csr.n - csr.component_count)
