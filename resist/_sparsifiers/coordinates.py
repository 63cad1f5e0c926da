"""Coordinates in which a graph's Laplacian is near the identity, and Laplacians written in them."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from resist._elimination.factor import eliminate
from resist._elimination.factoring import Factoring
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.conditioning import choose_preconditioner
from resist._linalg.preconditioners import Preconditioner, SampledCholesky
from resist._runtime import policy, prices
from resist._runtime.memory import fits, require_memory
from resist._runtime.planner import Route, UnsuitableError, cheapest
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import FOR_ELIMINATION
from resist._sparsifiers.anchors import Anchors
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
    tree: Dendrogram | None = None  # None if the weights are all of one band
    anchors: Anchors | None = None  # None if the edges that matter are

    @classmethod
    def of(cls, csr: Csr, run: Run) -> Self:
        """The graph must have an edge."""
        tree = Dendrogram.of(csr) if widths.spread(*csr.weight_range) > policy.BAND_SPREAD else None
        if tree is None or tree.spread <= policy.BAND_SPREAD:
            own = _plain_form(csr, tree)
            return cls(csr, own, *_whitener(own.csr, run), tree)
        require_memory(ANCHORED_BYTES * csr.m, "comparing weights this wide", "free some memory")
        edges, _ = _significant_edges(csr, tree)
        factor, is_exact = _wide_factor(csr.n, edges, run)
        anchors = Anchors.of(tree, factor.order)
        own = _anchored_form(edges, 0, anchors)
        return cls(csr, own, anchors.rebase(factor), is_exact, tree, anchors)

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


def _wide_factor(n: int, edges: Edges, run: Run) -> tuple[SampledCholesky, bool]:
    """A factor, and whether it is exact. No elimination subtracts, so it needs only range.

    Weights that span nearly all doubles are raised to a power just under 1, and the pivots raised
    back. That hardly changes the ratios of weights that are close enough to compete.
    """
    bits = np.log2(edges.weights)
    middle, span = (bits.min() + bits.max()) / 2, np.ptp(bits)
    power = SAMPLED_BITS / max(span, SAMPLED_BITS)
    centred = edges._replace(weights=np.exp2(power * (bits - middle))).graph(n)
    exact = _exact_factor(centred, run) if span <= FOR_ELIMINATION.span else None
    factor = exact or SampledCholesky.of(centred, run)
    return replace(factor, scale=factor.scale ** (1 / power) * 2 ** (-middle / 2)), bool(exact)


def _whitener(csr: Csr, run: Run) -> tuple[Preconditioner, bool]:
    """And whether it is exact. A graph that Jacobi suits has no small separators to factor by."""
    if csr.n < policy.DENSE_PENCIL:
        exact = _exact_factor(csr, run)
        return exact or SampledCholesky.of(csr, run), bool(exact)

    def factored() -> Route[tuple[Preconditioner, bool]]:
        yield 1  # After the trial of Jacobi, which is forecast at 0.
        if (exact := _exact_factor(csr, run)) is None:
            raise UnsuitableError("an exact factor would cost more")
        return exact, True

    def iterated() -> Route[tuple[Preconditioner, bool]]:
        return (yield from choose_preconditioner(csr, run)).preconditioner, False

    return cheapest({"iterated": iterated(), "factored": factored()})[0]


def _exact_factor(csr: Csr, run: Run) -> SampledCholesky | None:
    """None if it costs more to build and use than an approximate one."""
    size = csr.m + csr.n
    ordering = Factoring(csr, run, "factor").within(prices.RATIO_FACTOR * size)
    if ordering is None or prices.EXACT_RATIO * ordering.entries > prices.ITERATED_RATIO * size:
        return None
    if not fits(ordering.peak_bytes + 12 * ordering.entries):
        return None
    elimination = eliminate(csr, ordering, run)
    tree, (indptr, neighbours, shares) = elimination.tree, elimination.columns()
    scale = np.empty(csr.n)
    scale[tree.order] = np.where(np.diff(indptr) > 0, elimination.factor.pivots**-0.5, 0)
    return SampledCholesky(tree.order, indptr, neighbours, shares, scale)
