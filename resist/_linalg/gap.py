"""The spectral gap of the normalised Laplacian: from its own spectrum, or from its inverse's."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh_tridiagonal

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.lanczos import EXHAUSTED, MOST_STEPS, Lanczos, Spectrum, Until
from resist._linalg.preconditioners import Jacobi, NullSpace
from resist._linalg.set_up import solver_of
from resist._runtime import policy
from resist._runtime.run import Run
from resist._types import Floats

# A wide gap is trusted once the lower bound is within this factor of it.
GAP_SLACK = 0.98
# The second eigenvalue can pass for the first, until enough steps have told them apart.
LEAST_STEPS = 11


class GapBounds:
    """Bounds on the normalised Laplacian's spectrum, held for as long as they are good enough.

    All are from one start. So those that fail with a smaller chance hold whenever the others do.
    """

    def __init__(self, csr: Csr, seed: int) -> None:
        self.csr, self._seed = csr, seed
        self._held: tuple[Spectrum, float] | None = None

    def bounds(self, until: Until, run: Run) -> Spectrum:
        """They fail with chance run.failure."""
        run.spend(run.failure)
        if held := self._held:
            spectrum, failure = held
            is_futile = spectrum.ritz_low < until.floor  # A Ritz value is a bound for certain.
            if is_futile or (failure <= run.failure and until.is_met(spectrum)):
                return spectrum
        own = run.apart(self._seed, run.failure)
        spectrum = spectrum_bounds(self.csr, Jacobi(self.csr), until, own)
        self._held = spectrum, run.failure
        return spectrum


def least_gap(csr: Csr, run: Run, rtol: float) -> float:
    """The least gap of any component that has an edge, for weights that a solver can take."""
    if gap := wide_gap(csr, run, rtol):
        return gap
    solver, roots = solver_of(csr, run), np.sqrt(csr.degrees)[:, None]
    null_space = NullSpace(csr, np.sqrt(csr.masses))
    return 1 / top_eigenvalue(
        lambda x: roots * solver.solve(roots * x, rtol), null_space, run, rtol
    )


def wide_gap(csr: Csr, run: Run, rtol: float) -> float | None:
    """The same, or None if it is under policy.SMALL_GAP."""
    seen = [np.inf]

    def has_settled(spectrum: Spectrum) -> bool:
        seen.append(spectrum.ritz_low)
        return spectrum.is_tight(GAP_SLACK) and seen[-2] - seen[-1] < rtol * seen[-1]

    gap = spectrum_bounds(csr, Jacobi(csr), Until(has_settled, policy.SMALL_GAP), run).ritz_low
    return gap if gap >= policy.SMALL_GAP else None


def top_eigenvalue(
    product: Callable[[Floats], Floats], null_space: NullSpace, run: Run, rtol: float
) -> float:
    """Of a positive semi-definite operator on one column, away from the null space.

    Products may be off by rtol. An eigenvalue is within a few rtol of the answer. It is the
    greatest, unless the random start nearly misses that one and the next is close to it.
    """

    def projected(vector: Floats) -> Floats:
        return null_space.remove(product(null_space.remove(vector.copy())))

    # Lanczos squares the operator's scale, so that is brought near 1.
    start = projected(run.rng.standard_normal((null_space.n, 1)))
    unit = float(np.abs(start).max())

    def scaled(x: Block, out: Block) -> Block:
        return np.divide(projected(x), unit, out=out)

    lanczos = Lanczos(start / unit)
    while lanczos.steps < MOST_STEPS:
        lanczos.step(scaled)
        is_exhausted = lanczos.couplings[-1][0] <= EXHAUSTED * lanczos.diagonal[0][0]
        if is_exhausted or lanczos.steps >= LEAST_STEPS:
            top, residual = _top_ritz_pair(lanczos)
            if residual <= rtol * top:
                return top * unit
    raise OutOfReachError("rounding keeps the spectral gap from settling")


def _top_ritz_pair(lanczos: Lanczos) -> tuple[float, float]:
    """The greatest Ritz value, and the length of its vector's residual."""
    diagonal, couplings = np.concatenate(lanczos.diagonal), np.concatenate(lanczos.couplings)
    last = lanczos.steps - 1
    (top,), vector = eigh_tridiagonal(
        diagonal, couplings[:-1], select="i", select_range=(last, last)
    )
    return float(top), float(couplings[-1] * abs(vector[-1, 0]))
