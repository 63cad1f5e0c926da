"""The interval that holds a resistance, and the answer that is within eps of all of it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from resist._native.tail import certify
from resist._types import Floats

# The sample counts at which answers are checked: 32, 48, 64, 96, ...
CHECKPOINTS = tuple(base << doubling for doubling in range(12) for base in (32, 48))
SHARES = np.geomspace(1e-7, 1, 1000)


class Interval(NamedTuple):
    estimate: Floats
    low: Floats
    high: Floats

    def answers(self, eps: float) -> Floats:
        """The estimate, moved as little as keeps it within eps of all; NaN where nothing is."""
        floor, ceiling = (1 - eps) * self.high, (1 + eps) * self.low
        return np.where(floor <= ceiling, np.clip(self.estimate, floor, ceiling), np.nan)


@dataclass(frozen=True)
class Certificate:
    """A *share* is the part of an estimate that is tail, and so comes from samples."""

    eps: float
    # Relative to R: the walks' sampling error, and errors that are not random.
    noise: float = 0.0
    offset: float = 0.0
    # Relative to the tail: the samples' bias, and the range of chi-squared over its mean.
    bias: float = 0.0
    least: float = 1.0
    most: float = 1.0
    # Relative to sqrt(R): what rounding can add to a sample's drop of potential.
    rounding: float = 0.0
    # Whether an estimate near one end of its interval may be moved. In format 1 it may not.
    movable: bool = True

    def sampled(self, samples: int, failure: float) -> Self:
        """`failure` is for one estimate at all CHECKPOINTS, each of which gets an equal part."""
        half, side = samples / 2, failure / len(CHECKPOINTS) / 2
        least, most = gammaincinv(half, side) / half, gammainccinv(half, side) / half
        return replace(self, least=float(least), most=float(most))

    def answers(
        self,
        head: Floats,
        tail: Floats,
        up: Floats | None = None,
        down: Floats | None = None,
        slip: Floats | None = None,
    ) -> Floats:
        """head + tail, moved as little as keeps the promise; NaN where no answer does.

        `up` and `down` are further errors in R, and `slip` one in each sample's drop of potential.
        """
        none = np.zeros(len(head))
        further = (none if errors is None else errors for errors in (up, down, slip))
        return certify(self, head, tail, *further)

    def largest_share(self) -> float:
        """Up to which there is an answer, with no further errors."""
        return float(SHARES[~np.isnan(_factor_table(self))].max(initial=0))

    def outcome(self, parts: Floats) -> tuple[float, float]:
        """For a histogram of shares: the part that has no answer, and the mean move."""
        moves = _factor_table(self) - 1
        return float(parts[np.isnan(moves)].sum()), float(np.nansum(moves * parts))


def histogram(shares: Floats) -> Floats:
    """The part of them that rounds up to each of SHARES."""
    below = np.searchsorted(np.sort(shares), SHARES[:-1], "right")
    return np.diff(below, prepend=0, append=len(shares)) / len(shares)


@lru_cache(maxsize=256)
def _factor_table(certificate: Certificate) -> Floats:
    return certificate.answers(1 - SHARES, SHARES)
