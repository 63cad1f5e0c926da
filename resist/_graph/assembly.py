"""Arcs to a Csr on all cores, by the steps in csrc/assemble.h."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from resist._graph.csr import Csr
from resist._native import assemble as native
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, row_spans, spans
from resist._types import Floats, Offsets, Vertices

# A bucket should fit in the cache, and so should the ends of all the buckets while they are dealt.
_BUCKET_ARCS, _MAX_BUCKET_BITS = 1 << 13, 10
_BLOCK = 1 << 20


class Arcs(NamedTuple):
    u: Vertices
    v: Vertices
    weights: Floats | None

    def part(self, first: int, last: int) -> Self:
        weights = None if self.weights is None else self.weights[first:last]
        return type(self)(self.u[first:last], self.v[first:last], weights)


class Buckets(NamedTuple):
    column_bits: int
    shift: int
    starts: Offsets
    entries: NDArray[np.uint64]


def assemble(n: int, arcs: Arcs, join: str, tolerance: float) -> tuple[Csr, tuple[int, int] | None]:
    """The graph, and the first edge whose two directions disagree, if there is one."""
    run, work = Run.start(), len(arcs.u)
    buckets = _deal(n, arcs, run)
    groups = row_spans(buckets.starts, _BLOCK)
    indptr = np.zeros(n + 1, np.int64)
    clashes = run.map(
        lambda group: native.merge_buckets(buckets, *group, join, tolerance, indptr[1:]),
        groups,
        work=work,
    )
    clash = min(filter(None, clashes), default=None)
    np.cumsum(indptr, out=indptr)
    indices, weights = np.empty(indptr[-1], np.int32), np.empty(indptr[-1])
    run.each(
        lambda group: native.empty_buckets(buckets, *group, indptr, indices, weights),
        groups,
        work=work,
    )
    return Csr(indptr, indices, weights), clash


def _deal(n: int, arcs: Arcs, run: Run) -> Buckets:
    count, words = len(arcs.u), 1 if arcs.weights is None else 2
    require_memory(
        2 * count * (8 * words + 12), f"a graph of {count} edges", "use a machine with more memory"
    )
    column_bits = max(n - 1, 1).bit_length()
    shift = max(column_bits - min((count // _BUCKET_ARCS).bit_length(), _MAX_BUCKET_BITS), 0)
    parts = [arcs.part(*span) for span in spans(count, _BLOCK)]
    sizes = np.zeros((len(parts), (max(n - 1, 0) >> shift) + 1), np.int64)
    run.each(
        lambda k: native.count_entries(parts[k], shift, sizes[k]), range(len(parts)), work=count
    )

    starts = np.concatenate([[0], sizes.sum(axis=0).cumsum()])
    cursors = starts[:-1] + sizes.cumsum(axis=0) - sizes
    buckets = Buckets(column_bits, shift, starts, np.empty((starts[-1], words), np.uint64))
    run.each(
        lambda k: native.deal_entries(parts[k], buckets, cursors[k]), range(len(parts)), work=count
    )
    return buckets
