"""What short walks miss, estimated by random projection.

A tapered series of 2k terms leaves q(P)^2 L^+, with q(x) = x^(k-1) (1 + x) / 2. That is the
covariance of a free field smoothed by q(P), so the mean of (y_u - y_v)^2 over s samples y is the
pair's tail times an exact chi-squared variable over s.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.field import FreeField
from resist._native.tail import REFINE_ROUNDS
from resist._resistance import costs
from resist._resistance.tail.certificate import LOOKS, Certificate
from resist._resistance.tail.local_solves import Balls, LazySolver, solve_price
from resist._runtime.memory import fits, require_memory
from resist._runtime.run import Result, Run

# Unsmoothed samples are kept, for the local solves, up to this many.
MOST_KEPT = 128
# A run may choose among this many walk lengths after it has seen the samples.
LENGTHS = (2, 4, 6, 8, 12, 16, 24, 32)


class Tail:
    """A growing set of samples of a core's free field, good for `estimates` answers within eps."""

    def __init__(self, core: Csr, eps: float, estimates: float, run: Run) -> None:
        self.core, self.eps = core, eps
        self.solver = LazySolver(core, run.seed(), 0.1 * run.failure)
        self._field = FreeField(self.solver.get(run), eps / 5)
        self._seed, self._failure = run.seed(), 0.2 * run.failure / estimates
        self.lanes = self._field.layout.lanes
        self.solve_price = solve_price(self.solver.get(run), eps)

        block_bytes = blocks.CACHE_LINE * core.n
        working = 4 * run.workers + LOOKS[0] // self.lanes
        require_memory(working * block_bytes, "estimating the tail", "use fewer workers")
        roomy = fits(2 * (working + MOST_KEPT // self.lanes) * block_bytes)
        self.capacity = MOST_KEPT if roomy else LOOKS[0]
        # Pages that are never written cost nothing.
        self._kept = self.empty(self.capacity)
        self._drawn = 0
        run.each(self._draw_into(run), range(LOOKS[0] // self.lanes), "samples", self._field.work)
        self._drawn = LOOKS[0]

    def empty(self, samples: int) -> Block:
        count, n = samples // self.lanes, self.core.n
        return self._field.layout.empty(count * n).reshape(count, n, self.lanes)

    @property
    def field(self) -> Block:
        """The blocks of unsmoothed samples that have been drawn and kept."""
        return self._kept[: min(self._drawn, self.capacity) // self.lanes]

    def sample_price(self, length: int) -> float:
        rows = self._field.work + (length // 2 + 1) * (2 * self.core.m + self.core.n)
        return costs.BLOCK_ROW * rows / self.lanes

    def map_smoothed(
        self, use: Callable[[int, Block], Result], first: int, last: int, length: int, run: Run
    ) -> Iterator[Result]:
        """use(number, block) for the blocks of samples first..last-1, smoothed for `length`."""
        draw = self._draw_into(run)

        def one(number: int) -> Result:
            return use(number, smooth(self.core, draw(number), 0, length // 2, run))

        numbers = range(first // self.lanes, last // self.lanes)
        yield from run.map(one, numbers, "tail", len(numbers) * self._field.work)
        self._drawn = max(self._drawn, last)

    def certificate(self, walks: Certificate, samples: int) -> Certificate:
        """Adds the samples' errors to those of the walks."""
        biased = replace(walks, bias=self._field.bias)
        return biased.sampled(samples, self._failure / len(LENGTHS))

    def _ball_share(self, samples: int) -> float:
        exact_head = Certificate(self.eps, bias=self._field.bias)
        return exact_head.sampled(samples, self._failure / REFINE_ROUNDS).largest_share()

    def balls(self) -> Balls:
        # A ball is given up once it has cost half of a solve.
        most_entries = min(max(4096, int(self.solve_price / 2 / costs.BALL_ENTRY)), 2 * self.core.m)
        sizes = [self.lanes * (block + 1) for block in range(len(self.field))]
        shares = np.array([self._ball_share(size) if size in LOOKS else 0 for size in sizes])
        return Balls(self.core, self.field, shares, most_entries)

    def _draw_into(self, run: Run) -> Callable[[int], Block]:
        def draw(number: int) -> Block:
            if number < len(self.field):
                return self._kept[number]
            out = self._kept[number] if number < len(self._kept) else None
            return self._field.sample(self._seed + number, run, out)

        return draw


def smooth(csr: Csr, block: Block, done: int, steps: int, run: Run) -> Block:
    """A new block: this one, which has had `done` of q's `steps` factors, with the rest applied."""
    inverse_degrees = 1 / csr.masses
    buffers = [blocks.like(block) for _ in range(min(2, steps - done))]
    for step in range(done, steps):
        run.check_stop()
        out, move = buffers[(step - done) % 2], 1.0 if step else 0.5
        block = blocks.product(
            csr, block, out, laplacian=-move, row_scale=inverse_degrees, identity=1
        )
    return block
