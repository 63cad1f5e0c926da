"""How far to lighten each heavy cluster, so that Wilson's walks leave it soon.

A tree's law allows no error, so nothing is split. The tilt is exact, as rejection takes it back.
"""

import math

import numpy as np

from resist._scales.dendrogram import Dendrogram
from resist._types import Vertices


def tilts(tree: Dendrogram, cap: float) -> Vertices:
    """By merge, in bits.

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
