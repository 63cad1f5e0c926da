"""The walk sketch, sized for a small typical error and laid out as the path sampler reads it."""

import math
from dataclasses import dataclass, replace
from typing import Self

from scipy import sparse

from resist._determinant.reach import check_degrees
from resist._graph.csr import Csr
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.lanczos import Until
from resist._linalg.preconditioners import Jacobi
from resist._resistance.request import Request
from resist._resistance.walks.truncation import truncations
from resist._resistance.walks.visits import Walks
from resist._runtime.run import Run

# Bounds on the worst of all pairs, as multiples of the spread allowed among typical ones. They are
# calibrated, and leave about half of that spread.
TRUNCATION, CUT, NOISE = 1.0, 1.0, 8.0
# Walks on a graph with a smaller gap are not worth planning.
LEAST_GAP = 1e-3
STEP_SECONDS = 1e-8


@dataclass(frozen=True)
class GreenPlan:
    """`gap` is near the spectral gap. `walks` is None if that is hopelessly small."""

    gap: float
    walks: Walks | None
    seconds: float

    @classmethod
    def of(cls, csr: Csr, spread: float, run: Run) -> Self:
        check_degrees(csr)
        until = Until(lambda bounds: bounds.is_tight(0.75), LEAST_GAP)
        spectrum = spectrum_bounds(csr, Jacobi(csr), until, run.share(0.5))
        if not until.is_met(spectrum):
            return cls(spectrum.ritz_low, None, math.inf)
        options = truncations(spectrum.low, spectrum.high, 2 * TRUNCATION * spread)
        shortest = min(
            (option for option in options if option.bias <= TRUNCATION * spread),
            key=lambda option: option.length,
        )
        walks = replace(Walks.on(csr, Request(spread), run), cut=CUT * spread)
        walks = walks.sized(shortest.series, NOISE * spread, run.failure / 2)
        return cls(spectrum.ritz_low, walks, STEP_SECONDS * walks.predicted_work(run))

    def sketch(self, run: Run) -> sparse.csr_array:
        """The symmetric Z whose entry (u, v) is the mean of sigma_u(v) / d_v and its mirror."""
        assert self.walks
        table, _ = self.walks.table(run)
        degrees = self.walks.csr.degrees
        u, v, visits = table.entries()
        half = sparse.csr_array((visits / degrees[v] / 2, (u, v)), shape=(table.n, table.n))
        return sparse.csr_array(half + half.T + sparse.diags_array(table.own / degrees))
