"""Random probes of the spectrum of C^-1 K, the normalised Laplacian in the cut basis.

For a vector z of random signs, less its part in the kernel, z' f(K) z is unbiased for the sum of f
over the non-zero eigenvalues (Hutchinson, 1989).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from resist._determinant.cut_basis import CutBasis
from resist._determinant.quadrature import Rule, Summary
from resist._linalg import blocks
from resist._linalg.blocks import Block, Layout
from resist._linalg.lanczos import Lanczos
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
        cuts = basis.cuts
        self._metric = basis.masses
        self._inverse_cuts = 1 / cuts
        # What the diagonal has beyond that of the adjacency's own Laplacian.
        self._excess = None if basis.outermost.all() else 1 - basis.adjacency.degrees / cuts
        self._ulp = float(np.finfo(layout.dtype).eps)
        self._lanczos = Lanczos(self._start(seed), self._metric, negligible=self._ulp**2)

    @property
    def steps(self) -> int:
        return self._lanczos.steps

    def advance(self, least: int, run: Run) -> Rule:
        """The rule after a quarter as many steps again, and no fewer than `least` in all."""
        lanczos, product = self._lanczos, partial(self._product, run)
        for _ in range(max(least - self.steps, self.steps // 4)):
            run.check_stop()
            lanczos.step(product)
        jacobi = np.array(lanczos.diagonal), np.array(lanczos.couplings)
        masses, resolution = lanczos.start_square, RESOLUTION_ULPS * self._ulp
        return run.call(
            lambda: Rule.of(jacobi, masses, resolution, self._basis.log_floor, run.stop),
            work=self.steps**2 * self.layout.lanes,
        )

    def _product(self, run: Run, x: Block, out: Block) -> Block:
        plus = None if self._excess is None else (1.0, blocks.scale(self._excess, x, out))
        return blocks.product(
            self._basis.adjacency, x, out, row_scale=self._inverse_cuts, plus=plus, run=run
        )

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
