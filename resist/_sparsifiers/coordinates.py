"""Coordinates in which a graph's Laplacian is near the identity, and Laplacians written in them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.preconditioners import Preconditioner, SampledCholesky
from resist._runtime import policy, prices
from resist._runtime.memory import fits, require_memory
from resist._runtime.planner import Route, UnsuitableError, cheapest
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.anchors import Anchors
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import FOR_ELIMINATION
from resist._sparsifiers.draws import Edges

# Edges are left out while all of them together move a ratio by less than 2^-this.
NEGLIGIBLE_BITS = 40
# The normal doubles span 2045 bits, less room for a degree at each end.
SAMPLED_BITS = 1960
# Peak bytes for each edge, while offsets replace potentials.
ANCHORED_BYTES = 250


@dataclass(frozen=True, eq=False)
class Form:
    """A Laplacian is 2^exponent times that of `csr`, plus the same times drops^T drops."""

    csr: Csr
    exponent: int = 0
    drops: sparse.csr_array | None = None

    def product(
        self, x: Block, out: Block, run: Run, plus: tuple[float, Block] | None = None
    ) -> Block:
        run.check_stop()
        blocks.product(self.csr, x, out, plus=plus, run=run)
        if self.drops is not None:
            out += self.drops.T @ (self.drops @ x)
        return out


@dataclass(frozen=True, eq=False)
class Coordinates:
    """W^T L W is near the identity for the form `own`; if `is_exact`, it is the identity."""

    csr: Csr
    own: Form
    whitener: Preconditioner
    is_exact: bool
    is_small: bool  # enough for dense algebra, which needs a factor for `whitener`
    tree: Dendrogram | None = None  # None if the weights are all of one band
    anchors: Anchors | None = None  # None if the edges that matter are

    @classmethod
    def of(cls, prepared: Prepared, run: Run) -> Self:
        """The graph must have an edge."""
        return prepared.if_kept("coordinates", lambda: cls._made(prepared, run))

    @classmethod
    def _made(cls, prepared: Prepared, run: Run) -> Self:
        csr, is_small = prepared.csr, prepared.csr.n < policy.DENSE_PENCIL
        is_wide = widths.spread(*csr.weight_range) > policy.BAND_SPREAD
        tree = prepared.dendrogram() if is_wide else None
        if tree is None or tree.spread <= policy.BAND_SPREAD:
            own = _plain_form(csr, tree)
            is_whole = own.csr is csr and widths.is_plain(csr)
            graph = prepared.lossless().graph if is_whole else ScaledGraph(own.csr)
            return cls(csr, own, *_whitener(graph, is_small, run), is_small, tree)
        require_memory(ANCHORED_BYTES * csr.m, "comparing weights this wide", "free some memory")
        edges, _ = _significant_edges(csr, tree)
        factor, is_exact = _wide_factor(csr.n, edges, run)
        anchors = Anchors.of(tree, factor.order)
        own = _anchored_form(edges, 0, anchors)
        return cls(csr, own, _rebased(factor, anchors), is_exact, is_small, tree, anchors)

    def form(self, other: Csr) -> Form:
        """Of a graph that has an edge, and joins no two of this one's components."""
        if self.tree is None or self.anchors is None:
            return _plain_form(other, self.tree)
        return _anchored_form(*_significant_edges(other, self.tree), self.anchors)


def _significant_edges(csr: Csr, tree: Dendrogram) -> tuple[Edges, int]:
    """The edges that matter beside the graph of `tree`, and the most bits by which any exceeds
    the widest path there between its ends.

    An edge's ratio to that graph is at most n times its excess, and the greatest ratio of all is
    at least 1 / m times the greatest excess.
    """
    edges = Edges.of(csr)
    excess = (
        np.frexp(edges.weights)[1] - np.frexp(tree.level)[1][tree.first_merges(edges.u, edges.v)]
    )
    most = int(excess.max())
    kept = excess > most - NEGLIGIBLE_BITS - 3 * math.log2(csr.n) - math.log2(csr.m)
    return edges.at(kept), most


def _plain_form(csr: Csr, tree: Dendrogram | None) -> Form:
    if tree is not None:
        edges, _ = _significant_edges(csr, tree)
        csr = csr if len(edges.u) == csr.m else edges.graph(csr.n)
    exponent = math.frexp(csr.weight_range[1])[1]
    if abs(exponent) <= policy.PLAIN_MAGNITUDE:
        return Form(csr)
    return Form(Csr(csr.indptr, csr.indices, np.ldexp(csr.weights, -exponent)), exponent)


