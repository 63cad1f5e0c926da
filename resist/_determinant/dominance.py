"""By how much each diagonal entry exceeds the rest of its row, and the remedy where it does not.

A matrix that misses dominance is scaled, not patched, and keeps its true determinant.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from resist._determinant.scaling import EPSILON, find_scaling, row_flows
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._graph.matrices import rounding
from resist._runtime.run import Run
from resist._types import Floats, Mask, Vertices


class Dominant(NamedTuple):
    """X M X is the graph's Laplacian plus `excess`, for X = diag(exp(log_scale)).

    `error` is what rounding has done to the logarithm of its determinant.
    """

    graph: Csr
    excess: Floats
    log_scale: Floats
    error: float


def dominant_form(
    graph: Csr, diagonal: Floats, dtype: np.dtype[Any], rounded: bool, run: Run
) -> Dominant:
    """M has `diagonal`, and elsewhere minus the graph's weights, `rounded` if we computed them.

    A component whose every row sums to 0 within the rounding of `dtype` is a Laplacian. Elsewhere
    an excess counts unless adding up its row in double precision could have made it.
    """
    given = graph, diagonal
    graph, diagonal, powers = _balanced(*given)
    excess, log_units = _excess(graph, diagonal), math.log(2) * powers.astype(np.float64)
    residue = EPSILON * np.diff(graph.indptr) * graph.degrees
    excess[np.abs(excess) <= residue] = 0
    excess[~_whole_components(graph, np.abs(excess) > rounding(dtype) * graph.degrees)] = 0
    # What rounded weights do is bounded through a scaling that leaves an excess in every row.
    is_rounded = rounded | _only_seems_dominant(graph, diagonal, residue * (excess == 0))
    short = _whole_components(graph, np.where(is_rounded, excess != 0, excess < 0))
    scale, singular = np.ones(graph.n), np.zeros(graph.n, bool)
    if not short.any():
        return Dominant(graph, excess, log_units, 0.0)

    found = None
    if (diagonal[short] > 0).all():
        unit = max(float(np.finfo(dtype).eps), EPSILON) if dtype.kind == "f" else EPSILON
        found = find_scaling(graph.induced(np.flatnonzero(short)), excess[short], unit, run)
    if found is None:
        raise _not_dominant(*given)
    scale[short], singular[short] = found.x, found.singular
    flows, sizes = row_flows(graph, scale)
    surplus = np.where(singular, 0, excess * scale + flows)
    # The determinant changes by no larger a fraction than any one excess does.
    doubt = np.abs(excess * scale) + sizes + is_rounded * graph.degrees * scale
    regular = surplus > 0
    fractions = (doubt[short & regular] / surplus[short & regular]).sum()
    error = found.error + 4 * EPSILON * float(fractions + short.sum())
    ends = np.repeat(scale, np.diff(graph.indptr)), scale[graph.indices]
    weights = graph.weights * np.maximum(*ends) * np.minimum(*ends)
    scaled = graph.with_weights(np.maximum(weights, math.ulp(0)))
    return Dominant(scaled, surplus * scale, log_units + np.log(scale), error)


def _balanced(graph: Csr, diagonal: Floats) -> tuple[Csr, Floats, Vertices]:
    """Scaled by powers of two to a diagonal near 1, in the components that are far from dominant.

    There an excess would lose the diagonal's digits. Elsewhere the given rows hold more of its own.
    """
    is_far = _whole_components(graph, graph.degrees / 2 > diagonal)
    powers = np.where(is_far, -(np.frexp(diagonal)[1] // 2), 0).astype(np.int32)
    if not is_far.any():
        return graph, diagonal, powers
    rows, roots = np.repeat(np.arange(graph.n), np.diff(graph.indptr)), np.sqrt(diagonal.clip(0))
    if (graph.weights / 2 > roots[rows] * roots[graph.indices]).any():  # Two rows are indefinite.
        raise _not_dominant(graph, diagonal)
    weights = np.maximum(np.ldexp(graph.weights, powers[rows] + powers[graph.indices]), math.ulp(0))
    return Csr(graph.indptr, graph.indices, weights), np.ldexp(diagonal, 2 * powers), powers


def _only_seems_dominant(graph: Csr, diagonal: Floats, residue: Floats) -> Mask:
    """The components with a diagonal of ones, and an entry that is lost in its row's `residue`.

    That diagonal is no rounded sum. The normalised Laplacian of a very heavy edge looks like this.
    """
    is_normalised = ~_whole_components(graph, diagonal != 1)
    if not is_normalised.any():
        return is_normalised
    is_lost = graph.weights <= np.repeat(residue, np.diff(graph.indptr))
    return is_normalised & np.isin(graph.component, graph.component[graph.indices[is_lost]])


def _not_dominant(graph: Csr, diagonal: Floats) -> InputError:
    sizes = np.maximum(graph.degrees, np.abs(diagonal)).clip(math.ulp(0))
    row = int(np.argmin(diagonal / sizes - graph.degrees / sizes))
    return InputError(
        f"row {row} is not diagonally dominant: its diagonal is {diagonal[row]:.15g} and its "
        f"other entries add up to {graph.degrees[row]:.15g} in size, and no scaling of the "
        "rows and columns was found to cure that; use a general Cholesky or LU factorisation"
    )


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
