"""The interval that holds an energy, and the answer that is within eps of all of it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from resist._native import tail as native
from resist._types import Floats

# The sample counts at which answers are checked: 32, 48, 64, 96, ...
CHECKPOINTS = tuple(base << doubling for doubling in range(12) for base in (32, 48))
FRACTIONS = np.geomspace(1e-7, 1, 1000)


class Interval(NamedTuple):
    estimate: Floats
    low: Floats
    high: Floats

    def answers(self, eps: float) -> Floats:
        """The estimate, moved as little as keeps it within eps of all; NaN where nothing is."""
        floor, ceiling = (1 - eps) * self.high, (1 + eps) * self.low
        return np.where(floor <= ceiling, np.clip(self.estimate, floor, ceiling), np.nan)


class Estimates(NamedTuple):
    """rs_estimates in csrc/tail/certificate.h."""

    head: Floats
    tail: Floats
    # Errors that a certificate does not know of: in the energy, and in each sample's drop.
    up: Floats
    down: Floats
    drop_error: Floats

    @classmethod
    def of(cls, head: Floats, tail: Floats, **errors: Floats) -> Self:
        """The errors that are not named are 0."""
        none = np.zeros(len(head))
        return cls(head, tail, none, none, none)._replace(**errors)


@dataclass(frozen=True)
class Certificate:
    """An estimate's *fraction* is how much of it is tail, and so comes from samples."""

    eps: float
    # Relative to the energy: the walks' sampling error, and errors that are not random.
    noise: float = 0.0
    offset: float = 0.0
    # Relative to the tail: the samples' bias, and the range of chi-squared over its mean.
    bias: float = 0.0
    least: float = 1.0
    most: float = 1.0
    # Relative to its root: what rounding can add to a sample's drop of potential.
    rounding: float = 0.0
    # Whether an estimate near one end of its interval may be moved. In format 1 it may not.
    movable: bool = True

    def sampled(self, samples: int, failure: float) -> Self:
        """`failure` is for one estimate at all CHECKPOINTS, each of which gets an equal part."""
        least, most = chi_squared_range(samples, failure / len(CHECKPOINTS))
        return replace(self, least=least, most=most)

    def answers(self, estimates: Estimates) -> Floats:
        """head + tail, moved as little as keeps the promise; NaN where no answer does."""
        return native.certify(self, estimates)

    def intervals(self, estimates: Estimates) -> Interval:
        return Interval(estimates.head + estimates.tail, *native.intervals(self, estimates))

    def largest_fraction(self) -> float:
        """Up to which there is an answer, with no further errors."""
        return float(FRACTIONS[~np.isnan(_factor_table(self))].max(initial=0))

    def outcome(self, parts: Floats) -> tuple[float, float]:
        """For a histogram of fractions: the part that has no answer, and the mean move."""
        moves = _factor_table(self) - 1
        return float(parts[np.isnan(moves)].sum()), float(np.nansum(moves * parts))


def chi_squared_range(samples: int, failure: float) -> tuple[float, float]:
    """The least and the most that the mean square of so many standard normal values can be."""
    half, side = samples / 2, failure / 2
    return float(gammaincinv(half, side) / half), float(gammainccinv(half, side) / half)


def tail_fractions(heads: Floats, tails: Floats) -> Floats:
    """1 where a head is not positive."""
    return tails / np.maximum(heads + tails, tails + 1e-300)


def histogram(fractions: Floats) -> Floats:
    """The part of them that rounds up to each of FRACTIONS."""
    below = np.searchsorted(np.sort(fractions), FRACTIONS[:-1], "right")
    return np.diff(below, prepend=0, append=len(fractions)) / len(fractions)


@lru_cache(maxsize=256)
def _factor_table(certificate: Certificate) -> Floats:
    return certificate.answers(Estimates.of(1 - FRACTIONS, FRACTIONS))
