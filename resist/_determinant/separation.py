"""A graph's count from those of graphs with fewer scales. See resist._scales.dendrogram."""

import math

import numpy as np

from resist._determinant.exact import ROUNDING
from resist._determinant.ratio import Ratio
from resist._graph.csr import Csr
from resist._runtime.budget import COUNT_DELTA
from resist._runtime.run import Run
from resist._scales.dendrogram import Dendrogram
from resist._scales.pieces import FLOOR_BITS
from resist._scales.scales import FOR_ELIMINATION, Limits, Scales
from resist._types import Floats, Mask, Vertices

# Clipping errs by m n 2^-OVERLAP_BITS at most, which is far under rounding.
OVERLAP_BITS = 150
# The least weight that needs no scaling. Edges under it may be raised to it, with no digit changed,
# if those that are FLOOR_BITS above it connect the graph.
FLOOR = 2.0 ** (-FOR_ELIMINATION.span / 2)
NO_LIMITS = Limits(math.inf, math.inf, math.inf)
# Enough edges to tell whether most are faint.
PILOT_EDGES = 256


def in_range(csr: Csr) -> Ratio:
    """The same count, from graphs whose weights elimination can multiply.

    Where they fall too far with no clean break, they are clipped. The mixed derivative of ln(trees)
    in ln(w_e) and ln(w_f) is a squared transfer current, and at most w_f / w_e. So clipping the
    heavy edges and raising the light ones have effects that add, if they are far enough apart.
    """
    if csr.weight_range[0] < FLOOR and csr.weight_range[1] <= 1 / FLOOR:
        # Kernels have such weights, and this spares sorting them.
        strong = nonzero(csr, csr.weights * (csr.weights >= FLOOR * 2.0**FLOOR_BITS))
        if rank(strong) == rank(csr):
            return Ratio([(1, Csr(csr.indptr, csr.indices, np.maximum(csr.weights, FLOOR)))])
    scales = Scales.lossless(csr)
    if rank(scales.graph) == rank(csr):  # Overlapping windows would add to the rank.
        return _unscaled(scales, [scales.graph], 0.0)
    middle = np.log2(Dendrogram.of(csr).level[[0, -1]]).mean()
    low, high = 2 ** (middle - OVERLAP_BITS / 2), 2 ** (middle + OVERLAP_BITS / 2)
    terms: list[tuple[int, Csr]] = []
    offset = error = 0.0
    for sign, bounds in (1, (low, None)), (1, (None, high)), (-1, (low, high)):
        part = in_range(Csr(csr.indptr, csr.indices, csr.weights.clip(*bounds)))
        terms += [(sign * inner, graph) for inner, graph in part.terms]
        offset, error = offset + sign * part.offset, error + part.error
    return Ratio(terms, offset, error)


def simplified(csr: Csr, tree: Dendrogram, wanted: Mask, delta: float, run: Run) -> Ratio | None:
    """The count without faint edges, and split at the `wanted` merges, as far as delta allows.

    None if neither is worth doing.
    """
    separate, coupled = loosest(tree, wanted, COUNT_DELTA.separation * delta)
    # A tree edge's stretch is 1 or more, so none is ever faint.
    faint, dropped = min(COUNT_DELTA.faint_edges * delta / csr.m, 0.5), 0.0
    u, v = csr.random_edges(PILOT_EDGES, run.rng)
    if np.median(stretches(tree, u, v, csr.matrix()[u, v])) <= faint:
        weights = csr.edge_weights()
        bounds = stretches(tree, *csr.edges(), weights)
        dropped = float(bounds.sum(where=bounds <= faint))
        csr = nonzero(csr, csr.mirror(weights * (bounds > faint)))
    elif not separate.any():
        return None
    if not separate.any():
        return Ratio([(1, csr)], 0.0, dropped)
    scales = Scales.cut(csr, tree, separate, 0.0, NO_LIMITS)
    graphs = [graph for graph in reversed(scales.parts()) if graph.n]
    return _unscaled(scales, graphs, coupled + dropped)


def loosest(tree: Dendrogram, wanted: Mask, error: float) -> tuple[Mask, float]:
    """The most of the `wanted` merges that can be separated within `error`, and their error."""
    merges = np.flatnonzero(wanted)
    errors = tree.couplings()[merges] / 2
    order = np.argsort(errors, kind="stable")
    taken = order[np.cumsum(errors[order].clip(max=1e100)) <= min(error, 1)]
    separate = np.zeros_like(wanted)
    separate[merges[taken]] = True
    return separate, float(errors[taken].sum())


def rank(csr: Csr) -> int:
    return csr.n - csr.component_count


def nonzero(csr: Csr, weights: Floats) -> Csr:
    """The graph with other weights, less the edges where they are 0."""
    kept = np.flatnonzero(weights)
    indptr = np.searchsorted(kept, csr.indptr).astype(np.int64)
    return Csr(indptr, csr.indices[kept], weights[kept])


def stretches(tree: Dendrogram, u: Vertices, v: Vertices, weights: Floats) -> Floats:
    """Bounds on weight * resistance in the tree, and so on what an edge adds to ln(trees)."""
    merges = tree.first_merges(u, v)
    return weights / tree.level[merges] * tree.diameter[merges]


def _unscaled(scales: Scales, graphs: list[Csr], error: float) -> Ratio:
    """A tree has one edge for each vertex of its piece but the first."""
    terms = [(1, graph) for graph in graphs]
    if scales.exponents is None:
        return Ratio(terms, 0.0, error)
    firsts = np.unique(scales.graph.component, return_index=True)[1]
    offset = math.log(2) * int(np.delete(scales.exponents, firsts).sum(dtype=np.int64))
    return Ratio(terms, offset, error + ROUNDING * abs(offset))
