"""The law of a determinant sparsifier: how many samples it needs, and the error that they leave.

Draw s edges of a graph of rank k, each with chance p near its leverage / k and weight w / (s p).
The logarithm of the count then has variance at most k^3 / (2 s^2) + (k r)^2 / s, where r is the
root-mean-square relative error of the leverages. A tree attains the first term; a clique has a
quarter of it. The first term is Durfee, Peebles, Peng and Rao's (arXiv 1705.00985).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from resist._errors import ResistError
from resist._graph.csr import Csr
from resist._runtime.budget import SAMPLE_VARIANCE

# Below this rank the logarithm is visibly skewed, so the sample is sized as if for this one.
LEAST_RANK = 50
# The law above is the leading term in r, and is calibrated up to this.
ROUGHEST = 0.05


@dataclass(frozen=True)
class Sizing:
    rank: int
    samples: int
    spread: float  # The r that the resistances may have.

    @classmethod
    def of(cls, rank: int, variance: float, failure: float) -> Self:
        padded = max(rank, LEAST_RANK)
        # Every cut expects this many samples or more, and must not be left with none.
        connected = 2 * math.log(padded / failure)
        per_rank = max(math.sqrt(padded / (2 * SAMPLE_VARIANCE.draws * variance)), connected)
        spread = math.sqrt(SAMPLE_VARIANCE.resistances * variance * per_rank / padded)
        return cls(rank, math.ceil(min(per_rank * rank, 1e30)), min(spread, ROUGHEST))

    @property
    def variance(self) -> float:
        per_rank = self.samples / self.rank
        return max(self.rank, LEAST_RANK) * (0.5 / per_rank + self.spread**2) / per_rank


def correction(rank: int, samples: int) -> float:
    """The factor on every weight that makes the expected count exact.

    A tree needs `rank` distinct draws, so sampling multiplies its expected weight by
    s (s - 1) ... (s - rank + 1) / s^rank.
    """
    return math.exp(-np.log1p(-np.arange(rank) / samples).mean())


def half_width(variance: float, failure: float) -> float:
    """The count is unbiased, so its logarithm is low by half of the variance."""
    return -float(ndtri(failure / 2)) * math.sqrt(variance) + variance / 2


def variance_within(delta: float, failure: float) -> float:
    """The inverse of half_width, rounded down."""
    quantile = -float(ndtri(failure / 2))
    delta = min(delta, 1e100)
    deviation = 2 * delta / (math.sqrt(quantile**2 + 2 * delta) + quantile)
    return max(0.999 * deviation**2, 1e-200)


def loosening(rank: int, variance: float, saving: float, failure: float) -> float:
    """The factor on delta that divides the samples by `saving`; inf if none does."""
    looser = variance * saving**2
    before, after = (Sizing.of(rank, choice, failure).samples for choice in (variance, looser))
    if before < 0.9 * saving * after:
        return math.inf
    return half_width(looser, failure) / half_width(variance, failure)


def checked(sample: Csr, components: int) -> Csr:
    if sample.component_count != components:
        raise ResistError("the sample missed a cut, which is rare; try again with another rng")
    return sample
