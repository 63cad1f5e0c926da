"""Random forests for any weights. A tree's law allows no error, so the graph is never split.

Heavy clusters are tilted, which rejection takes back; and weights beyond a float's range are
settled from the top down.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from resist._graph.csr import Csr
from resist._graph.restore import entries_at, one_of_each
from resist._scales.contraction import GAP_BITS
from resist._scales.dendrogram import Dendrogram
from resist._types import Mask, Vertices

# The weights that are drawn from at one time span this many bits. Tilted, they are still floats.
WINDOW_BITS = 600


def window_by_window(csr: Csr, draw: Callable[[Csr], Mask], rng: np.random.Generator) -> Mask:
    """Which edges are in a forest, from `draw`, which says so for weights that are in range.

    It settles the heaviest edges, contracts those that are chosen, and goes on with the rest.
    However the others are settled, an edge's chance is its leverage. Edges that are GAP_BITS
    lighter change no digit of that, and can be left out for the time being.
    """
    ends, weights = np.array(csr.edges()), csr.edge_weights()
    powers, chosen, left = np.frexp(weights)[1], np.zeros(csr.m, bool), np.arange(csr.m)
    while len(left):
        middle = powers[left].max() - np.int32(WINDOW_BITS // 2)
        heights = powers[left] - middle + WINDOW_BITS // 2
        inside = left[heights > 0]
        (u, v), scaled = np.sort(ends[:, inside], axis=0), np.ldexp(weights[inside], -middle)
        upper = sparse.csr_array((scaled, (u, v)), shape=(csr.n, csr.n))
        window = Csr.of(upper + upper.T)
        is_drawn = window.matrix(window.mirror(draw(window).astype(float)))
        listed = np.flatnonzero(entries_at(is_drawn, u, v))
        chosen[inside[listed[one_of_each(u[listed], v[listed], scaled[listed], rng)]]] = True
        left = left[heights <= GAP_BITS]
        chosen[left] = False
        joins = sparse.csr_array((chosen, csr.edges()), shape=(csr.n, csr.n))
        ends = connected_components(joins != 0, directed=False)[1][np.array(csr.edges())]
        left = left[ends[0, left] != ends[1, left]]
    return chosen


def tilts(tree: Dendrogram, cap: float) -> Vertices:
    """By merge, how many bits to lighten its edges, so that Wilson's walks soon leave a cluster.

    Raises the k least couplings to 1 / k, for the greatest k that lowers none. A cluster is in
    several parts with about the chance of its coupling, so most forests are accepted.
    """
    count, (parents, sides) = len(tree.level), np.nonzero(tree.children >= tree.n)
    inner, levels = tree.children[parents, sides] - tree.n, np.log2(tree.level)
    couplings = np.log2(np.minimum(tree.diameter[inner], cap) * tree.cut[parents, sides])
    couplings += levels[parents] - levels[inner]  # in bits, as they may be beyond a double
    tilted = np.count_nonzero(np.sort(couplings) < -np.log2(np.arange(len(inner)) + 1))
    bits, above = np.zeros(count + 1, np.int32), np.full(count + 1, count)
    bits[inner] = np.maximum(np.floor(-math.log2(max(int(tilted), 1)) - couplings), 0)
    above[inner] = parents
    while (above < count).any():  # Pointer jumping sums the bits of all the clusters around each.
        bits, above = bits + bits[above], above[above]
    return bits[:count]
