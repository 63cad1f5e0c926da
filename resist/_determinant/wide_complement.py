"""Schur complements for weights of any spread, by resist._scales.bands.

Each is a graph on `keep`, in ascending order. Every component has two vertices of `keep` or more.
"""

import numpy as np

from resist._determinant import sample_size
from resist._determinant.complement import (
    elimination_route,
    least_price,
    sampled_route,
    sizing_for,
)
from resist._elimination.factor import eliminate
from resist._elimination.ordering import Ordering
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._runtime.budget import COUNT_DELTA, SAMPLE_FAILURE
from resist._runtime.planner import Refusal, Route, finish
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.bands import (
    Rounded,
    ScaledEdges,
    assembled,
    band_by_band,
    cut_at_traps,
    representatives,
)
from resist._scales.scales import Scales
from resist._types import Mask


def exact_complement(prepared: Prepared, keep: Mask, ordering: Ordering, run: Run) -> Rounded:
    """The ordering keeps `keep`."""
    csr = prepared.csr
    if widths.is_in_range(csr):
        return Rounded(eliminate(csr, ordering, run).schur)

    def complement(band: Csr) -> ScaledEdges:
        return _eliminated(band, keep, run, ordering if band.m == csr.m else None)

    return band_by_band(csr, prepared.dendrogram(), keep, complement)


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
    scales = Scales.of(csr, tree, cut_at_traps(tree, COUNT_DELTA.separation * delta))
    if scales.has_windows(csr):
        raise Refusal("the weights are too uneven for walks, and elimination is out of reach")
    if scales.exponents is None:
        return Rounded((yield from sampled_route(csr, keep, variance, run)).graph)

    graph, terminal = scales.graph, representatives(tree, scales, keep)
    # A piece that is within the budget of edges even as a clique stays exact.
    is_large = np.bincount(graph.component) > 2 * sizing.samples / sizing.rank
    large = is_large[graph.component] & live(graph, terminal >= 0)
    edges = [_eliminated(graph, (terminal >= 0) & ~large, run)]
    if large.any():
        rows = np.flatnonzero(large)
        route = sampled_route(graph.induced(rows), terminal[rows] >= 0, variance, run)
        edges.append(ScaledEdges.of((yield from route).graph, rows[terminal[rows] >= 0]))
    powers = scales.exponents
    edges = [
        ScaledEdges(terminal[u], terminal[v], weights, powers[u]) for u, v, weights, _ in edges
    ]
    return assembled(edges, keep)


def live(csr: Csr, keep: Mask) -> Mask:
    """The components with two terminals or more. The others add no edge."""
    return (np.bincount(csr.component, keep) >= 2)[csr.component]


def _eliminated(csr: Csr, keep: Mask, run: Run, ordering: Ordering | None = None) -> ScaledEdges:
    """Here a component may have any number of terminals."""
    rows = np.flatnonzero(live(csr, keep))
    if len(rows) == 0:
        return ScaledEdges(rows, rows, np.empty(0), np.empty(0, np.int32))
    part = csr if len(rows) == csr.n else csr.induced(rows)
    ordering = ordering or finish(elimination_route(part, keep[rows], run))
    return ScaledEdges.of(eliminate(part, ordering, run).schur, rows[keep[rows]])
