"""Overlapping windows of scale, for a region whose weights fall too far with no clean break.

A window answers for the pairs that join within a band of levels. It contracts what is heavier by a
margin, and drops what is lighter by one.
"""

from collections.abc import Iterator

import numpy as np

from resist._scales.dendrogram import Dendrogram
from resist._types import Offsets


def windows(
    tree: Dendrogram, merges: Offsets, width: float, coupling: float
) -> Iterator[tuple[Offsets, Offsets]]:
    """(the merges answered for, the merges kept) of each band of `width` bits.

    Each margin moves a resistance by a factor 1 + coupling at most. All sizes are in log2.
    """
    levels, limit = np.log2(tree.level[merges]), np.log2(coupling)
    cuts = np.log2(tree.cut[merges]) + levels[:, None]
    # A current of 1 spends no more than this on the tree edges up to each merge.
    in_series = np.logaddexp2.accumulate(-levels)
    diameters = np.maximum.accumulate(np.log2(tree.diameter[merges]) - levels)
    later_cuts = np.maximum.accumulate(cuts.max(axis=1)[::-1])[::-1]
    first = 0
    while first < len(merges):
        last = int(np.searchsorted(-levels, width - levels[first], "right"))
        # A resistance is at least 1 / the cut of either side.
        heavy = np.searchsorted(in_series[:first], limit - cuts[first:last].min(axis=1).max())
        light = last + np.searchsorted(-later_cuts[last:], diameters[last - 1] - limit - 2)
        yield merges[first:last], merges[heavy:light]
        first = last
