"""Exact traces of the low powers of the normalised adjacency N = C^-1/2 A C^-1/2."""

from functools import partial
from typing import NamedTuple

import numpy as np

from resist._determinant.cut_basis import CutBasis
from resist._graph.csr import SparseRows
from resist._native.series import closed_walks
from resist._runtime.run import Run
from resist._types import Floats

# Starts that are tried to forecast the work of all.
PILOT_STARTS = 64
# Each block pays for scratch of size n, so it must do this many times more work.
BLOCK_WORK_PER_VERTEX = 32
# Enough blocks to keep any machine's threads level.
MOST_BLOCKS = 256


class TraceJob(NamedTuple):
    """Block k has the walks from the vertices k, k + stride, ..."""

    normalised: SparseRows
    stride: int
    radius: int


def trace_block(job: TraceJob, block: int, run: Run | None = None) -> tuple[Floats, int]:
    """The block's part of each trace, and the entries that it read."""
    stop = run.stop if run else np.zeros(1, np.int32)
    return closed_walks(job.normalised, block, job.stride, job.radius, stop)


class Traces:
    """Walks of `radius` steps from each vertex give the traces up to the power 2 * radius."""

    def __init__(self, basis: CutBasis, run: Run) -> None:
        csr, scale = basis.adjacency, basis.cuts**-0.5
        # Degrees are ranked only to a factor of two, which keeps some of the input's locality.
        lengths = np.maximum(np.diff(csr.indptr), 1)
        ranks = np.frexp(lengths / np.median(lengths) * 1.5)[1]
        if (np.diff(ranks) < 0).any():
            order = np.argsort(ranks, kind="stable")
            csr, scale = csr.induced(order), scale[order]
        entries = np.repeat(scale, np.diff(csr.indptr))
        entries *= csr.weights
        entries *= scale[csr.indices]
        self._normalised, self._run = SparseRows(csr.indptr, csr.indices, entries), run
        self._work: dict[int, int] = {}

    def work(self, radius: int) -> int:
        """About how many entries `compute` would read."""
        if radius not in self._work:
            job = TraceJob(self._normalised, -(-self._normalised.n // PILOT_STARTS), radius)
            self._work[radius] = job.stride * self._run.call(
                lambda: trace_block(job, job.stride // 2, self._run)[1],
                work=radius * self._normalised.m,
            )
        return self._work[radius]

    def compute(self, radius: int) -> Floats:
        """tr N^t for t = 0..2 * radius."""
        n, work, run = self._normalised.n, self.work(radius), self._run
        stride = min(2 + work // (BLOCK_WORK_PER_VERTEX * n), MOST_BLOCKS)
        job = TraceJob(self._normalised, stride, radius)
        parts = run.spread(partial(trace_block, job, run=run), range(stride), "traces", work)
        traces = np.sum([part for part, _ in parts], axis=0)
        traces[0] = n
        return traces
