"""The Laplacian in a basis of indicators of clusters, where traps are no longer slow modes.

Each trap's indicator takes the place of its leader's. That change S has determinant 1, so
K = S' L S has the same cofactors as L, while its diagonal C holds the clusters' cuts. By Hadamard's
inequality a lighter diagonal leaves less to the series; the lightest is the minimum cut basis, of a
Gomory-Hu tree, for which single linkage stands in. With no traps, K is L.

Clusters nest or are disjoint, so each entry of K is a sum of weights of one sign. Nothing cancels,
whatever their spread.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from resist._graph.csr import Csr, SparseRows
from resist._runtime.memory import require_memory
from resist._scales.traps import Traps
from resist._types import Floats, Mask, Vertices


@dataclass(frozen=True, eq=False)
class CutBasis:
    """K = diag(cuts) - adjacency. The graph has no isolated vertex."""

    adjacency: SparseRows  # Its entries are negative between nested clusters.
    cuts: Floats
    component: Vertices
    outermost: Mask  # These clusters add up to their component, and so give K's null vector.
    log_floor: float  # Under ln of every non-zero eigenvalue of C^-1 K.

    @classmethod
    def of(cls, csr: Csr, traps: Traps | None = None) -> Self:
        # The gap is at least 1 / (volume * greatest resistance). So crude a bound costs few steps,
        # because only its logarithm matters.
        log_floor = math.log(csr.weight_range[0]) - math.log(csr.degrees.max())
        log_floor -= 3 * math.log(csr.n)
        if traps is None or not traps.sizes.any():
            return cls(csr, csr.degrees, csr.component, np.ones(csr.n, bool), log_floor)
        members, (u, v) = traps.membership(), csr.edges()
        depths = np.diff(members.indptr).astype(float)
        # An edge crosses the clusters of both ends, and adds an entry for each two of them.
        entries = min(2 * float(np.diff(csr.indptr) @ depths**2), float(csr.n) ** 2 + 8 * csr.m)
        require_memory(24 * entries, "the series", "free some memory")
        crossings = members[u] - members[v]
        transposed = sparse.csr_array(crossings.T)
        transposed.data *= -csr.edge_weights()[transposed.indices]
        matrix = sparse.csr_array((transposed @ crossings).T)  # Transposing sorts the rows.
        cuts = -matrix.diagonal()
        matrix.setdiag(0)
        matrix.eliminate_zeros()
        return cls(SparseRows.of(matrix), cuts, csr.component, traps.leaders < 0, log_floor)

    @property
    def component_count(self) -> int:
        return int(self.component.max()) + 1

    @property
    def masses(self) -> Floats:
        """The cuts, centred on 1."""
        return self.cuts / math.sqrt(self.cuts.min()) / math.sqrt(self.cuts.max())

    def log_terms(self) -> Floats:
        """These and the logarithms of the non-zero eigenvalues of C^-1 K add up to ln(trees)."""
        volumes = np.bincount(self.component, self.cuts * self.outermost)
        return np.r_[np.log(self.cuts), -np.log(volumes)]
