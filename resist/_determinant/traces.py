"""Exact traces of the low powers of the normalised adjacency N = D^-1/2 A D^-1/2."""

import numpy as np

from resist._graph.csr import Csr
from resist._native.series import closed_walks
from resist._runtime.run import Run
from resist._types import Floats

# Starts that are tried to forecast the work of all.
SAMPLE = 64
# Each block pays for scratch of size n, so it must do this many times more work.
BLOCK_WORK_PER_VERTEX = 32


class Traces:
    """Walks of `radius` steps from each vertex give the traces up to the power 2 * radius."""

    def __init__(self, csr: Csr, run: Run) -> None:
        # Degrees are ranked only to a factor of two, which keeps some of the input's locality.
        ranks = np.frexp(np.diff(csr.indptr) / np.median(np.diff(csr.indptr)) * 1.5)[1]
        if (np.diff(ranks) < 0).any():
            csr = csr.induced(np.argsort(ranks, kind="stable"))
        scale = csr.degrees**-0.5
        entries = np.repeat(scale, np.diff(csr.indptr))
        entries *= csr.weights
        entries *= scale[csr.indices]
        self._normalised, self._run = Csr(csr.indptr, csr.indices, entries), run
        self._work: dict[int, int] = {}

    def work(self, radius: int) -> int:
        """About how many entries `compute` would read."""
        if radius not in self._work:
            stride = -(-self._normalised.n // SAMPLE)
            self._work[radius] = stride * self._run.call(
                lambda: self._part(stride // 2, stride, radius)[1],
                work=SAMPLE * radius * self._normalised.m / 100,
            )
        return self._work[radius]

    def compute(self, radius: int) -> Floats:
        """tr N^t for t = 0..2 * radius."""
        n, work = self._normalised.n, self.work(radius)
        stride = min(2 + work // (BLOCK_WORK_PER_VERTEX * n), 256)
        parts = self._run.map(
            lambda first: self._part(first, stride, radius)[0], range(stride), "traces", work
        )
        traces = np.sum(list(parts), axis=0)
        traces[0] = n
        return traces

    def _part(self, first: int, stride: int, radius: int) -> tuple[Floats, int]:
        return closed_walks(self._normalised, first, stride, radius, self._run.stop)
