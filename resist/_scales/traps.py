"""Traps: clusters that a walk is slow to leave. Each is a small eigenvalue of D^-1 L."""

from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from resist._native.series import find_traps
from resist._scales.dendrogram import Dendrogram
from resist._types import Vertices


class Traps(NamedTuple):
    """The results of rs_find_traps, in csrc/determinant/traps.h. Traps nest, and never cross."""

    leaders: Vertices
    sizes: Vertices

    @classmethod
    def of(cls, tree: Dendrogram, ratio: float) -> Self:
        levels = tree.level / max(1.0, float(tree.level[0]) * 2.0**-960)  # No cut may overflow.
        return cls(*find_traps(tree.n, tree.children, tree.cut * levels[:, None], ratio))

    def membership(self) -> sparse.csr_array:
        """Column r is the indicator of the largest trap that r leads, or else of r alone."""
        n = len(self.leaders)
        rows, columns = [np.arange(n, dtype=np.int32)], [np.arange(n, dtype=np.int32)]
        while (led := self.leaders[columns[-1]] >= 0).any():
            rows.append(rows[-1][led])
            columns.append(self.leaders[columns[-1][led]])
        entries = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.ones(len(entries[0])), entries), shape=(n, n))
