"""Samples of the Gaussian free field, the normal distribution whose covariance is L^+.

For a sample x and a current c, (c^T x)^2 has mean c^T L^+ c. With K = W^T L W and white noise g, a
sample is W K^-1/2 g, and a polynomial in K stands in for the inverse root. That needs no inner
products and no noise on the edges, and takes half the products of a solve.
"""

import numpy as np
from numpy.polynomial import chebyshev

from resist._errors import OutOfReachError
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.conditioning import too_wide
from resist._linalg.solver import LaplacianSolver
from resist._native.block import recur
from resist._runtime.run import Run
from resist._types import Floats


class FreeField:
    """The samples' covariance is within a factor 1 +- bias of L^+, but for `rounding`.

    Neither is above the tolerance given for it; see LaplacianSolver.rounding.
    """

    def __init__(self, solver: LaplacianSolver, bias: float, rounding: float) -> None:
        self.solver, self.layout = solver, solver.layout(rounding)
        self.rounding = solver.rounding(self.layout)
        if not self.rounding <= rounding:
            raise too_wide(solver.csr)
        self._low, self._high = 0.999 * solver.spectrum.low, 1.001 * solver.spectrum.high
        self._coefficients, self.bias = inverse_root(self._low, self._high, bias)

    @property
    def work(self) -> int:
        """The rows of a block that one sample reads."""
        return len(self._coefficients) * (self.solver.iteration_work - 2 * self.solver.csr.n)

    def sample(self, seed: int, run: Run, out: Block | None = None) -> Block:
        """One sample in each lane, by Chebyshev's recurrence in W W^T L mapped onto [-1, 1]."""
        csr, preconditioner = self.solver.csr, self.solver.preconditioner
        current = preconditioner.colour(self.layout.noise(csr.n, seed))
        previous, flows = self.layout.zeros(csr.n), blocks.like(current)
        total = blocks.like(current) if out is None else out
        np.multiply(current, float(self._coefficients[0]), out=total)
        width = self._high - self._low
        slope, shift = 2 / width, -(self._high + self._low) / width
        for degree, weight in enumerate(self._coefficients[1:]):
            run.check_stop()
            image = preconditioner.image(blocks.product(csr, current, flows, run=run))
            factor = 2 if degree else 1  # T_1 = x T_0, and then T_k+1 = 2 x T_k - T_k-1.
            recur(factor * slope, factor * shift, weight, image, current, previous, total)
            current, previous = previous, current
        return total


def inverse_root(low: float, high: float, tolerance: float) -> tuple[Floats, float]:
    """A short Chebyshev series s with |x s(x)^2 - 1| <= tolerance on [low, high], and its error."""
    degree = 0
    while degree < 2000:
        nodes = chebyshev.chebpts2(16 * (degree + 2))
        root = np.sqrt(low + (high - low) * (nodes + 1) / 2)
        basis = chebyshev.chebvander(nodes, degree) * root[:, None]
        coefficients = np.linalg.solve(basis.T @ basis, basis.sum(axis=0))
        # The margin covers peaks between the nodes.
        error = 1.02 * float(np.abs((basis @ coefficients) ** 2 - 1).max())
        if error <= tolerance:
            return coefficients, error
        # The error falls by exp(-2 sqrt(low / high)) with each degree, or somewhat faster.
        degree += max(1, int(np.log(error / tolerance) * np.sqrt(high / low) / 6))
    raise OutOfReachError("random projections cannot reach this eps; raise it")
