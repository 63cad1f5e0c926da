"""Gauss rules for z' ln(K) z, from the Lanczos process (Golub and Meurant, 1994).

The even derivatives of ln are negative and the odd ones positive, so the Gauss rule is above the
truth, and the Radau rule with a node under the spectrum is below it. Both are exact on polynomials.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from resist._native.series import gauss_rules
from resist._types import Floats, StopFlag


class Summary(NamedTuple):
    """What a block of probes says of ln - polynomial."""

    mean: float
    variance: float  # of one probe
    bias: float  # a bound, for truncation and rounding


@dataclass(frozen=True)
class Rule:
    """A Gauss rule, averaged over a block of probes. Polynomials are in 1 - eigenvalue."""

    nodes: Floats
    weights: Floats
    truncation: float  # How far the integral of ln may be above the probes' true mean.
    resolution: float  # How far rounding may have moved a node.
    log_floor: float

    @classmethod
    def of(
        cls,
        jacobi: tuple[Floats, Floats],
        masses: Floats,
        resolution: float,
        log_floor: float,
        stop: StopFlag,
    ) -> Self:
        """`jacobi` is the diagonals and the couplings, with a column for each probe."""
        log_floor, mass = min(log_floor, math.log(resolution)), masses[:, None] / len(masses)
        nodes, weights = gauss_rules(jacobi[0].T, jacobi[1].T, stop)
        radau_nodes, radau_weights = gauss_rules(*_with_node(*jacobi, -resolution), stop)
        above = (mass * weights * _log(nodes, resolution, log_floor)).sum(axis=1)
        below = (mass * radau_weights * _log(radau_nodes, resolution, log_floor)).sum(axis=1)
        truncation = float(np.abs(above - below).sum())
        return cls(nodes.ravel(), (mass * weights).ravel(), truncation, resolution, log_floor)

    def fit(self, degree: int) -> Floats:
        """The polynomial nearest to ln in mean square, which leaves the least variance."""
        root = np.sqrt(self.weights)
        powers = root[:, None] * polyvander(1 - self.nodes, degree)
        return np.asarray(np.linalg.lstsq(powers, root * self._logs, rcond=1e-9)[0], np.float64)

    def summary(self, polynomial: Floats) -> Summary:
        mean = float(self.weights @ self._residual(polynomial))
        return Summary(mean, self.variance(polynomial), self.truncation + self.rounding(polynomial))

    def variance(self, polynomial: Floats) -> float:
        """A bound for one probe: twice the sum of squares over the spectrum."""
        return 2 * float(self.weights @ self._residual(polynomial) ** 2)

    def rounding(self, polynomial: Floats) -> float:
        """How much the mean changes if every node moves the worst way by `resolution`."""
        moved = self.nodes - self.resolution
        below = _log(moved, 0, self.log_floor) - self._logs
        slope = polyval(1 - moved, polynomial) - polyval(1 - self.nodes, polynomial)
        shifts = np.abs(below - slope) + self.resolution * np.abs(self._residual(polynomial))
        return float(self.weights @ shifts)

    @property
    def _logs(self) -> Floats:
        return np.log(np.maximum(self.nodes, self.resolution))

    def _residual(self, polynomial: Floats) -> Floats:
        return self._logs - polyval(1 - self.nodes, polynomial)


def _with_node(diagonal: Floats, couplings: Floats, node: float) -> tuple[Floats, Floats]:
    """The Jacobi matrices with one more row, chosen so that `node` is an eigenvalue."""
    passed = np.zeros(diagonal.shape[1])
    for entry, coupling in zip(diagonal, couplings, strict=True):
        passed = coupling**2 / np.maximum(entry - node - passed, -node)
    return np.vstack([diagonal, node + passed]).T, np.vstack([couplings, passed]).T


def _log(values: Floats, least: float, log_floor: float) -> Floats:
    """ln, with the worst assumed of values that are not above `least`."""
    return np.log(values, out=np.full(values.shape, log_floor), where=values > least)