def _anchored_form(edges: Edges, exponent: int, anchors: Anchors) -> Form:
    """The offsets of two vertices with one anchor differ as their potentials do. Other edges are
    held by the roots of their weights, which no scaling takes out of range."""
    anchor, (u, v, weights) = anchors.anchor, edges
    exponent = 0 if abs(exponent) <= policy.PLAIN_MAGNITUDE else exponent // 2 * 2
    with np.errstate(over="ignore"):
        scaled = np.ldexp(weights, -exponent)
        plain = (anchor[u] == anchor[v]) & (np.ldexp(scaled, exponent) == weights)
    csr = Edges(u, v, scaled).at(plain).graph(len(anchor))
    roots = np.ldexp(np.sqrt(weights[~plain]), -exponent // 2)
    drops = anchors.drops(u[~plain], v[~plain], roots, np.arange(len(roots)), len(roots))
    return Form(csr, exponent, drops)


def _rebased(factor: SampledCholesky, anchors: Anchors) -> SampledCholesky:
    """The factor that colours noise into offsets, where this one gives potentials.

    A vertex's shares add up to 1, so they take the mean of x - x_anchor as well as that of x.
    """
    n = len(factor.order)
    steps = np.repeat(np.arange(n, dtype=np.int32), np.diff(factor.indptr))
    means = anchors.drops(
        factor.neighbours, anchors.anchor[factor.order][steps], factor.shares, steps, n
    )
    indptr, neighbours = means.indptr.astype(np.int64), means.indices.astype(np.int32)
    return replace(factor, indptr=indptr, neighbours=neighbours, shares=means.data)


def _wide_factor(n: int, edges: Edges, run: Run) -> tuple[SampledCholesky, bool]:
    """A factor, and whether it is exact. No elimination subtracts, so it needs only range.

    Weights that span nearly all doubles are raised to a power just under 1, and the pivots raised
    back. That hardly changes the ratios of weights that are close enough to compete.
    """
    bits = np.log2(edges.weights)
    middle, span = (bits.min() + bits.max()) / 2, np.ptp(bits)
    power = SAMPLED_BITS / max(span, SAMPLED_BITS)
    centred = edges._replace(weights=np.exp2(power * (bits - middle))).graph(n)
    exact = _exact_factor(ScaledGraph(centred), run) if span <= FOR_ELIMINATION.span else None
    factor = exact or SampledCholesky.of(centred, run)
    return replace(factor, scale=factor.scale ** (1 / power) * 2 ** (-middle / 2)), bool(exact)


def _whitener(graph: ScaledGraph, is_small: bool, run: Run) -> tuple[Preconditioner, bool]:
    """And whether it is exact. A graph that Jacobi suits has no small separators to factor by."""
    csr = graph.csr
    if is_small:
        exact = _exact_factor(graph, run)
        return exact or SampledCholesky.of(csr, run), bool(exact)

    def factored() -> Route[tuple[Preconditioner, bool]]:
        yield 1  # After the trial of Jacobi, which is forecast at 0.
        if (exact := _exact_factor(graph, run)) is None:
            raise UnsuitableError("an exact factor would cost more")
        return exact, True

    def iterated() -> Route[tuple[Preconditioner, bool]]:
        unbound = run.apart(run.rng, run.failure)  # No answer rests on the solver's bounds.
        return (yield from graph.set_up(csr, run).route(unbound)).preconditioner, False

    return cheapest({"iterated": iterated(), "factored": factored()}).answer


def _exact_factor(graph: ScaledGraph, run: Run) -> SampledCholesky | None:
    """None if it costs more to build and use than an approximate one."""
    size = graph.csr.m + graph.csr.n
    ordering = graph.factoring("factor", run).within(prices.RATIO_FACTOR * size)
    if ordering is None or prices.EXACT_RATIO * ordering.entries > prices.ITERATED_RATIO * size:
        return None
    if not fits(ordering.peak_bytes + 12 * ordering.entries):
        return None
    elimination = graph.factor(ordering, run, for_now=True).elimination
    assert elimination
    tree, (indptr, neighbours, shares) = elimination.tree, elimination.columns()
    scale = np.empty(graph.csr.n)
    scale[tree.order] = np.where(np.diff(indptr) > 0, elimination.factor.pivots**-0.5, 0)
    return SampledCholesky(tree.order, indptr, neighbours, shares, scale)
