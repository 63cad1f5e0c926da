"""Schur complements for weights of any spread. Each is a graph on `keep`, in ascending order.

Every component of the graph has two vertices of `keep` or more.
"""

import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from resist._determinant import sample_size
from resist._determinant.complement import (
    TRAP_RATIO,
    elimination_route,
    least_price,
    sampled_route,
    sizing_for,
)
from resist._elimination.factor import eliminate
from resist._elimination.ordering import Ordering
from resist._engine.prepared import Prepared
from resist._errors import InputError
from resist._graph.csr import Csr
from resist._runtime import policy
from resist._runtime.budget import COUNT_DELTA, SAMPLE_FAILURE
from resist._runtime.planner import Refusal, Route, finish
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import FOR_ELIMINATION, LOSSLESS, Cut, Scales
from resist._scales.separation import loosest, stretches
from resist._scales.traps import Traps
from resist._types import Floats, Mask, Offsets, Vertices

SPAN_BITS = int(FOR_ELIMINATION.span)
# Edges this far outside a band of levels change no digit of its resistances.
MARGIN_BITS = 100
# A sketch gives a resistance within a trap as a difference, which loses the digits of its coupling.
# Under this one the trap is split off.
LOOSE_COUPLING = 1e-6
# The least float is 2^-this.
LEAST_BITS = 1074


class ScaledEdges(NamedTuple):
    """The ends are vertices of the whole graph. The weights are in units of 2^exponents."""

    u: Offsets
    v: Offsets
    weights: Floats
    exponents: Vertices


class Rounded(NamedTuple):
    """A complement, and a bound on what rounding its subnormal weights did to ln(trees)."""

    graph: Csr
    error: float = 0.0


def exact_complement(prepared: Prepared, keep: Mask, ordering: Ordering, run: Run) -> Rounded:
    """Weights too wide for one elimination take one for each band of levels at which terminals
    join, with heavier edges clipped and lighter cuts dropped."""
    csr = prepared.csr
    if widths.is_in_range(csr):
        return Rounded(eliminate(csr, ordering, run).schur)
    tree = prepared.dendrogram()
    levels = np.frexp(tree.level)[1]
    joins = csr.mirror(levels[tree.first_merges(*csr.edges())].astype(float))
    edges = []
    for high, low in _bands(tree, keep, levels):
        ceiling = low - MARGIN_BITS + SPAN_BITS
        is_central = max(-low, min(ceiling, levels[0])) <= SPAN_BITS / 2
        exponent = 0 if is_central else ceiling - SPAN_BITS // 2
        with np.errstate(over="ignore"):
            weights = np.ldexp(csr.weights, -exponent).clip(
                max=2.0 ** min(ceiling - exponent, 1000)
            )
        band = csr.nonzero(weights * (joins >= low - MARGIN_BITS))
        u, v, weights, powers = _eliminated(band, keep, run, ordering if band.m == csr.m else None)
        level = levels[tree.first_merges(u.astype(np.int32), v.astype(np.int32))]
        inside = (low <= level) & (level <= high)
        edges.append(ScaledEdges(u[inside], v[inside], weights[inside], powers[inside] + exponent))
    return _assembled(edges, keep)


def separated_route(prepared: Prepared, keep: Mask, delta: float, run: Run) -> Route[Rounded]:
    """The sampled complement, after a split at large or very heavy traps.

    Splitting lowers ln(trees) and ln det(L_FF) by at most its error each, so the complement's
    count, which is their ratio, moves by no more.
    """
    csr, failure = prepared.csr, SAMPLE_FAILURE.draws * run.failure
    variance = sample_size.variance_within(COUNT_DELTA.route * delta, failure)
    sizing = sizing_for(csr, keep, variance, run)
    yield least_price(csr, sizing)
    if widths.is_even(csr) and widths.is_in_range(csr):
        return Rounded((yield from sampled_route(csr, keep, variance, run)).graph)
    tree = prepared.dendrogram()
    sizes, is_loose = Traps.of(tree, TRAP_RATIO).sizes, tree.couplings <= LOOSE_COUPLING
    is_wide = tree.spread > SPAN_BITS
    wanted = (sizes >= policy.LARGE_TRAP) | (is_loose & ((sizes > 0) | is_wide))
    separate, _ = loosest(tree, wanted, COUNT_DELTA.separation * delta)
    scales = Scales.of(csr, tree, Cut(separate, LOSSLESS, FOR_ELIMINATION))
    if scales.has_windows(csr):
        raise Refusal("the weights are too uneven for walks, and elimination is out of reach")
    if scales.exponents is None:
        return Rounded((yield from sampled_route(csr, keep, variance, run)).graph)

    graph, terminal = scales.graph, _representatives(tree, scales, keep)
    # A piece that is within the budget of edges even as a clique stays exact.
    is_large = np.bincount(graph.component) > 2 * sizing.samples / sizing.rank
    large = is_large[graph.component] & live(graph, terminal >= 0)
    edges = [_eliminated(graph, (terminal >= 0) & ~large, run)]
    if large.any():
        rows = np.flatnonzero(large)
        route = sampled_route(graph.induced(rows), terminal[rows] >= 0, variance, run)
        edges.append(_edges((yield from route).graph, rows[terminal[rows] >= 0]))
    powers = scales.exponents
    edges = [
        ScaledEdges(terminal[u], terminal[v], weights, powers[u]) for u, v, weights, _ in edges
    ]
    return _assembled(edges, keep)


def live(csr: Csr, keep: Mask) -> Mask:
    """The components with two terminals or more. The others add no edge."""
    return (np.bincount(csr.component, keep) >= 2)[csr.component]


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


def _representatives(tree: Dendrogram, scales: Scales, keep: Mask) -> Offsets:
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


def _eliminated(csr: Csr, keep: Mask, run: Run, ordering: Ordering | None = None) -> ScaledEdges:
    """Here a component may have any number of terminals."""
    rows = np.flatnonzero(live(csr, keep))
    if len(rows) == 0:
        return ScaledEdges(rows, rows, np.empty(0), np.empty(0, np.int32))
    part = csr if len(rows) == csr.n else csr.induced(rows)
    ordering = ordering or finish(elimination_route(part, keep[rows], run))
    return _edges(eliminate(part, ordering, run).schur, rows[keep[rows]])


def _edges(csr: Csr, vertices: Offsets) -> ScaledEdges:
    u, v = csr.edges()
    return ScaledEdges(vertices[u], vertices[v], csr.edge_weights(), np.zeros(csr.m, np.int32))


def _assembled(edges: list[ScaledEdges], keep: Mask) -> Rounded:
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
