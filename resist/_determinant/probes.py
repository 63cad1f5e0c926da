"""Random probes of the spectrum of C^-1 K, the normalised Laplacian in the cut basis.

For a vector z of random signs, less its part in the kernel, z' f(K) z is unbiased for the sum of f
over the non-zero eigenvalues (Hutchinson, 1989).
"""

from typing import NamedTuple

import numpy as np

from resist._determinant.cut_basis import CutBasis
from resist._determinant.quadrature import Rule, Summary
from resist._linalg import blocks
from resist._linalg.blocks import Block, Layout
from resist._runtime.run import Run
from resist._types import Floats

# How far rounding may move an eigenvalue, in units of the last place: a few for each of the three
# terms of the recurrence.
RESOLUTION_ULPS = 8


class ProbeJob(NamedTuple):
    """A block takes `steps` steps, or up to twice as many to bring its bias to `truncation`."""

    basis: CutBasis
    layout: Layout
    seed: int
    steps: int
    truncation: float
    polynomial: Floats


def probe_block(job: ProbeJob, block: int, run: Run | None = None) -> Summary:
    """`run` only lends its threads and its flag to stop."""
    run = run or Run.start(rng=0, workers=1)
    probes = Probes(job.basis, job.layout, [job.seed, block])
    rule = probes.advance(job.steps, run)
    while rule.truncation > job.truncation and probes.steps < 2 * job.steps:
        rule = probes.advance(0, run)
    return rule.summary(job.polynomial)


class Probes:
    """The Lanczos process on C^-1 K, which is symmetric under the product that C weights."""

    def __init__(self, basis: CutBasis, layout: Layout, seed: list[int]) -> None:
        self._basis, self.layout = basis, layout
        cuts, n = basis.cuts, len(basis.cuts)
        self._metric = basis.masses
        self._inverse_cuts = 1 / cuts
        # What the diagonal has beyond that of the adjacency's own Laplacian.
        self._excess = None if basis.outermost.all() else 1 - basis.adjacency.degrees / cuts
        # The two vectors keep their lengths, which `_shrink` would bring to 1.
        self._current, self._previous = self._start(seed), layout.zeros(n)
        self._image = layout.empty(n)
        self._masses = blocks.dot(self._current, self._current, self._metric)
        self._shrink = self._reciprocal(np.sqrt(self._masses)), np.zeros(layout.lanes)
        self._diagonal: list[Floats] = []
        self._couplings: list[Floats] = []

    @property
    def steps(self) -> int:
        return len(self._diagonal)

    def advance(self, least: int, run: Run) -> Rule:
        """The rule after a quarter as many steps again, and no fewer than `least` in all."""
        for _ in range(max(least - self.steps, self.steps // 4)):
            run.check_stop()
            self._step(run)
        jacobi = np.array(self._diagonal), np.array(self._couplings)
        resolution = RESOLUTION_ULPS * float(np.finfo(self.layout.dtype).eps)
        return run.call(
            lambda: Rule.of(jacobi, self._masses, resolution, self._basis.log_floor, run.stop),
            work=self.steps**2 * self.layout.lanes,
        )

    def _step(self, run: Run) -> None:
        current, following, image = self._current, self._previous, self._image
        now, before = self._shrink
        plus = None if self._excess is None else (1.0, blocks.scale(self._excess, current, image))
        blocks.product(
            self._basis.adjacency, current, image, row_scale=self._inverse_cuts, plus=plus, run=run
        )
        coupling = self._couplings[-1] if self._couplings else 0
        blocks.combine(-coupling * before, following, now, image)
        self._diagonal.append(now * blocks.dot(following, current, self._metric))
        blocks.combine(1, following, -self._diagonal[-1] * now, current)
        self._couplings.append(np.sqrt(blocks.dot(following, following, self._metric)))
        self._current, self._previous = following, current
        self._shrink = self._reciprocal(self._couplings[-1]), now

    def _start(self, seed: list[int]) -> Block:
        basis, block = self._basis, self.layout.empty(len(self._metric))
        noise = np.frombuffer(np.random.default_rng(seed).bytes(block.size // 8), np.uint8)
        np.subtract(np.unpackbits(noise).reshape(block.shape), block.dtype.type(0.5), out=block)
        blocks.scale(2 / np.sqrt(self._metric), block, block)
        masses = self._metric * basis.outermost
        volumes = np.bincount(basis.component, masses)
        means = blocks.gather(basis.component, len(volumes), masses, block) / volumes[:, None]
        blocks.scatter(basis.component, np.where(basis.outermost, -1.0, 0.0), means, block)
        return block

    def _reciprocal(self, lengths: Floats) -> Floats:
        """0 for a probe that has exhausted its invariant subspace."""
        alive = lengths > np.finfo(self.layout.dtype).eps ** 2
        return np.divide(1, lengths, out=np.zeros_like(lengths), where=alive)
