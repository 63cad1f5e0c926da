"""Noise on a graph, filtered by two short polynomials in the walk's matrix P.

L^+ = (1 + P + P^2 / (1 - P)) D^-1, whose last term is the *tail*. It is the covariance of noise
filtered by P / sqrt(1 - P), for which the first polynomial stands in. The second only smooths.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import chebyshev

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import DOUBLE, SINGLE, Block, Layout
from resist._native.block import product
from resist._runtime.run import Run, row_spans
from resist._scales import widths
from resist._sparsifiers.draws import SPAN
from resist._types import Floats

# The polynomials' degree. Going from 10 to 12 lowers no spectral error by a measurable amount.
STEPS = 10
# The least eigenvalue of 1 - P at which the tail is right, within a fifth. A polynomial can bend
# no faster than this near the end of its range (Markov's inequality).
RESOLVED_GAP = 2 / STEPS**2


class Filtered(NamedTuple):
    tail: Block
    smooth: Block


@dataclass(frozen=True, eq=False)
class Filters:
    """What all blocks of samples share."""

    csr: Csr
    inverse_degrees: Floats
    layout: Layout

    @classmethod
    def of(cls, csr: Csr) -> Self:
        return cls(csr, 1 / csr.masses, SINGLE if widths.suits_single(csr.masses) else DOUBLE)


def filtered_noise(shared: Filters, seed: int, run: Run | None = None) -> Filtered:
    """One block of samples. Given a `run`, its threads share the rows of each step."""
    csr, layout, series = shared.csr, shared.layout, _chebyshev_series()
    current, following = layout.noise(csr.n, seed), layout.zeros(csr.n)
    blocks.scale(np.sqrt(shared.inverse_degrees), current, current)
    sums = Filtered(layout.empty(csr.n), layout.empty(csr.n))

    def advance(task: tuple[int, int, int]) -> None:
        """T_k = 2 P T_(k-1) - T_(k-2), written over the last."""
        degree, first, last = task
        gain, rows = min(degree, 2), slice(first, last)
        product(
            csr, current, following, -gain, gain, shared.inverse_degrees, -1, following, first, last
        )
        for total, coefficients in zip(sums, series.tolist(), strict=True):
            if degree == 1:
                np.multiply(current[rows], coefficients[0], out=total[rows])
            blocks.combine(1, total[rows], coefficients[degree], following[rows])

    pieces, run = row_spans(csr.indptr, SPAN), run or Run.start(workers=1)
    for degree in run.track(iter(range(1, STEPS + 1)), STEPS, "scores"):
        run.together(advance, [(degree, *piece) for piece in pieces])
        current, following = following, current
    return sums


@cache
def _chebyshev_series() -> Floats:
    """Rows for x / sqrt(1 - x), by least squares in relative error, and x^(STEPS-1) (1 + x) / 2."""
    gaps = RESOLVED_GAP + (1 + chebyshev.chebpts2(4 * STEPS)) * (1 - RESOLVED_GAP / 2)
    inverse_root = chebyshev.chebfit(1 - gaps, gaps**-0.5, STEPS - 1, w=gaps**0.5)
    smoothing = chebyshev.poly2cheb([0] * (STEPS - 1) + [0.5, 0.5])
    return np.array([chebyshev.chebmulx(inverse_root), smoothing])
