"""Batches of sparse right-hand sides."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from resist._linalg.blocks import Block, Layout
from resist._types import Floats, Offsets, Vertices


@dataclass(frozen=True)
class Currents:
    """Vector k puts amounts[e] into vertices[e], for e in indptr[k] .. indptr[k + 1].

    Each sums to 0 within one component, and names no vertex twice.
    """

    indptr: Offsets
    vertices: Vertices
    amounts: Floats

    @classmethod
    def between(cls, u: NDArray[Any], v: NDArray[Any]) -> Self:
        """A unit current from each u to its v."""
        ends = np.column_stack([u, v]).astype(np.int32, copy=False).ravel()
        return cls(
            np.arange(0, len(ends) + 1, 2, dtype=np.int64), ends, np.tile([1.0, -1.0], len(u))
        )

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def take(self, which: NDArray[np.intp]) -> Self:
        starts, sizes = self.indptr[which], self.indptr[which + 1] - self.indptr[which]
        indptr = np.concatenate([[0], np.cumsum(sizes)])
        entries = np.repeat(starts - indptr[:-1], sizes) + np.arange(indptr[-1])
        return type(self)(indptr, self.vertices[entries], self.amounts[entries])

    def span(self, first: int, last: int) -> Self:
        """Vectors first..last-1, sharing these arrays."""
        return type(self)(self.indptr[first : last + 1], self.vertices, self.amounts)

    def block(self, first: int, last: int, layout: Layout, n: int) -> Block:
        """Vectors first..last-1, one to a lane."""
        block = layout.zeros(n)
        lane = np.repeat(np.arange(last - first), np.diff(self.indptr[first : last + 1]))
        entries = slice(self.indptr[first], self.indptr[last])
        block[self.vertices[entries], lane] = self.amounts[entries]
        return block
