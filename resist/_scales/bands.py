"""A Schur complement from those of graphs with fewer scales.

The answer is itself a graph, with weights at every scale where terminals join. So it is put
together from edges, where other answers are looked up in one piece.
"""

import math
import sys
from collections.abc import Callable, Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from resist._errors import InputError
from resist._graph.csr import Csr
from resist._runtime import policy
from resist._scales.dendrogram import Dendrogram
from resist._scales.pieces import FLOOR_BITS
from resist._scales.scales import FOR_ELIMINATION, LOSSLESS, Cut, Scales
from resist._scales.separation import loosest, stretches
from resist._scales.traps import Traps
from resist._types import Floats, Mask, Offsets, Vertices

SPAN_BITS = int(FOR_ELIMINATION.span)
# Edges this far outside a band of levels change no digit of its resistances.
MARGIN_BITS = FLOOR_BITS
# The least float is 2^-this.
LEAST_BITS = 1074


class ScaledEdges(NamedTuple):
    """The ends are vertices of the whole graph. The weights are in units of 2^exponents."""

    u: Offsets
    v: Offsets
    weights: Floats
    exponents: Vertices

    @classmethod
    def of(cls, csr: Csr, vertices: Offsets) -> Self:
        u, v = csr.edges()
        return cls(vertices[u], vertices[v], csr.edge_weights(), np.zeros(csr.m, np.int32))


class Rounded(NamedTuple):
    """A complement, and a bound on what rounding its subnormal weights did to ln(trees)."""

    graph: Csr
    error: float = 0.0


def band_by_band(
    csr: Csr, tree: Dendrogram, keep: Mask, complement: Callable[[Csr], ScaledEdges]
) -> Rounded:
    """One exact complement for each band of levels at which terminals join, with heavier edges
    clipped and lighter cuts dropped."""
    levels = np.frexp(tree.level)[1]
    joins = csr.mirror(levels[tree.first_merges(*csr.edges())].astype(float))
    edges = []
    for high, low in _bands(tree, keep, levels):
        ceiling = low - MARGIN_BITS + SPAN_BITS
        is_central = max(-low, min(ceiling, levels[0])) <= SPAN_BITS / 2
        exponent = 0 if is_central else ceiling - SPAN_BITS // 2
        with np.errstate(over="ignore"):
            weights = np.ldexp(csr.weights, -exponent)
        weights = weights.clip(max=2.0 ** min(ceiling - exponent, 1000))
        u, v, weights, powers = complement(csr.nonzero(weights * (joins >= low - MARGIN_BITS)))
        level = levels[tree.first_merges(u.astype(np.int32), v.astype(np.int32))]
        inside = (low <= level) & (level <= high)
        edges.append(ScaledEdges(u[inside], v[inside], weights[inside], powers[inside] + exponent))
    return assembled(edges, keep)


def cut_at_traps(tree: Dendrogram, error: float) -> Cut:
    """For sampling: at large or very heavy traps, as far as `error` in ln(trees) allows."""
    sizes, is_loose = (
        Traps.of(tree, policy.WALK_TRAP).sizes,
        tree.couplings <= policy.LOOSE_COUPLING,
    )
    is_wide = tree.spread > SPAN_BITS
    wanted = (sizes >= policy.LARGE_TRAP) | (is_loose & ((sizes > 0) | is_wide))
    return Cut(loosest(tree, wanted, error)[0], LOSSLESS, FOR_ELIMINATION)


def _bands(tree: Dendrogram, keep: Mask, levels: Vertices) -> Iterator[tuple[int, int]]:
    """Any two terminals join where some two that are next to each other in the tree's order do."""
    terminals = np.flatnonzero(keep).astype(np.int32)
    terminals = terminals[np.argsort(tree.start[terminals])]
    merges = tree.first_merges(terminals[:-1], terminals[1:])
    left = np.unique(levels[merges[merges >= 0]])
    while len(left):
        inside = left >= left[-1] - (SPAN_BITS - 2 * MARGIN_BITS)
        yield int(left[-1]), int(left[inside][0])
        left = left[~inside]


def representatives(tree: Dendrogram, scales: Scales, keep: Mask) -> Offsets:
    """For each vertex of the pieces, a terminal in the cluster that it stands for, or -1."""
    n = tree.n
    if scales.places is None:
        return np.where(keep, np.arange(n), -1)
    last = np.r_[np.arange(n), tree.children[:, 1]]  # Becomes each node's last vertex.
    while (last >= n).any():
        last = last[last]
    piece, starts = np.divmod(scales.places.keys, n)
    piece_ends = np.zeros(piece[-1] + 1, np.int64)
    np.maximum.at(piece_ends, scales.places.owner, tree.start[last[n:]] + 1)
    ends = np.where(np.diff(piece, append=-1) == 0, np.roll(starts, -1), piece_ends[piece])
    terminals = np.flatnonzero(keep)
    terminals = terminals[np.argsort(tree.start[terminals])]
    first, beyond = np.searchsorted(tree.start[terminals], [starts, ends])
    return np.where(first < beyond, terminals.take(first, mode="clip"), -1)


def assembled(edges: list[ScaledEdges], keep: Mask) -> Rounded:
    """If rounding moves the weights by fractions f, the true count is between 1 - x and e^x times
    the rounded graph's, where x is the sum of f * leverage there."""
    u, v, scaled, exponents = (np.concatenate(parts) for parts in zip(*edges, strict=True))
    # Elimination marks a weight that has underflowed by the least normal number.
    scaled[scaled == sys.float_info.min] = 0
    with np.errstate(over="ignore"):
        weights = np.maximum(np.ldexp(scaled, exponents), math.ulp(0))
    if np.isinf(weights).any():
        excess = int((np.frexp(scaled)[1] + exponents).max()) - 1020
        raise InputError(
            "the Schur complement has a weight too large for a float; "
            f"divide the graph's weights by {2**excess}"
        )
    row, size = (np.cumsum(keep) - 1).astype(np.int32), int(keep.sum())
    half = sparse.csr_array((weights, (row[u], row[v])), shape=(size, size))
    graph = Csr.of(half + half.T)

    coarse = np.flatnonzero(weights < sys.float_info.min)
    if len(coarse) == 0:
        return Rounded(graph)
    u, v, weights = row[u[coarse]], row[v[coarse]], weights[coarse]
    steps = np.ldexp(scaled[coarse], exponents[coarse] + LEAST_BITS)
    fractions = np.abs(steps / np.ldexp(weights, LEAST_BITS) - 1)
    x = float(fractions @ np.minimum(stretches(Dendrogram.of(graph), u, v, weights), 1))
    return Rounded(graph, -math.log1p(-x) if x < 1 else math.inf)
