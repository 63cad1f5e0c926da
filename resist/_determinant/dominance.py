"""By how much each diagonal entry exceeds the rest of its row, and the remedy where it does not.

Take M with no positive entry off its diagonal. If M is positive definite then x = M^-1 (anything
positive) is positive, and diag(x) M diag(x) is strictly dominant. So a matrix that misses dominance
is scaled, not patched, and keeps its true determinant.
"""

import math
from typing import NamedTuple

import numpy as np

from resist._errors import InputError
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._runtime.run import Run
from resist._types import Floats, Mask

EPSILON = float(np.finfo(np.float64).eps)
MOST_STEPS = 20_000


class Dominant(NamedTuple):
    """ln det M = offset + ln det(Laplacian of graph + diag(excess)), to within `error`."""

    graph: Csr
    excess: Floats
    offset: float
    error: float


def dominant_form(graph: Csr, diagonal: Floats, tolerance: float, run: Run) -> Dominant:
    """M has `diagonal`, and minus the graph's weights elsewhere.

    A component whose every row is within `tolerance` of summing to 0 is a Laplacian. Elsewhere an
    excess counts unless adding up its row in double precision could have made it.
    """
    excess = _excess(graph, diagonal)
    excess[np.abs(excess) <= EPSILON * np.diff(graph.indptr) * graph.degrees] = 0
    excess[~_whole_components(graph, np.abs(excess) > tolerance * graph.degrees)] = 0
    short = _whole_components(graph, excess < 0)
    if not short.any():
        return Dominant(graph, excess, 0.0, 0.0)

    scale = np.ones(graph.n)
    if (diagonal[short] > 0).all():
        part = graph.induced(np.flatnonzero(short))
        scale[short] = _potential(part, excess[short], run)
    rows = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    flows = graph.weights * (scale[rows] - scale[graph.indices])
    surplus = excess * scale + np.bincount(rows, flows, graph.n)
    if not ((surplus[short] > 0) & (scale[short] > 0)).all():
        row = int(np.argmin(excess / np.maximum(graph.degrees, np.abs(excess) + 1e-300)))
        raise InputError(
            f"row {row} is not diagonally dominant: its diagonal is {diagonal[row]:.15g} and its "
            f"other entries add up to {graph.degrees[row]:.15g} in size, and no scaling of the "
            "rows and columns was found to cure that; use a general Cholesky or LU factorisation"
        )
    # The determinant changes by no larger a share than any one excess does.
    doubt = np.abs(excess * scale) + np.bincount(rows, np.abs(flows), graph.n)
    logs = np.log(scale)
    error = 4 * EPSILON * float((doubt[short] / surplus[short]).sum() + np.abs(logs).sum())
    scaled = Csr(graph.indptr, graph.indices, graph.weights * (scale[rows] * scale[graph.indices]))
    return Dominant(scaled, surplus * scale, -2 * float(logs.sum()), error)


def _excess(graph: Csr, diagonal: Floats) -> Floats:
    """diagonal - degrees without cancellation: weights are cut where their sums become exact."""
    exponents = np.frexp(graph.degrees)[1]
    shifts = np.repeat(exponents, np.diff(graph.indptr)) - 40
    coarse = np.ldexp(np.rint(np.ldexp(graph.weights, -shifts)), shifts)
    high, low = (
        Csr(graph.indptr, graph.indices, part).degrees for part in (coarse, graph.weights - coarse)
    )
    return (diagonal - high) - low


def _whole_components(graph: Csr, marked: Mask) -> Mask:
    return (np.bincount(graph.component, marked) > 0)[graph.component]


def _potential(graph: Csr, excess: Floats, run: Run) -> Floats:
    """Conjugate gradients on M x = sqrt(diagonal), until every row is within a half of it.

    It gives up on meeting a direction in which M is not positive.
    """
    diagonal = graph.degrees + excess
    target = np.sqrt(diagonal)
    x, residual = np.zeros(graph.n), target.copy()
    direction, image = np.zeros(graph.n), blocks.VECTOR.empty(graph.n)
    energy = math.inf
    for _ in range(MOST_STEPS):
        if (np.abs(residual) <= target / 2).all():
            break
        previous, energy = energy, float(residual @ (residual / diagonal))
        direction = residual / diagonal + energy / previous * direction
        change = (
            blocks.product(graph, direction[:, None], image, run=run)[:, 0] + excess * direction
        )
        curvature = direction @ change
        if not curvature > EPSILON * (direction @ (diagonal * direction)):
            break
        x += energy / curvature * direction
        residual -= energy / curvature * change
    return x
