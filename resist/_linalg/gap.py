"""The spectral gap of the normalised Laplacian."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from resist._docstrings import shared_parameters
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.lanczos import Spectrum, Until
from resist._linalg.preconditioners import Jacobi
from resist._linalg.solver import LaplacianSolver
from resist._runtime.run import Run
from resist._types import Floats, GraphLike

# A Ritz value below this converges sooner on the inverse.
SMALL_GAP = 2e-3


@shared_parameters
def spectral_gap(graph: GraphLike) -> float:
    """The second least eigenvalue of the normalised Laplacian, to about four digits.

    This is the nu_2 of Li and Sachdeva. A random walk forgets its start in about 1 / gap steps, so
    the gap is wide on an expander, and narrow on roads, meshes and graphs with communities.

    Returns
    -------
    float
        Between 0 and 2. It is 0 for a disconnected graph.

    Raises
    ------
    InputError
        If the graph is not valid, or has fewer than two vertices.

    Examples
    --------
    >>> import resist
    >>> round(resist.spectral_gap([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), 4)
    1.5
    """
    csr, _ = unpack(graph)
    if csr.n < 2:
        raise InputError(f"a spectral gap needs two vertices or more, but the graph has {csr.n}")
    return 0.0 if csr.component_count > 1 else least_gap(csr, Run.start(failure=1e-4, rng=0))


def least_gap(csr: Csr, run: Run, rtol: float = 1e-5) -> float:
    """The least gap of any component that has an edge."""
    seen = [np.inf]

    def has_settled(spectrum: Spectrum) -> bool:
        seen.append(spectrum.ritz_low)
        return spectrum.is_tight(0.98) and seen[-2] - seen[-1] < rtol * seen[-1]

    gap = spectrum_bounds(csr, Jacobi(csr), Until(has_settled, SMALL_GAP), run).ritz_low
    return _by_inverse(csr, run, rtol) if gap < SMALL_GAP else gap


def _by_inverse(csr: Csr, run: Run, rtol: float) -> float:
    solver, jacobi, root = LaplacianSolver(csr, run), Jacobi(csr), np.sqrt(csr.degrees)[:, None]

    def inverse(vector: Floats) -> Floats:
        currents = root * jacobi.project(vector.reshape(-1, 1).copy())
        return jacobi.project(root * solver.solve(currents, rtol))

    operator = LinearOperator((csr.n, csr.n), inverse, dtype=float)
    start = run.rng.standard_normal(csr.n)
    (top,) = eigsh(operator, 1, v0=start, ncv=min(csr.n, 10), tol=10 * rtol, which="LA")[0]
    return float(1 / top)
