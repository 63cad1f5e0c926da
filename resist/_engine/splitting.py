"""Which split of its scales a question takes, and which parts of the pieces are asked apart."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from resist._elimination.factoring import Purpose
from resist._engine.forecasts import least_price
from resist._engine.prepared import Prepared, Split
from resist._engine.scaled import ScaledGraph
from resist._runtime import policy, prices
from resist._runtime.budget import GRAPH_EPS
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import contraction
from resist._scales.scales import Scales
from resist._types import Floats, Mask, Offsets, Vertices

# Contraction costs an energy this many times what it costs a resistance; see `coarsest`.
CONTRACTION_MARGIN = 8


class Offer(NamedTuple):
    """What a question wants of a factor, and the routes on the core that could answer it too."""

    purpose: Purpose
    routes: tuple[str, ...]


class Quotient(NamedTuple):
    """A graph whose vertices are clusters of another's. Its resistances are 2^exponent too high."""

    graph: ScaledGraph
    masses: Floats
    exponents: Vertices
    error: float


class SizeClass(NamedTuple):
    """Some components to answer for: those that are `wanted` of a graph on `vertices`."""

    vertices: Offsets
    graph: ScaledGraph
    wanted: Mask
    request: Request


def split(prepared: Prepared, request: Request, offer: Offer, run: Run) -> tuple[Split, Request]:
    """The pieces, and what is left to ask of them."""
    csr, error = prepared.csr, GRAPH_EPS.scales * request.eps
    if not request.route and csr.n < policy.ALWAYS_EXACT:
        request = request.exactly()
    if not request.route and Scales.may_split(csr, error):
        # No digit is given up on a graph that factors as fast as any other route could run.
        least = min(least_price(csr, route, request) for route in offer.routes)
        if prepared.factoring(offer.purpose, run).within(least + prices.NEGLIGIBLE):
            request = request.exactly()
    is_lossless = request.route in ("exact", "dense", "walks") or not request.forced.split
    found = prepared.lossless() if is_lossless else prepared.within(error)
    # A lossless split errs only by rounding, which eps does not cover.
    left = request.after(min(found.scales.error, error))
    # Pieces have gaps of their own.
    return found, replace(left, nu2=None) if found.scales.places else left


def split_for_sums(prepared: Prepared, request: Request, run: Run) -> Split:
    """As for a few pairs, but the planner is left to choose the route."""
    as_pairs = replace(request, queries=policy.TYPICAL_SOLVES)
    return split(prepared, as_pairs, Offer("factor", ("solves",)), run)[0]


def coarsest(
    prepared: Prepared, vertices: Offsets, request: Request, run: Run
) -> tuple[Quotient, Offsets]:
    """The piece of each component's weakest links, and the cluster there of each of `vertices`,
    which are all that have an edge.

    The current from u to all vertices sends 1 - s out of a cluster that holds u and a fraction s of
    them. So contraction costs its energy what it costs a resistance, over (1 - s)^2 or so.
    """
    csr = prepared.csr
    for margin in (CONTRACTION_MARGIN, CONTRACTION_MARGIN * csr.n**2):
        scales, graph = split_for_sums(prepared, replace(request, eps=request.eps / margin), run)
        if scales.places is None:
            return Quotient(graph, np.ones(csr.n), scales.powers, 0.0), vertices
        places = contraction.in_coarsest_pieces(csr, scales.places, vertices)
        kept, cluster, sizes = np.unique(places, return_inverse=True, return_counts=True)
        is_even = (2 * sizes[cluster] <= np.bincount(csr.component)[csr.component[vertices]]).all()
        if is_even and not scales.has_windows(csr):
            break
    graph = graph.induced(kept.astype(np.int64))
    return Quotient(graph, sizes.astype(float), scales.powers[kept], margin * scales.error), cluster


def every_piece(prepared: Prepared, request: Request, run: Run) -> Split | None:
    """Pieces that answer for all their own pairs. None if there are none."""
    found = split_for_sums(prepared, request, run)
    if found.scales.has_windows(prepared.csr):
        found = prepared.lossless()
    return None if found.scales.has_windows(prepared.csr) else found


def by_size(graph: ScaledGraph, request: Request) -> Iterator[SizeClass]:
    """The small components, which are always eliminated, and then the large.

    The large are asked within the graph that other questions set up, which has the rest too.
    """
    csr = graph.csr
    sizes = np.bincount(csr.component)[csr.component]
    least = min(policy.SMALL_PIECE, sizes.max(initial=2)) if request.route else policy.SMALL_PIECE
    is_large, every = sizes >= least, np.arange(csr.n, dtype=np.int64)
    if (is_small := ~is_large & (sizes > 1)).any():
        vertices = every[is_small] if is_large.any() else every
        exactly = replace(request, method="exact")
        yield SizeClass(vertices, graph.induced(vertices), is_small[vertices], exactly)
    if is_large[: graph.small].any():
        yield SizeClass(every, graph, is_large, request)
    elif is_large.any():
        yield SizeClass(every[graph.small :], graph.part(1), is_large[graph.small :], request)
