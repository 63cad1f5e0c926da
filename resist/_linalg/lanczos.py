"""Bounds on both ends of a spectrum, from the Lanczos process with a random start.

After k steps the unit Lanczos vector is p(K) times the start, where p has the Ritz values as roots.
So |p(t)| <= 1 / |g| at any eigenvalue t, with g the start's component along its eigenvector. A
Gaussian start is unlikely to have a tiny g, and so no eigenvalue lies where |p| is huge (van
Dorsselaer, Hochstenbach and van der Vorst, 2000).
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from resist._errors import OutOfReachError
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._types import Floats

# Distances from the extreme Ritz values at which bounds are tried, relative to the largest.
MARGINS = np.geomspace(1e-13, 4, 512)
# Enough for a condition number of about 1e5, beyond which no iteration is worth running.
MOST_STEPS = 3000


@dataclass(frozen=True)
class Spectrum:
    """low <= the least eigenvalue <= ritz_low, and ritz_high <= the greatest <= high."""

    low: float
    ritz_low: float
    ritz_high: float
    high: float
    steps: int

    def is_tight(self, low: float, high: float = math.inf) -> bool:
        """Whether the bounds are within these factors of the Ritz values."""
        return self.low >= low * self.ritz_low and self.high <= high * self.ritz_high


@dataclass(frozen=True)
class Until:
    """The one way to stop Lanczos: once the bounds are `enough`, or can no longer become so."""

    enough: Callable[[Spectrum], bool]
    floor: float = -math.inf  # a Ritz value under this ends the search
    most_steps: int = MOST_STEPS

    def is_met(self, spectrum: Spectrum) -> bool:
        return spectrum.ritz_low >= self.floor and self.enough(spectrum)


def bound_spectrum(
    operator: Callable[[Block, Block], Block],
    start: Block,
    failure: float,
    until: Until,
    project: Callable[[Block], Block] | None = None,
) -> Spectrum:
    """Bounds that hold with chance 1 - failure, whether or not `until` was met.

    operator(x, out) is symmetric and positive semi-definite. `start` is a standard Gaussian
    blocks.VECTOR, projected onto the invariant subspace of interest; it is overwritten. If
    `project` is given, it puts each new vector back in that subspace, in place.
    """
    for spectrum in _narrowing_bounds(operator, start, failure, project):
        is_futile = spectrum.ritz_low < until.floor or spectrum.steps >= until.most_steps
        if is_futile or until.enough(spectrum):
            break
    return spectrum


def _narrowing_bounds(
    operator: Callable[[Block, Block], Block],
    start: Block,
    failure: float,
    project: Callable[[Block], Block] | None,
) -> Iterator[Spectrum]:
    """Ever tighter bounds, all of which hold together. Ends once they are exact."""
    norm = math.sqrt(blocks.dot(start, start)[0])
    # P(|N(0, 1)| < t) < t sqrt(2 / pi), at each of the two ends.
    log_limit = math.log(norm / (failure / 2 * math.sqrt(math.pi / 2)))
    current, previous, image = start, np.zeros_like(start), blocks.like(start)
    diagonal: list[float] = []
    couplings: list[float] = []
    next_report, drift, previous_norm = 4, 1.0, 1.0
    while True:
        # The vectors are left unscaled, and their norms go into the coefficients.
        operator(current, image)
        blocks.combine(-norm / previous_norm, previous, 1 / norm, image)
        diagonal.append(blocks.dot(previous, current)[0] / norm)
        blocks.combine(1, previous, -diagonal[-1] / norm, current)
        current, previous, previous_norm = previous, current, norm
        norm = math.sqrt(blocks.dot(current, current)[0])
        # Rounding leaks out of the subspace, and each step can multiply the leak by this much.
        drift *= 4 * max(diagonal) / max(norm, 1e-300)
        if project and drift > 1e6:
            drift, norm = 1.0, math.sqrt(blocks.dot(project(current), current)[0])
            project(previous)
        if not math.isfinite(norm):
            raise OutOfReachError("the weights span too wide a range for floating point")
        exhausted = norm <= 1e-13 * max(diagonal)
        couplings.append(max(norm, 1e-300))
        if exhausted or len(diagonal) >= next_report:
            ritz = eigvalsh_tridiagonal(diagonal, couplings[:-1], check_finite=False)
            log_level = log_limit + float(np.log(couplings).sum())
            least, greatest = float(ritz[0]), float(ritz[-1])
            low = least - _margin(ritz - least, greatest, log_level)
            high = greatest + _margin(greatest - ritz, greatest, log_level)
            yield Spectrum(max(low, 0.0), least, greatest, high, len(diagonal))
            next_report += max(2, next_report // 8)
        if exhausted:
            return


def _margin(depths: Floats, unit: float, log_level: float) -> float:
    """The least distance beyond an end at which the monic polynomial passes exp(log_level)."""
    margins = MARGINS * max(unit, 1e-300)
    first, last = 0, len(margins)
    while first < last:
        middle = (first + last) // 2
        if np.log(depths + margins[middle]).sum() >= log_level:
            last = middle
        else:
            first = middle + 1
    return float(margins[first]) if first < len(margins) else math.inf
