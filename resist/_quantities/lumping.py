"""What each quantity makes of a graph's scales and components."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from resist._engine.routes import Router
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._runtime import policy
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.pieces import FLOOR_BITS, Places
from resist._scales.scales import FOR_ELIMINATION, Scales
from resist._scales.volumes import summed
from resist._types import Floats, Offsets, Vertices

# A factor is preferred to a split with a loss if it costs no more than so many solves.
TYPICAL_SOLVES = 64
# Weights that are this far apart are as good as infinitely so: a ratio of 1e24.
GAP_BITS = 80
# The most that one elimination can take: the least share that matters is still a normal double.
WIDEST = FOR_ELIMINATION._replace(span=1005)
# Far beyond the exponent of any float.
GROUP_BITS = 1 << 14
CLIP = "clip the weights to within a factor of 1e200"


class Lumps(NamedTuple):
    """A graph whose vertices are clusters of another's. Its resistances are 2^exponent too high."""

    graph: Csr
    masses: Floats
    exponents: Vertices
    error: float


class Volumes(NamedTuple):
    """Lumps whose masses are degrees, to scale within each piece. All is by lump."""

    # One mass that dwarfs all the others of its piece is lowered to GAP_BITS above them.
    lumps: Lumps
    exponents: Vertices  # a mass times a resistance of the lumps' graph is 2^exponent too low
    fractions: Floats  # the piece's part of the whole graph's volume


def split(csr: Csr, request: Request, run: Run) -> Scales:
    """As for pairs: within GRAPH_EPS.scales of eps, and with no loss if the factor is cheap."""
    if request.route in ("exact", "dense"):
        return Scales.lossless(csr)
    return Router(csr, replace(request, queries=TYPICAL_SOLVES), "factor", ("solves",), run).scales


def coarsest(csr: Csr, request: Request, run: Run) -> tuple[Lumps, Offsets]:
    """The piece of each component's weakest links, and each vertex's lump. None may be isolated.

    The current from u to all vertices sends 1 - s out of a cluster that holds u and a share s of
    them. So contraction costs its energy what it costs a resistance, over (1 - s)^2 or so.
    """
    for margin in (8, 8 * csr.n**2):
        scales = split(csr, replace(request, eps=request.eps / margin), run)
        exponents, lump = exponents_of(scales), np.arange(csr.n, dtype=np.int64)
        if (places := scales.places) is None:
            return Lumps(scales.graph, np.ones(csr.n), exponents, 0.0), lump
        hangs, last_merge = places.link != lump, np.zeros(csr.component_count, np.int32)
        np.maximum.at(last_merge, csr.component[hangs], places.when[hangs])
        every = lump.astype(np.int32)
        at = places.within(places.owner[last_merge][csr.component], every, every)[0]
        kept, lump, sizes = np.unique(at, return_inverse=True, return_counts=True)
        is_even = (2 * sizes[lump] <= np.bincount(csr.component)[csr.component]).all()
        if is_even and not _has_windows(csr, scales):
            break
    graph = scales.graph.induced(kept)
    return Lumps(graph, sizes.astype(float), exponents[kept], margin * scales.error), lump


def every_piece(csr: Csr, loops: Floats | float, request: Request, run: Run) -> Volumes | None:
    """Pieces that answer for all their own pairs, of a connected graph. None if there are none."""
    scales = split(csr, request, run)
    if _has_windows(csr, scales) and _has_windows(csr, scales := Scales.lossless(csr)):
        return None
    graph, piece = scales.graph, scales.graph.component
    by_lump = partial(_by_lump, scales.places) if scales.places else np.asarray
    (mantissas, powers), (whole, top) = summed(csr, by_lump, loops), summed(csr, np.sum, loops)
    fractions = np.bincount(piece, np.ldexp(mantissas / whole, powers - top)).astype(float)
    # The unit is the second greatest mass of the piece.
    units = powers[np.argsort(_grouped(piece, powers))[np.cumsum(np.bincount(piece)) - 2]][piece]
    masses = np.ldexp(mantissas, np.minimum(powers - units, GAP_BITS))
    lumps = Lumps(graph, masses, exponents_of(scales), scales.error)
    return Volumes(lumps, units - lumps.exponents, fractions[piece])


