"""A graph's count of trees from those of graphs with fewer scales. See dendrogram.py.

A count is a product over all scales, so the errors of its cuts add up, where a resistance feels
only the worst. And it has no use for windows, which count some edges twice.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from resist._graph.csr import Csr
from resist._runtime.budget import COUNT_DELTA
from resist._runtime.run import Run
from resist._scales.dendrogram import Dendrogram
from resist._scales.pieces import FLOOR_BITS
from resist._scales.scales import FOR_ELIMINATION, NO_LIMITS, Cut, Scales
from resist._types import Floats, Mask, Vertices

Term = TypeVar("Term")
Other = TypeVar("Other")

# Clipping errs by m n 2^-OVERLAP_BITS at most, which is far under rounding.
OVERLAP_BITS = 150
# The least weight that needs no scaling. Edges under it may be raised to it, with no digit changed,
# if those that are FLOOR_BITS above it connect the graph.
FLOOR = 2.0 ** (-FOR_ELIMINATION.span / 2)
# Enough edges to tell whether most are faint.
PILOT_EDGES = 256
# A logarithm is right to a few units in the last place. So is a pivot, as no elimination subtracts.
ROUNDING = 16 * sys.float_info.epsilon


@dataclass(frozen=True)
class Ratio(Generic[Term]):
    """The logarithm is offset + the sum of sign * ln(count of graph), to within `error`."""

    terms: list[tuple[int, Term]]
    offset: float = 0.0
    error: float = 0.0

    def of_each(self, convert: Callable[[Term], Other]) -> "Ratio[Other]":
        terms = [(sign, convert(graph)) for sign, graph in self.terms]
        return Ratio(terms, self.offset, self.error)

    def expanded(self, expand: "Callable[[Term], Ratio[Other]]") -> "Ratio[Other]":
        """With each graph replaced by a ratio that has its count."""
        parts = self.of_each(expand).terms
        terms = [(sign * inner, graph) for sign, part in parts for inner, graph in part.terms]
        offset = self.offset + sum(sign * part.offset for sign, part in parts)
        return Ratio(terms, offset, self.error + sum(part.error for _, part in parts))


def floored(csr: Csr) -> Csr | None:
    """The same count and law of trees with no weight under FLOOR, if raising them is enough.
    Kernels have such weights, and this spares sorting them."""
    if csr.weight_range[0] < FLOOR and csr.weight_range[1] <= 1 / FLOOR:
        strong = csr.nonzero(csr.weights * (csr.weights >= FLOOR * 2.0**FLOOR_BITS))
        if strong.rank == csr.rank:
            return csr.with_weights(np.maximum(csr.weights, FLOOR))
    return None


def clipped(csr: Csr, tree: Dendrogram) -> Ratio[Csr]:
    """For weights that fall too far with no clean break: three graphs of about half the spread.

    The mixed derivative of ln(trees) in ln(w_e) and ln(w_f) is a squared transfer current, and at
    most w_f / w_e. So clipping the heavy edges and raising the light ones have effects that add, if
    they are far enough apart.
    """
    middle = np.log2(tree.level[[0, -1]]).mean()
    low, high = 2 ** (middle - OVERLAP_BITS / 2), 2 ** (middle + OVERLAP_BITS / 2)
    bounds = (1, (low, None)), (1, (None, high)), (-1, (low, high))
    return Ratio([(sign, csr.with_weights(csr.weights.clip(*ends))) for sign, ends in bounds])


def simplified(
    csr: Csr, tree: Dendrogram, wanted: Mask, delta: float, run: Run
) -> Ratio[Csr] | None:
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
        csr = csr.nonzero(csr.mirror(weights * (bounds > faint)))
    elif not separate.any():
        return None
    if not separate.any():
        return Ratio([(1, csr)], 0.0, dropped)
    scales = Scales.of(csr, tree, Cut(separate, 0.0, NO_LIMITS))
    parts = scales.graph.block(scales.small, scales.graph.n), scales.graph.block(0, scales.small)
    return unscaled(scales, [part for part in parts if part.n], coupled + dropped)


def loosest(tree: Dendrogram, wanted: Mask, error: float) -> tuple[Mask, float]:
    """The most of the `wanted` merges that can be separated within `error`, and their error."""
    merges = np.flatnonzero(wanted)
    errors = tree.couplings[merges] / 2
    order = np.argsort(errors, kind="stable")
    taken = order[np.cumsum(errors[order].clip(max=1e100)) <= min(error, 1)]
    separate = np.zeros_like(wanted)
    separate[merges[taken]] = True
    return separate, float(errors[taken].sum())


def stretches(tree: Dendrogram, u: Vertices, v: Vertices, weights: Floats) -> Floats:
    """Bounds on weight * resistance in the tree, and so on what an edge adds to ln(trees)."""
    merges = tree.first_merges(u, v)
    return weights / tree.level[merges] * tree.diameter[merges]


def unscaled(scales: Scales, graphs: list[Term], error: float = 0.0) -> Ratio[Term]:
    """`graphs` make up the pieces. A tree has an edge for each vertex but its piece's first."""
    terms = [(1, graph) for graph in graphs]
    if scales.exponents is None:
        return Ratio(terms, 0.0, error)
    firsts = np.unique(scales.graph.component, return_index=True)[1]
    offset = math.log(2) * int(np.delete(scales.exponents, firsts).sum(dtype=np.int64))
    return Ratio(terms, offset, error + ROUNDING * abs(offset))
