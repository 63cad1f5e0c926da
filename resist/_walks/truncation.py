"""Polynomials that stand in for 1 / (1 - x), where x is an eigenvalue of the walk matrix P.

With sum_t series[t] x^t = (1 - r(x)) / (1 - x), the walks give R(u, v) to within a factor
1 +- max |r(x)|, taken over the eigenvalues other than 1.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from resist._types import Floats

# Larger weights would add more variance than their shorter series saves.
HEAVIEST = 2.0


@dataclass(frozen=True)
class Truncation:
    """A series of `length` terms, and the relative error of stopping there."""

    length: int
    bias: float
    roots: tuple[float, ...] = ()

    @property
    def series(self) -> Floats:
        return _from_roots(self.roots) if self.roots else tapered(self.length)


def tapered(length: int) -> Floats:
    """r(x) = x^(length - 2) ((1 + x) / 2)^2: the last two steps are lazy, and so r(-1) = 0."""
    return np.r_[np.ones(length - 2), 0.75, 0.25]


def truncations(low: float, high: float, budget: float) -> Iterator[Truncation]:
    """Series worth trying, with biases below `budget`, if I - P has its spectrum in [low, high]."""
    top, bottom = 1 - low, 1 - min(high, 2)
    for length in range(2, 7):
        # Chebyshev's polynomial is the least on the interval, but its weights soon grow.
        nodes = np.cos(np.pi * (np.arange(length) + 0.5) / length)
        roots = (top + bottom) / 2 + (top - bottom) / 2 * nodes
        bias = float(np.prod((top - roots) / (1 - roots)))
        if bias < budget and all(0 <= weight <= HEAVIEST for weight in _from_roots(tuple(roots))):
            yield Truncation(length, bias, tuple(roots))
    for fraction in (0.5, 0.3, 0.15):
        length = _shortest_taper(low, bottom, fraction * budget)
        yield Truncation(length, _taper_bias(low, bottom, length))


def _from_roots(roots: tuple[float, ...]) -> Floats:
    remainder = np.poly(roots) / np.prod(1 - np.array(roots))
    return np.cumsum(remainder[:-1])[::-1].copy()


def _taper_bias(low: float, bottom: float, length: int) -> float:
    """|r| peaks at the top of the interval, and at the point nearest to -(length - 2) / length."""
    dip = max(bottom, min(2 / length - 1, 1 - low))
    top = math.exp((length - 2) * math.log1p(-low)) * (1 - low / 2) ** 2 if low < 1 else 0
    return max(top, *(abs(x) ** (length - 2) * (1 + x) ** 2 / 4 for x in (dip, min(1 - low, 0))))


def _shortest_taper(low: float, bottom: float, bias: float) -> int:
    too_short, enough = 2, 3
    while _taper_bias(low, bottom, enough) > bias:
        too_short, enough = enough, 2 * enough
    while enough - too_short > 1:
        middle = (too_short + enough) // 2
        if _taper_bias(low, bottom, middle) > bias:
            too_short = middle
        else:
            enough = middle
    return enough
