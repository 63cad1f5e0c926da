"""The greatest value of x^T L_top x / x^T L_bottom x: estimates from below, proofs from above.

Both ends of a sparsifier's spectrum are such a ratio, with the two graphs in either order.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Protocol

import numpy as np

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import VECTOR, Block
from resist._linalg.conditioning import spectrum_bounds, whitened_product
from resist._linalg.lanczos import Until, bound_spectrum
from resist._linalg.preconditioners import Jacobi, Preconditioner, SampledCholesky
from resist._runtime.run import Run
from resist._sparsifiers import tree_basis

# Dense algebra is the faster route up to the first size, and the last resort up to the second.
DENSE_BELOW = 400
DENSE_LIMIT = 4000
# Below this gap, a sampled Cholesky factor repays its cost over the hundreds of steps taken here.
JACOBI_GAP = 0.05
# An ascent has stalled when this many steps have gained little.
WINDOW = 10
MAX_STEPS = 3000
# A relative gradient below this is rounding.
LEVEL = 1e-9
# The most rounding error that is accepted in the image of a Gaussian vector.
ROUNDING = 1e-4


class Ratio(Protocol):
    def estimate(self, stall: float) -> float:
        """A lower bound, refined until it gains under `stall` of its total gain in a while."""

    def is_at_most(self, limit: float, failure: float) -> bool:
        """True is wrong with chance at most `failure`. False may only mean that it is close."""


class Comparison:
    """Makes ratios over one denominator, whose preconditioner they share."""

    def __init__(self, bottom: Csr, run: Run) -> None:
        self._bottom, self._run = bottom, run
        self._whitener: Preconditioner | None = None
        if bottom.n >= DENSE_BELOW and bottom.m > 0:
            self._whitener = _accurate_preconditioner(bottom, run)

    def ratio(self, top: Csr) -> Ratio:
        if top.m == 0:
            return Known(0.0 if self._bottom.m else 1.0)
        if _joins_components(top, self._bottom):
            return Known(math.inf)
        if self._whitener is None:
            return Known(tree_basis.greatest_ratio(top, self._bottom))
        return Iterated(top, self._bottom, self._whitener, self._run)


class Known:
    def __init__(self, value: float) -> None:
        self._value = value

    def estimate(self, stall: float) -> float:
        return self._value

    def is_at_most(self, limit: float, failure: float) -> bool:
        return self._value <= limit


class Iterated:
    """Works with A = W^T L_top W and K = W^T L_bottom W, which is near the identity. No solves."""

    def __init__(self, top: Csr, bottom: Csr, whitener: Preconditioner, run: Run) -> None:
        self._top, self._bottom, self._whitener, self._run = top, bottom, whitener, run

    def estimate(self, stall: float) -> float:
        point, values = self._triple(self._gaussian()), []
        for value in islice(self._ascend(point), MAX_STEPS):
            values.append(value)
            if len(values) > 2 * WINDOW and value - values[-WINDOW] <= stall * (value - values[0]):
                break
        # Taken afresh, it is the ratio of one vector whatever rounding did to the ascent.
        x, kx, ax = self._triple(point[0])
        return _dot(x, ax) / _dot(x, kx)

    def is_at_most(self, limit: float, failure: float) -> bool:
        """It is if T = K - A / limit has no negative eigenvalue, which Lanczos can show."""
        whitener, run = self._whitener, self._run
        potentials = VECTOR.empty(self._top.n)

        def excess(x: Block, out: Block) -> Block:
            whitener.colour(blocks.copy(x, potentials))
            blocks.product(self._top, potentials, out, run=run)
            blocks.product(self._bottom, potentials, out, plus=(-1 / limit, out), run=run)
            return whitener.whiten(out)

        probe = self._gaussian()
        typical = _dot(probe, excess(probe, blocks.like(probe))) / _dot(probe, probe)
        if typical <= 0:
            return False

        def shifted(x: Block, out: Block) -> Block:
            """Lanczos reports no bound below 0, so it is shown T + typical."""
            return blocks.combine(1, excess(x, out), typical, x)

        until = Until(lambda bounds: bounds.low > typical, typical)
        bounds = bound_spectrum(shifted, self._gaussian(), failure, until, whitener.project)
        return bool(bounds.low > typical)

    def _ascend(self, point: Block) -> Iterator[float]:
        """Conjugate gradients on the ratio itself, which move the triple `point` in place."""
        point /= math.sqrt(_dot(point[0], point[1]))
        direction, previous, previous_square = (VECTOR.zeros(self._top.n),) * 2 + (math.inf,)
        while True:
            value = _dot(point[0], point[2])
            yield value
            gradient = self._whitener.project(point[2] / value - point[1])
            square = _dot(gradient, gradient)
            if square < LEVEL**2:
                return
            momentum = max(0.0, (square - _dot(gradient, previous)) / previous_square)
            direction = gradient + momentum * direction
            direction -= _dot(direction, point[1]) * point[0]
            previous, previous_square = gradient, square
            # The best rotation in the plane of the point and the direction.
            step = self._triple(direction)
            energy = _dot(step[0], step[1])
            coupling = _dot(step[0], point[2]) / math.sqrt(energy)
            angle = math.atan2(2 * coupling, value - _dot(step[0], step[2]) / energy) / 2
            point *= math.cos(angle)
            step *= math.sin(angle) / math.sqrt(energy)
            point += step

    def _triple(self, x: Block) -> Block:
        """x, K x and A x."""
        triple = np.empty((3, *x.shape))
        triple[0] = x
        potentials = self._whitener.colour(blocks.copy(x))
        for csr, image in zip((self._bottom, self._top), triple[1:], strict=True):
            self._whitener.whiten(blocks.product(csr, potentials, image, run=self._run))
        return triple

    def _gaussian(self) -> Block:
        return self._whitener.project(VECTOR.gaussian(self._top.n, self._run.seed()))


def _dot(x: Block, y: Block) -> float:
    return float(blocks.dot(x, y)[0])


def _joins_components(top: Csr, bottom: Csr) -> bool:
    home = np.empty(top.component_count, np.int32)
    home[top.component] = bottom.component
    return not np.array_equal(home[top.component], bottom.component)


def _accurate_preconditioner(csr: Csr, run: Run) -> Preconditioner | None:
    """None if dense algebra must take over. Rounding shows as a lack of symmetry in K."""
    whitener: Preconditioner = Jacobi(csr)
    until = Until(lambda bounds: bounds.low > JACOBI_GAP / 2, JACOBI_GAP)
    if not until.is_met(spectrum_bounds(csr, whitener, until, run)):
        whitener = SampledCholesky.of(csr, run)
    x, y = (whitener.project(VECTOR.gaussian(csr.n, run.seed())) for _ in range(2))
    kx, ky = (
        whitened_product(csr, whitener, z, blocks.like(z), blocks.like(z), run) for z in (x, y)
    )
    if abs(_dot(x, ky) - _dot(y, kx)) <= ROUNDING:
        return whitener
    if csr.n <= DENSE_LIMIT:
        return None
    raise OutOfReachError(
        f"weights from {csr.weights.min():.3g} to {csr.weights.max():.3g} span too wide a range "
        "to measure a spectral error; drop the lightest edges, or sparsify to a budget unchecked"
    )
