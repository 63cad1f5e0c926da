"""The two kinds of head: the part of an energy that is found near where its current enters."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol, Self

import numpy as np

from resist._engine.estimator.certificate import Certificate
from resist._engine.estimator.finishing import BallGraph
from resist._engine.estimator.sink import Sink
from resist._graph.csr import Csr, SparseRows
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._native import tail as native
from resist._runtime import prices
from resist._runtime.memory import require_memory
from resist._runtime.parcels import SentOnce
from resist._runtime.run import Run, joined, row_spans, spans
from resist._types import Floats, Info, Mask, Vertices
from resist._walks.visits import Walks

# A vertex's ball stops at this many entries. One that needs more is in a community, not a trap.
MOST_BALL_ENTRIES = 4096
SOURCES_PER_BLOCK = 2048
# A block of edges clears scratch for every vertex, so there are not many.
ENTRIES_PER_BLOCK, MOST_BLOCKS = 1 << 16, 64
# The relative rounding in a ball's energy, before it is amplified.
BALL_ROUNDING = 2.0**-47


class Head(Protocol):
    @property
    def smoothing_work(self) -> float:
        """The rows of a block that `smooth` reads."""

    def smooth(self, block: Block, run: Run) -> Block:
        """A new block, with the potentials that the head accounts for taken out."""

    def edge_heads(self, run: Run) -> tuple[Floats, Info]:
        """For each of the graph's edges."""


@dataclass(frozen=True, eq=False)
class SeriesHead:
    """Walks of 2k terms leave P^2k L^+. They need not be lazy, since samples see every mode."""

    csr: Csr
    steps: int  # k
    walks: Walks | None = None

    @property
    def smoothing_work(self) -> float:
        return self.steps * (2 * self.csr.m + self.csr.n)

    def smooth(self, block: Block, run: Run, done: int = 0) -> Block:
        """`block` has had `done` of the k steps."""
        inverse_degrees = 1 / self.csr.masses
        buffers = [blocks.like(block) for _ in range(min(2, self.steps - done))]
        for step in range(done, self.steps):
            run.check_stop()
            out = buffers[(step - done) % 2]
            block = blocks.product(
                self.csr, block, out, laplacian=-1, row_scale=inverse_degrees, identity=1, run=run
            )
        return block

    def edge_heads(self, run: Run) -> tuple[Floats, Info]:
        assert self.walks
        return self.walks.edge_heads(run)


@dataclass(frozen=True, eq=False)
class BallRule:
    """rs_ball_rule in csrc/tail/vertex_balls.h."""

    graph: BallGraph
    tolerance: float
    most_amplification: float
    most_entries: int = MOST_BALL_ENTRIES
    # Where each vertex's current leaves, if not by another vertex.
    sink: Sink | None = None


@dataclass(frozen=True, eq=False)
class BallHead(SentOnce):
    """Each vertex's own local solve; see csrc/tail/vertex_balls.h.

    A series of fixed length stays caught on a heavy edge. A ball grows past it in one step.
    """

    csr: Csr
    sources: Vertices
    potentials: SparseRows  # row i is z for sources[i]
    own: Floats  # 2 z(source) - z^T L z
    price: float
    # With a sink, samples are centred on it, and each source has a head for its current to it.
    sink: Sink | None = None
    to_sink: Floats | None = None

    @classmethod
    def of(cls, rule: BallRule, run: Run, sources: Vertices | None = None) -> Self:
        """Around all vertices, by default."""
        csr = rule.graph.csr
        listed = np.arange(csr.n, dtype=np.int32) if sources is None else sources
        parts = spans(len(listed), min(SOURCES_PER_BLOCK, len(listed) // 4 + 1))
        found = run.spread(
            partial(_balls, rule, run),
            [listed[slice(*span)] for span in parts],
            "balls",
            1000 * len(listed),
        )
        sizes, own, members, values, entries = zip(*found, strict=True)
        require_memory(12 * sum(map(len, members)), "the local solves", "raise eps")
        indptr = np.cumsum(np.concatenate([np.zeros(1, np.int64), *sizes]))
        potentials = SparseRows(indptr, np.concatenate(members), np.concatenate(values))
        price = prices.HEAD_BALL_ENTRY * sum(entries)
        head = cls(csr, listed, potentials, np.concatenate(own), price)
        return head._aimed_at(rule.sink) if rule.sink else head

    def _aimed_at(self, sink: Sink) -> Self:
        """Each z times the factor that suits its current b, which makes the head (b.z)^2 / z.Lz."""
        z = self.potentials
        rows = np.repeat(np.arange(z.n), np.diff(z.indptr))
        at_source = np.bincount(rows, z.weights * (z.indices == self.sources[rows]))
        drop = at_source - np.bincount(rows, z.weights * sink.amounts[z.indices])
        # Where the ball holds most of the sink, the drop has lost its digits.
        is_sound = (drop > at_source / 4) & (self.own < 1.5 * at_source)
        factor = np.divide(drop, 2 * at_source - self.own, np.zeros(len(drop)), where=is_sound)
        aimed = SparseRows(z.indptr, z.indices, z.weights * factor[rows])
        own = factor * (2 * at_source - drop)
        return replace(self, potentials=aimed, own=own, sink=sink, to_sink=factor * drop)

    def amplification(self) -> float:
        """The greatest that any ball has; see `ball_errors`."""
        z, roots = self.potentials, np.sqrt(self.csr.degrees)
        sizes = np.maximum.reduceat(np.abs(z.weights) * roots[z.indices], z.indptr[:-1])
        return float((sizes * roots[self.sources]).max())

    @property
    def smoothing_work(self) -> float:
        return 2 * self.csr.m + self.csr.n * (2 + len(self.potentials.indices) / len(self.sources))

    def smooth(self, block: Block, run: Run) -> Block:
        return self.smooth_by(blocks.product(self.csr, block, blocks.like(block), run=run), block)

    def smooth_by(self, flows: Block, block: Block) -> Block:
        """Given L times the block. The result has a row for each of `sources`."""
        if self.sink:
            # Only now: faint vertices can move the mean so far that no digit is left of the drops
            # across heavy edges, from which the flows come.
            block = self.sink.centre(blocks.copy(block))
        rows = block if len(self.sources) == len(block) else block[self.sources]
        return blocks.multiply(self.potentials, flows, rows)

    def edge_heads(self, run: Run, among: Mask | None = None) -> tuple[Floats, Info]:
        """With `among`, only the edges between those vertices are wanted. The others get 0."""
        csr = self.csr
        parts = row_spans(csr.indptr, max(ENTRIES_PER_BLOCK, 2 * csr.m // MOST_BLOCKS))
        task = partial(_heads, csr, self.potentials, self.own, among)
        heads = joined(run.spread(task, parts, work=self.price), csr.m)
        return heads, {"noise": 0.0, "ball_members": len(self.potentials.indices)}


def ball_errors(eps: float, amplification: float, samples: Block) -> Certificate:
    """A ball amplifies the rounding of its own sums, and that of the samples which it smooths."""
    unit = float(np.finfo(samples.dtype).eps)
    return Certificate(eps, offset=amplification * BALL_ROUNDING, rounding=amplification * unit)


def _balls(
    rule: BallRule, run: Run, sources: Vertices
) -> tuple[Vertices, Floats, Vertices, Floats, int]:
    return native.vertex_balls(rule, sources, run.stop)


def _heads(
    csr: Csr, potentials: SparseRows, own: Floats, among: Mask | None, span: tuple[int, int]
) -> Floats:
    return native.ball_heads(csr, potentials, own, among, *span)
