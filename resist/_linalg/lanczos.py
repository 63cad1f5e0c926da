"""The Lanczos process, and the bounds on both ends of a spectrum that a random start gives.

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
from resist._linalg.blocks import Block, Operator
from resist._runtime.budget import SPECTRUM_FAILURE
from resist._types import Floats

# Distances from the extreme Ritz values at which bounds are tried, relative to the largest.
MARGINS = np.geomspace(1e-13, 4, 512)
# Enough for a condition number of about 1e5, beyond which no iteration is worth running.
MOST_STEPS = 3000
# A coupling this far under the diagonal is rounding: the start's invariant subspace is exhausted.
EXHAUSTED = 1e-13


class Lanczos:
    """The three-term recurrence in each lane of a block, which overwrites `start`.

    Its operator is symmetric under the product that `metric` weights. Each step adds an entry for
    every lane to the `diagonal` and the `couplings` of the Jacobi matrix. A lane whose vector is no
    longer than `negligible` has exhausted its invariant subspace, and adds zeros from then on. With
    no `negligible`, the caller must stop there.
    """

    def __init__(
        self, start: Block, metric: Floats | None = None, negligible: float | None = None
    ) -> None:
        self._metric, self._negligible = metric, negligible
        self._current, self._previous = start, blocks.like(start)
        self._previous.fill(0)
        self._image = blocks.like(start)
        self.start_square = blocks.dot(start, start, metric)
        # The vectors are left unscaled, and these lengths go into the coefficients.
        self._length = self._divisor(np.sqrt(self.start_square))
        self._previous_length = np.ones(start.shape[1])
        self.diagonal: list[Floats] = []
        self.couplings: list[Floats] = []

    @property
    def steps(self) -> int:
        return len(self.diagonal)

    def step(self, operator: Operator) -> None:
        current, following, length = self._current, self._previous, self._length
        coupling = self.couplings[-1] if self.couplings else 0.0
        operator(current, self._image)
        blocks.combine(-coupling / self._previous_length, following, 1 / length, self._image)
        entry = blocks.dot(following, current, self._metric) / length
        blocks.combine(1, following, -entry / length, current)
        self.diagonal.append(entry)
        self.couplings.append(np.sqrt(blocks.dot(following, following, self._metric)))
        self._current, self._previous = following, current
        self._length, self._previous_length = self._divisor(self.couplings[-1]), length

    def confine(self, project: Callable[[Block], Block]) -> None:
        """Puts both vectors back in an invariant subspace, by a projection that works in place."""
        project(self._previous)
        current = project(self._current)
        self.couplings[-1] = np.sqrt(blocks.dot(current, current, self._metric))
        self._length = self._divisor(self.couplings[-1])

    def _divisor(self, lengths: Floats) -> Floats:
        if self._negligible is None:
            return lengths
        return np.where(lengths > self._negligible, lengths, np.inf)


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
    operator: Operator,
    start: Block,
    failure: float,
    until: Until,
    project: Callable[[Block], Block] | None = None,
) -> Spectrum:
    """Bounds that hold with chance 1 - failure, whether or not `until` was met.

    The operator is symmetric and positive semi-definite. `start` is a standard Gaussian
    blocks.VECTOR, projected onto the invariant subspace of interest; it is overwritten. If
    `project` is given, it puts each new vector back in that subspace, in place.
    """
    for spectrum in _narrowing_bounds(operator, start, failure, project):
        is_futile = spectrum.ritz_low < until.floor or spectrum.steps >= until.most_steps
        if is_futile or until.enough(spectrum):
            break
    return spectrum


def _narrowing_bounds(
    operator: Operator,
    start: Block,
    failure: float,
    project: Callable[[Block], Block] | None,
) -> Iterator[Spectrum]:
    """Ever tighter bounds, all of which hold together. Ends once they are exact."""
    lanczos = Lanczos(start)
    norm = math.sqrt(lanczos.start_square[0])
    # P(|N(0, 1)| < t) < t sqrt(2 / pi).
    low_limit, high_limit = (
        math.log(norm / (part * failure * math.sqrt(math.pi / 2)))
        for part in (SPECTRUM_FAILURE.low, SPECTRUM_FAILURE.high)
    )
    diagonal: list[float] = []
    couplings: list[float] = []
    next_report, drift, largest = 4, 1.0, -math.inf
    while True:
        lanczos.step(operator)
        diagonal.append(lanczos.diagonal[-1].item())
        largest, norm = max(largest, diagonal[-1]), lanczos.couplings[-1].item()
        # Rounding leaks out of the subspace, and each step can multiply the leak by this much.
        drift *= 4 * largest / max(norm, 1e-300)
        if project and drift > 1e6:
            lanczos.confine(project)
            drift, norm = 1.0, lanczos.couplings[-1].item()
        if not math.isfinite(norm):
            raise OutOfReachError("the weights span too wide a range for floating point")
        exhausted = norm <= EXHAUSTED * largest
        couplings.append(max(norm, 1e-300))
        if exhausted or len(diagonal) >= next_report:
            ritz = eigvalsh_tridiagonal(diagonal, couplings[:-1], check_finite=False)
            log_couplings = float(np.log(couplings).sum())
            least, greatest = float(ritz[0]), float(ritz[-1])
            low = least - _margin(ritz - least, greatest, low_limit + log_couplings)
            high = greatest + _margin(greatest - ritz, greatest, high_limit + log_couplings)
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
