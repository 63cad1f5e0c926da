"""Random probes of the spectrum of the normalised Laplacian, by Lanczos quadrature.

For a vector z of random signs, less its part in the kernel, z' f(L) z is unbiased for the sum of f
over the non-zero eigenvalues. The even derivatives of ln are negative and the odd ones positive, so
the Gauss rule is above z' ln(L) z, and the Radau rule with a node under the spectrum is below it.
Both are exact on polynomials.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval, polyvander

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block, Layout
from resist._native.series import gauss_rules
from resist._runtime.run import Run
from resist._types import Floats, StopFlag

# How far rounding may move an eigenvalue, in units of the last place.
BLUR = 8


@dataclass(frozen=True)
class Rule:
    """A Gauss rule, averaged over a block of probes. Polynomials are in 1 - eigenvalue."""

    nodes: Floats
    weights: Floats
    truncation: float  # How far the integral of ln may be above the probes' true mean.
    blur: float
    log_floor: float

    def fit(self, degree: int) -> Floats:
        """The polynomial nearest to ln in mean square, which leaves the least variance."""
        root = np.sqrt(self.weights)
        powers = root[:, None] * polyvander(1 - self.nodes, degree)
        return np.linalg.lstsq(powers, root * np.log(self._clear), rcond=1e-9)[0]

    def integral(self, polynomial: Floats) -> float:
        """The probes' mean for ln - polynomial."""
        return float(self.weights @ self._residual(polynomial))

    def variance(self, polynomial: Floats) -> float:
        """A bound for one probe: twice the sum of squares over the spectrum."""
        return 2 * float(self.weights @ self._residual(polynomial) ** 2)

    def rounding(self, polynomial: Floats) -> float:
        """How much the integral changes if every node moves the worst way by `blur`."""
        below = _log(self.nodes - self.blur, 0, self.log_floor) - np.log(self._clear)
        slope = polyval(1 - self.nodes + self.blur, polynomial) - polyval(
            1 - self.nodes, polynomial
        )
        shifts = np.abs(below - slope) + self.blur * np.abs(self._residual(polynomial))
        return float(self.weights @ shifts)

    @property
    def _clear(self) -> Floats:
        return np.maximum(self.nodes, self.blur)

    def _residual(self, polynomial: Floats) -> Floats:
        return np.log(self._clear) - polyval(1 - self.nodes, polynomial)


class Probes:
    """The Lanczos process on D^-1 L, which is symmetric under the product that D weights.

    The graph has no isolated vertex.
    """

    def __init__(self, csr: Csr, layout: Layout, seed: list[int]) -> None:
        self._csr, self.layout = csr, layout
        self._metric = csr.degrees / math.sqrt(csr.degrees.min()) / math.sqrt(csr.degrees.max())
        self._inverse_degrees = 1 / csr.degrees
        # The two vectors keep their lengths, which `_shrink` would bring to 1.
        self._current, self._previous = self._start(seed), layout.zeros(csr.n)
        self._image = layout.empty(csr.n)
        self._mass = blocks.dot(self._current, self._current, self._metric)
        self._shrink = self._reciprocal(np.sqrt(self._mass)), np.zeros(layout.lanes)
        self._diagonal: list[Floats] = []
        self._couplings: list[Floats] = []

    @property
    def steps(self) -> int:
        return len(self._diagonal)

    def step(self, threads: Run | None = None) -> None:
        current, following = self._current, self._previous
        now, before = self._shrink
        blocks.product(
            self._csr, current, self._image, row_scale=self._inverse_degrees, run=threads
        )
        coupling = self._couplings[-1] if self._couplings else 0
        blocks.combine(-coupling * before, following, now, self._image)
        self._diagonal.append(now * blocks.dot(following, current, self._metric))
        blocks.combine(1, following, -self._diagonal[-1] * now, current)
        self._couplings.append(np.sqrt(blocks.dot(following, following, self._metric)))
        self._current, self._previous = following, current
        self._shrink = self._reciprocal(self._couplings[-1]), now

    def rule(self, stop: StopFlag) -> Rule:
        csr, blur = self._csr, BLUR * float(np.finfo(self.layout.dtype).eps)
        # The gap is at least 1 / (volume * greatest resistance). So crude a bound costs few steps,
        # because only its logarithm matters.
        log_floor = math.log(csr.weights.min()) - math.log(csr.degrees.max()) - 2 * math.log(csr.n)
        log_floor = min(log_floor, math.log(blur))
        diagonal, couplings = np.array(self._diagonal), np.array(self._couplings)
        nodes, weights = gauss_rules(diagonal.T, couplings.T, stop)
        radau_nodes, radau_weights = gauss_rules(*_with_node(diagonal, couplings, -blur), stop)
        mass = self._mass[:, None] / self.layout.lanes
        above = (mass * weights * _log(nodes, blur, log_floor)).sum(axis=1)
        below = (mass * radau_weights * _log(radau_nodes, blur, log_floor)).sum(axis=1)
        truncation = float(np.abs(above - below).sum())
        return Rule(nodes.ravel(), (mass * weights).ravel(), truncation, blur, log_floor)

    def _start(self, seed: list[int]) -> Block:
        csr, block = self._csr, self.layout.empty(self._csr.n)
        noise = np.frombuffer(np.random.default_rng(seed).bytes(block.size // 8), np.uint8)
        np.subtract(np.unpackbits(noise).reshape(block.shape), block.dtype.type(0.5), out=block)
        blocks.scale(2 / np.sqrt(self._metric), block, block)
        volumes = np.bincount(csr.component, self._metric)
        means = blocks.gather(csr.component, len(volumes), self._metric, block) / volumes[:, None]
        blocks.scatter(csr.component, np.full(csr.n, -1.0), means, block)
        return block

    def _reciprocal(self, lengths: Floats) -> Floats:
        """0 for a probe that has exhausted its invariant subspace."""
        alive = lengths > np.finfo(self.layout.dtype).eps ** 2
        return np.divide(1, lengths, out=np.zeros_like(lengths), where=alive)


def _with_node(diagonal: Floats, couplings: Floats, node: float) -> tuple[Floats, Floats]:
    """The Jacobi matrices with one more row, chosen so that `node` is an eigenvalue."""
    passed = np.zeros(diagonal.shape[1])
    for entry, coupling in zip(diagonal, couplings, strict=True):
        passed = coupling**2 / np.maximum(entry - node - passed, -node)
    return np.vstack([diagonal, node + passed]).T, np.vstack([couplings, passed]).T


def _log(values: Floats, least: float, log_floor: float) -> Floats:
    """ln, with the worst assumed of values that are not above `least`."""
    return np.log(values, out=np.full(values.shape, log_floor), where=values > least)
