"""The spectral gap of the normalised Laplacian: from its own spectrum, or from its inverse's."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from resist._graph.csr import Csr
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.lanczos import Spectrum, Until
from resist._linalg.preconditioners import Jacobi, NullSpace
from resist._linalg.set_up import solver_of
from resist._runtime.run import Run
from resist._types import Floats

# A Ritz value below this converges sooner on the inverse.
SMALL_GAP = 2e-3


class GapBounds:
    """Bounds on the normalised Laplacian's spectrum, held for as long as they are good enough.

    All are from one start. So those that fail with a smaller chance hold whenever the others do.
    """

    def __init__(self, csr: Csr, seed: int) -> None:
        self.csr, self._seed = csr, seed
        self._held: tuple[Spectrum, float] | None = None

    def bounds(self, until: Until, run: Run) -> Spectrum:
        """They fail with chance run.failure."""
        if held := self._held:
            spectrum, failure = held
            # A Ritz value is above the least eigenvalue for certain.
            if spectrum.ritz_low < until.floor or (
                failure <= run.failure and until.is_met(spectrum)
            ):
                return spectrum
        own = run.branch(self._seed, run.failure)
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
    """The same, or None if it is under SMALL_GAP."""
    seen = [np.inf]

    def has_settled(spectrum: Spectrum) -> bool:
        seen.append(spectrum.ritz_low)
        return spectrum.is_tight(0.98) and seen[-2] - seen[-1] < rtol * seen[-1]

    gap = spectrum_bounds(csr, Jacobi(csr), Until(has_settled, SMALL_GAP), run).ritz_low
    return gap if gap >= SMALL_GAP else None


def top_eigenvalue(
    product: Callable[[Floats], Floats], null_space: NullSpace, run: Run, rtol: float
) -> float:
    """Of a positive semi-definite operator on one column, away from the null space."""

    def projected(vector: Floats) -> Floats:
        return null_space.remove(product(null_space.remove(vector.reshape(-1, 1).copy())))

    # ARPACK's test is absolute for small eigenvalues, so the operator is brought near 1.
    start = projected(run.rng.standard_normal(null_space.n))
    unit, n = np.abs(start).max(), null_space.n
    operator = LinearOperator((n, n), lambda vector: projected(vector) / unit, dtype=float)
    (top,) = eigsh(operator, 1, v0=start[:, 0] / unit, ncv=min(n, 10), tol=10 * rtol, which="LA")[0]
    return float(top * unit)
