"""The greatest value of x^T L_top x / x^T L_bottom x: estimates from below, proofs from above.

Both ends of a sparsifier's spectrum are such a ratio, with the two graphs in either order. With a
whitener W, it is the greatest eigenvalue of the pencil A = W^T L_top W, K = W^T L_bottom W.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from scipy import linalg

from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, VECTOR, Block
from resist._linalg.lanczos import MOST_STEPS, Spectrum, Until, bound_spectrum
from resist._linalg.preconditioners import Preconditioner
from resist._runtime.budget import RATIO_RTOL
from resist._runtime.run import Run, spans
from resist._sparsifiers.coordinates import Coordinates, Form

# The first steps from a random start climb too unevenly to show what is left.
LEAST_STEPS = 12
# A relative gradient below this is rounding.
LEAST_GRADIENT = 1e-9
# Beyond this, the tridiagonal eigenproblems of Lanczos take longer than its steps.
MOST_PROOF_STEPS = 10 * MOST_STEPS


class Pencil(Protocol):
    """Its ratios are those of the two forms, whose exponents it leaves to the caller."""

    def estimate(self, rtol: float, failure: float) -> float:
        """A lower bound that is likely to be well within rtol. Each call refines the last."""

    def is_at_most(self, limit: float, failure: float) -> bool:
        """False may only mean that it is close. True is wrong with chance at most `failure`, plus
        that of the last estimate."""


def pencil_of(top: Form, bottom: Form, basis: Coordinates, run: Run) -> Pencil:
    """`bottom` must connect whatever the graph of `basis` does."""
    if basis.is_small:
        return Dense(top, bottom, basis.whitener, run)
    if basis.is_exact and bottom is basis.own:
        return Whitened(top, basis.whitener, run)
    return Iterated(top, bottom, basis.whitener, run)


class Dense:
    def __init__(self, top: Form, bottom: Form, whitener: Preconditioner, run: Run) -> None:
        n = top.csr.n
        free = np.flatnonzero(whitener.project(np.ones((n, 1))))
        matrices = np.empty((2, len(free), len(free)))
        for first, last in spans(len(free), DOUBLE.lanes):
            columns = DOUBLE.zeros(n)
            columns[free[first:last], np.arange(last - first)] = 1
            whitener.colour(columns)
            for form, matrix in zip((top, bottom), matrices, strict=True):
                image = whitener.whiten(form.product(columns, DOUBLE.empty(n), run))
                matrix[:, first:last] = image[free, : last - first]
        self._value = float(linalg.eigh(*matrices, eigvals_only=True, driver="gv")[-1])

    def estimate(self, rtol: float, failure: float) -> float:
        return self._value

    def is_at_most(self, limit: float, failure: float) -> bool:
        return self._value <= limit


@dataclass
class Whitened:
    """K is the identity, so one run of Lanczos on A gives both the estimate and the proof."""

    top: Form
    whitener: Preconditioner
    run: Run
    _proven: float = field(default=math.inf, init=False)

    def estimate(self, rtol: float, failure: float) -> float:
        until = Until(lambda bounds: bounds.is_tight(0, 1 + rtol), most_steps=MOST_PROOF_STEPS)
        bounds = self._bounds(until, failure)
        self._proven = bounds.high
        return bounds.ritz_high

    def is_at_most(self, limit: float, failure: float) -> bool:
        until = Until(lambda bounds: not bounds.ritz_high <= limit < bounds.high)
        return self._proven <= limit or self._bounds(until, failure).high <= limit

    def _bounds(self, until: Until, failure: float) -> Spectrum:
        whitener, potentials = self.whitener, VECTOR.empty(self.top.csr.n)

        def image(x: Block, out: Block) -> Block:
            whitener.colour(blocks.copy(x, potentials))
            return whitener.whiten(self.top.product(potentials, out, self.run))

        start = _gaussian(self.top.csr.n, whitener, self.run)
        return bound_spectrum(image, start, self.run.spend(failure), until, whitener.project)


class Iterated:
    """K is only near the identity. Nothing here solves with it."""

    def __init__(self, top: Form, bottom: Form, whitener: Preconditioner, run: Run) -> None:
        self._top, self._bottom, self._whitener, self._run = top, bottom, whitener, run
        self._point: Block | None = None
        self._least_steps = LEAST_STEPS

    def estimate(self, rtol: float, failure: float) -> float:
        """The shortfall after k steps falls as 1 / k^2 or faster, so it is about what the last
        quarter of them added."""
        point = self._whitener.colour(self._gaussian())
        if self._point is not None:
            # The last ascent may have settled on a lesser eigenvalue, which a little noise upsets.
            point = self._point + math.sqrt(rtol / len(point)) * point
        self._point, values = point, []
        for steps, value in enumerate(self._ascend(point)):
            values.append(value)
            has_stalled = value - values[3 * steps // 4] <= RATIO_RTOL.estimate * rtol * value
            if (has_stalled and steps >= self._least_steps) or steps >= MOST_PROOF_STEPS:
                break
        self._least_steps = 2 * len(values)
        # Taken afresh, it is the ratio of one vector whatever rounding did to the ascent.
        above, below = (_dot(point, image) for image in self._images(point))
        return above / below

    def is_at_most(self, limit: float, failure: float) -> bool:
        """It is if T = K - A / limit has no negative eigenvalue, which Lanczos can show."""
        whitener, run = self._whitener, self._run
        potentials = VECTOR.empty(self._top.csr.n)

        def excess(x: Block, out: Block) -> Block:
            whitener.colour(blocks.copy(x, potentials))
            self._top.product(potentials, out, run)
            return whitener.whiten(self._bottom.product(potentials, out, run, (-1 / limit, out)))

        probe = self._gaussian()
        typical = _dot(probe, excess(probe, blocks.like(probe))) / _dot(probe, probe)
        if typical <= 0:
            return False

        def shifted(x: Block, out: Block) -> Block:
            """Lanczos reports no bound below 0, so it is shown T + typical."""
            return blocks.combine(1, excess(x, out), typical, x)

        until = Until(lambda bounds: bounds.low > typical, typical, MOST_PROOF_STEPS)
        return until.is_met(
            bound_spectrum(shifted, self._gaussian(), run.spend(failure), until, whitener.project)
        )

    def _ascend(self, point: Block) -> Iterator[float]:
        """Climbs the ratio by its preconditioned gradient, with momentum. Moves `point` in place.

        This is not ConjugateGradients, which solves a linear system. The ratio is no quadratic, so
        a step's length is a rotation, and each direction needs a new gradient.
        """
        whitener = self._whitener
        above, below = self._images(point)
        norm = math.sqrt(_dot(point, below))
        for vector in (point, above, below):
            vector /= norm
        direction, gradient, previous = (VECTOR.zeros(len(point)) for _ in range(3))
        images, previous_square = (blocks.like(point), blocks.like(point)), math.inf
        while True:
            value = _dot(point, above)
            yield value
            blocks.combine(1 / value, blocks.copy(above, gradient), -1, below)
            whitener.project(whitener.whiten(gradient))
            square = _dot(gradient, gradient)
            if square < LEAST_GRADIENT**2:
                return
            # Polak and Ribiere's rule, which restarts itself as the ratio moves.
            momentum = max(0.0, (square - _dot(gradient, previous)) / previous_square)
            blocks.combine(momentum, direction, 1, whitener.colour(blocks.copy(gradient, previous)))
            blocks.combine(1, direction, -_dot(direction, below), point)
            gradient, previous, previous_square = previous, gradient, square
            # The best rotation in the plane of the point and the direction.
            step_above, step_below = self._images(direction, images)
            length = math.sqrt(_dot(direction, step_below))
            spread = value - _dot(direction, step_above) / length**2
            angle = math.atan2(2 * _dot(direction, above) / length, spread) / 2
            for vector, step in ((point, direction), (above, step_above), (below, step_below)):
                blocks.combine(math.cos(angle), vector, math.sin(angle) / length, step)

    def _images(self, x: Block, out: tuple[Block, Block] | None = None) -> tuple[Block, Block]:
        above, below = out or (blocks.like(x), blocks.like(x))
        return self._top.product(x, above, self._run), self._bottom.product(x, below, self._run)

    def _gaussian(self) -> Block:
        return _gaussian(self._top.csr.n, self._whitener, self._run)


def _gaussian(n: int, whitener: Preconditioner, run: Run) -> Block:
    return whitener.project(VECTOR.gaussian(n, run.seed()))


def _dot(x: Block, y: Block) -> float:
    return float(blocks.dot(x, y)[0])
