"""The arrays of a validated graph, as C sees them."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resist._native import adjacency
from resist._runtime.parcels import SentOnce
from resist._runtime.run import BRIEF_WORK, Run, row_spans
from resist._types import Floats, Offsets, Vertices

MAX_VERTICES = 2**31 - 2
# The cached properties that do not depend on the weights.
BY_PATTERN = "component", "component_count", "edges_before"


@dataclass(frozen=True, eq=False)
class SparseRows(SentOnce):
    """Any sparse matrix, by rows. Where it is symmetric, `m` counts its pairs of entries."""

    indptr: Offsets
    indices: Vertices
    weights: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> Self:
        """Shares the matrix's arrays where their types already suit."""
        return cls(
            np.ascontiguousarray(matrix.indptr, np.int64),
            np.ascontiguousarray(matrix.indices[: matrix.nnz], np.int32),
            np.ascontiguousarray(matrix.data[: matrix.nnz], np.float64),
        )

    @property
    def n(self) -> int:
        return len(self.indptr) - 1

    @property
    def m(self) -> int:
        return len(self.indices) // 2

    @cached_property
    def degrees(self) -> Floats:
        return adjacency.degrees(self)

    @cached_property
    def weight_range(self) -> tuple[float, float]:
        """The least weight and the greatest; 1 if there is no edge."""
        return (float(self.weights.min()), float(self.weights.max())) if self.m else (1.0, 1.0)

    @cached_property
    def is_uniform(self) -> bool:
        """Whether all edges weigh the same."""
        return self.weight_range[0] == self.weight_range[1]

    def matrix(self, entries: Floats | None = None) -> sparse.csr_array:
        """A SciPy view of the weights, or of other entries on its pattern."""
        small = len(self.indices) < 2**31
        arrays = (
            self.weights if entries is None else entries,
            self.indices if small else self.indices.astype(np.int64),
            self.indptr.astype(np.int32) if small else self.indptr,
        )
        result = sparse.csr_array(arrays, shape=(self.n, self.n))
        result.has_canonical_format = True
        return result

    def induced(self, vertices: NDArray[Any]) -> Self:
        """The rows and columns `vertices`, renumbered in their order."""
        part = self.matrix()[vertices][:, vertices]
        part.sort_indices()
        return self.of(part)

    def copy(self) -> Self:
        return type(self)(self.indptr.copy(), self.indices.copy(), self.weights.copy())


@dataclass(frozen=True, eq=False)
class Csr(SparseRows):
    """A graph: it keeps the contract of rs_graph in csrc/base.h. Nothing here checks that."""

    @cached_property
    def masses(self) -> Floats:
        """The degrees, with 1 for an isolated vertex: safe to divide by."""
        return np.where(self.degrees > 0, self.degrees, 1.0)

    @cached_property
    def component(self) -> Vertices:
        """Each vertex's component, numbered from 0 in order of their first vertices."""
        return adjacency.components(self)[1]

    @cached_property
    def component_count(self) -> int:
        return int(self.component.max(initial=-1)) + 1

    @property
    def rank(self) -> int:
        """Of the Laplacian: the number of edges in a spanning forest."""
        return self.n - self.component_count

    @cached_property
    def edges_before(self) -> Offsets:
        """Where each vertex's edges to later ones start among edges(), and then their number."""
        return adjacency.edges_before(self)

    def with_weights(self, weights: Floats) -> Self:
        """The same pattern with other positive entries. What is known of the pattern stays so."""
        graph, known = type(self)(self.indptr, self.indices, weights), vars(self)
        vars(graph).update({name: known[name] for name in BY_PATTERN if name in known})
        return graph

    def nonzero(self, weights: Floats) -> Self:
        """The graph with other entries, less the edges where they are 0."""
        kept = np.flatnonzero(weights != 0)  # NumPy searches a mask several times faster.
        indptr = np.searchsorted(kept, self.indptr).astype(np.int64)
        return type(self)(indptr, self.indices[kept], weights[kept])

    def block(self, first: int, last: int) -> Self:
        """The vertices in that range, which no edge may leave. It shares what arrays it can."""
        if last - first == self.n:
            return self
        entries = slice(self.indptr[first], self.indptr[last])
        indptr, indices = self.indptr[first : last + 1], self.indices[entries]
        if first:
            indptr, indices = indptr - entries.start, indices - np.int32(first)
        return type(self)(indptr, indices, self.weights[entries])

    def edges(self) -> tuple[Vertices, Vertices]:
        """The ends u < v of each edge, in storage order."""
        return adjacency.upper_edges(self)

    def edge_weights(self) -> Floats:
        """The weight of each of edges()."""
        return adjacency.upper_weights(self)

    def random_edges(self, count: int, rng: np.random.Generator) -> tuple[Vertices, Vertices]:
        """The ends of `count` uniform draws, in storage order."""
        entries = np.sort(rng.integers(len(self.indices), size=count))
        rows = np.searchsorted(self.indptr, entries, "right") - 1
        return rows.astype(np.int32), self.indices[entries]

    def mirror(self, per_edge: Floats, run: Run | None = None) -> Floats:
        """One value for each of edges(), spread onto both of its entries."""
        entries = np.empty(2 * self.m)
        fill = partial(adjacency.mirror, self, per_edge, entries)
        if run is None or self.m < BRIEF_WORK:
            fill((0, self.n))
        else:
            # Each piece searches every earlier row, so more pieces than the degree gain nothing.
            pieces = min(run.workers, self.m // self.n + 1)
            run.each(fill, row_spans(self.indptr, 2 * self.m // pieces + 1))
        return entries
