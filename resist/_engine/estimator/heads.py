"""The two kinds of head: the part of a resistance that is found near the pair."""

from dataclasses import dataclass
from functools import partial
from typing import Protocol, Self

import numpy as np

from resist._engine.estimator.finishing import BallGraph
from resist._graph.csr import Csr, SparseRows
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._native import tail as native
from resist._runtime import prices
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, joined, row_spans, spans
from resist._types import Floats, Info, Vertices
from resist._walks.visits import Walks

# A vertex's ball stops at this many entries. One that needs more is in a community, not a trap.
MOST_BALL_ENTRIES = 4096
SOURCES_PER_BLOCK = 2048
# A block of edges clears scratch for every vertex, so there are not many.
ENTRIES_PER_BLOCK, MOST_BLOCKS = 1 << 16, 64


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
    most_gain: float
    most_entries: int = MOST_BALL_ENTRIES


@dataclass(frozen=True, eq=False)
class BallHead:
    """Each vertex's own local solve; see csrc/tail/vertex_balls.h.

    A series of fixed length stays caught on a heavy edge. A ball grows past it in one step.
    """

    csr: Csr
    sources: Vertices
    potentials: SparseRows  # row i is z for sources[i]
    own: Floats  # 2 z(source) - z^T L z
    price: float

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
        return cls(
            csr, listed, potentials, np.concatenate(own), prices.HEAD_BALL_ENTRY * sum(entries)
        )

    @property
    def smoothing_work(self) -> float:
        return 2 * self.csr.m + self.csr.n * (2 + len(self.potentials.indices) / len(self.sources))

    def smooth(self, block: Block, run: Run) -> Block:
        return self.smooth_by(blocks.product(self.csr, block, blocks.like(block), run=run), block)

    def smooth_by(self, flows: Block, block: Block) -> Block:
        """Given L times the block. The result has a row for each of `sources`."""
        rows = block if len(self.sources) == len(block) else block[self.sources]
        return blocks.multiply(self.potentials, flows, rows)

    def edge_heads(self, run: Run) -> tuple[Floats, Info]:
        csr = self.csr
        parts = row_spans(csr.indptr, max(ENTRIES_PER_BLOCK, 2 * csr.m // MOST_BLOCKS))
        task = partial(_heads, csr, self.potentials, self.own)
        heads = joined(run.spread(task, parts, work=self.price), csr.m)
        return heads, {"noise": 0.0, "ball_members": len(self.potentials.indices)}


def _balls(
    rule: BallRule, run: Run, sources: Vertices
) -> tuple[Vertices, Floats, Vertices, Floats, int]:
    return native.vertex_balls(rule, sources, run.stop)


def _heads(csr: Csr, potentials: SparseRows, own: Floats, span: tuple[int, int]) -> Floats:
    return native.ball_heads(csr, potentials, own, *span)
