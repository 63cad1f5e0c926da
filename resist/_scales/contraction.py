"""Contracted clusters with their masses, for sums over vertices; and weights with the same flows.

A pair is answered by its own piece. But a sum weighs every vertex, and so needs to know how much
each vertex of a piece stands for. A current passes through all scales, and so allows no split.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._scales.dendrogram import Dendrogram
from resist._scales.pieces import FLOOR_BITS, Places
from resist._scales.scales import WIDEST, Scales
from resist._scales.volumes import summed
from resist._types import Floats, Offsets, Vertices

# Weights that are this far apart are as good as infinitely so: a ratio of 1e24.
GAP_BITS = 80
# Far beyond the exponent of any float.
GROUP_BITS = 1 << 14
CLIP = "clip the weights to within a factor of 1e200"


class Volumes(NamedTuple):
    """For each vertex of the pieces, the degrees of its cluster, to scale within each piece."""

    masses: Floats  # One that dwarfs all the others of its piece is lowered to GAP_BITS above them.
    exponents: Vertices  # a mass times a resistance of the piece is 2^exponent too low
    fractions: Floats  # the piece's part of the whole graph's volume


def in_coarsest_pieces(csr: Csr, places: Places, vertices: Offsets) -> Vertices:
    """What stands for each in the piece of its component's weakest links. None may be isolated."""
    hangs = places.link != np.arange(csr.n)
    last_merge = np.zeros(csr.component_count, np.int32)
    np.maximum.at(last_merge, csr.component[hangs], places.when[hangs])
    listed = vertices.astype(np.int32)
    return places.within(places.owner[last_merge][csr.component[listed]], listed, listed)[0]


def volumes_of(csr: Csr, scales: Scales, loops: Floats | float) -> Volumes:
    """The graph is connected, and its pieces have no windows."""
    piece = scales.graph.component
    by_cluster = partial(_by_cluster, scales.places) if scales.places else np.asarray
    (mantissas, powers), (whole, top) = summed(csr, by_cluster, loops), summed(csr, np.sum, loops)
    fractions = np.bincount(piece, np.ldexp(mantissas / whole, powers - top)).astype(float)
    # The unit is the second greatest mass of the piece.
    units = powers[np.argsort(_grouped(piece, powers))[np.cumsum(np.bincount(piece)) - 2]][piece]
    masses = np.ldexp(mantissas, np.minimum(powers - units, GAP_BITS))
    return Volumes(masses, units - scales.powers, fractions[piece])


def _by_cluster(places: Places, masses: Floats) -> Floats:
    """A cluster runs to where the next one starts. A piece's last is a vertex, or the largest piece
    to start there."""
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


def with_same_flows(csr: Csr, tree: Dendrogram) -> Csr:
    """Weights that elimination can take."""
    mantissas, powers = np.frexp(csr.edge_weights())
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
    return csr.with_weights(csr.mirror(weights))


def _grouped(group: Vertices, exponents: Vertices) -> Offsets:
    """Keys that sort by group, and then by exponent."""
    return group.astype(np.int64) * GROUP_BITS + exponents


def too_wide(csr: Csr) -> OutOfReachError:
    low, high = csr.weight_range
    return OutOfReachError(
        f"the weights that hold the graph together run from {low:.1e} to {high:.1e}, which is too "
        f"far for floating point here; {CLIP}"
    )