def _by_lump(places: Places, masses: Floats) -> Floats:
    """A lump runs to where the next one starts. A piece's last is a vertex, or the largest piece to
    start there."""
    n = len(masses)
    piece, start = np.divmod(places.keys, n)
    is_last = np.diff(piece, append=-1) != 0
    final = np.arange(n, dtype=np.int64)
    np.maximum.at(final, start[np.roll(is_last, 1)], start[is_last])
    while ((further := final[final]) != final).any():
        final = further
    runs = np.column_stack([start, np.where(is_last, final[start] + 1, np.roll(start, -1))])
    ordered, totals, descending = np.zeros(n + 1), np.empty(len(start)), np.argsort(-start)
    ordered[places.position] = masses
    totals[descending] = np.add.reduceat(ordered, runs[descending].ravel())[::2]
    return totals


def on_one_scale(csr: Csr) -> Csr:
    """Weights that elimination can take, with the same flows."""
    if widths.is_in_range(csr):
        return csr
    tree, (mantissas, powers) = Dendrogram.of(csr), np.frexp(csr.edge_weights())
    u, v = csr.edges()
    powers = np.maximum(powers, np.frexp(tree.level[tree.first_merges(u, v)])[1] - FLOOR_BITS)
    distinct, rank = np.unique(_grouped(csr.component[u], powers), return_inverse=True)
    steps = np.diff(distinct, prepend=-GROUP_BITS)
    # Wide gaps are closed, and then each component is centred.
    closed, is_first = np.cumsum(np.minimum(steps, GAP_BITS)), steps > GROUP_BITS // 2
    component = np.cumsum(is_first) - 1
    low, high = closed[is_first][component], closed[np.roll(is_first, -1)][component]
    if (high - low).max() > WIDEST.span:
        raise too_wide(csr)
    weights = np.ldexp(mantissas, (closed - (low + high) // 2).astype(np.int32)[rank])
    return Csr(csr.indptr, csr.indices, csr.mirror(weights))


def _grouped(group: Vertices, exponents: Vertices) -> Offsets:
    """Keys that sort by group, and then by exponent."""
    return group.astype(np.int64) * GROUP_BITS + exponents


def too_wide(csr: Csr) -> OutOfReachError:
    low, high = csr.weight_range
    return OutOfReachError(
        f"the weights that hold the graph together run from {low:.1e} to {high:.1e}, which is too "
        f"far for floating point here; {CLIP}"
    )


def by_size(csr: Csr, request: Request) -> Iterator[tuple[Offsets, Csr, Request]]:
    """The small components, which are always eliminated, and the large. No isolated vertices."""
    sizes = np.bincount(csr.component)[csr.component]
    is_large = sizes >= (
        min(policy.SMALL_PIECE, sizes.max(initial=2)) if request.route else policy.SMALL_PIECE
    )
    for chosen, asked in ((~is_large, replace(request, method="exact")), (is_large, request)):
        if len(vertices := np.flatnonzero(chosen & (sizes > 1))):
            yield vertices, part(csr, vertices), asked


def part(csr: Csr, vertices: Offsets) -> Csr:
    """The subgraph on ascending vertices."""
    return csr if len(vertices) == csr.n else csr.induced(vertices)


def exponents_of(scales: Scales) -> Vertices:
    return np.zeros(scales.graph.n, np.int32) if scales.exponents is None else scales.exponents


def _has_windows(csr: Csr, scales: Scales) -> bool:
    """Windows overlap, so that some merge is in two pieces."""
    if scales.places is None:
        return False
    pieces = int(scales.places.keys[-1]) // csr.n + 1
    return scales.graph.n - pieces != csr.n - csr.component_count
