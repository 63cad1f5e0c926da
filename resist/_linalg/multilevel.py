"""A preconditioner for graphs whose slow modes are clusters: communities, or heavy edges.

Within a cluster it is Jacobi's. The cluster's mean is instead a vertex of the next, coarser graph:
W W^T = D^-1 + Q (W_c W_c^T - V^-1) Q^T, where Q spreads a cluster's value over its members and V
holds the clusters' volumes. So W = D^-1/2 + Q (W_c - V^-1/2) H^T, where H = D^1/2 Q V^-1/2.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from resist._graph.csr import Csr, SparseRows
from resist._linalg import blocks
from resist._linalg.blocks import Block, Image
from resist._linalg.preconditioners import NullSpace
from resist._native import aggregate
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, row_spans
from resist._types import Floats, Vertices

# Further levels add more to the top of the spectrum than they lift its bottom.
MOST_LEVELS = 5
# Clusters are contracted in this many pieces at most, each of which clears scratch for them all.
MOST_PIECES, LEAST_PIECE = 64, 1 << 16


@dataclass(frozen=True)
class Clusters:
    group: Vertices
    share: Floats  # sqrt(d / V): the entries of H, by vertex. Stored pickles have this name.
    summing: SparseRows  # Q^T
    averaging: SparseRows  # H^T

    def restricted(self, block: Block, is_sum: bool) -> Block:
        """Q^T or H^T times the block."""
        if block.shape[1] > 1:
            return blocks.multiply(self.summing if is_sum else self.averaging, block)
        # A vector's sums stay in the cache, so it is read in order. The bits are the same.
        scale = self.summing.weights if is_sum else self.share
        return blocks.gather(self.group, self.summing.n, scale, block)


class Multilevel:
    def __init__(self, csr: Csr, run: Run) -> None:
        require_memory(24 * csr.m + 80 * csr.n, "the preconditioner")
        self._clusters: list[Clusters] = []
        # By level, D^-1/2 - V^-1/2 and D^-1 - V^-1, where V is from the level before.
        self._diagonals = [(csr.masses**-0.5, 1 / csr.masses)]
        graph, mass = csr, csr.masses
        while len(self._clusters) < MOST_LEVELS and graph.m:
            group = aggregate.group(graph)
            volume, summing = np.bincount(group, mass), members_of(group)
            share = np.sqrt(mass / volume[group])
            averaging = SparseRows(summing.indptr, summing.indices, share[summing.indices])
            self._clusters.append(Clusters(group, share, summing, averaging))
            graph = contracted(graph, group, summing, run)
            mass = np.where(graph.degrees > 0, graph.degrees, volume)
            self._diagonals.append((mass**-0.5 - volume**-0.5, 1 / mass - 1 / volume))
        null = np.sqrt(mass)
        for clusters in reversed(self._clusters):
            null = clusters.share * null[clusters.group]
        self._null_space = NullSpace(csr, null)
        self.entries = 2 * sum(len(clusters.group) for clusters in self._clusters)

    def colour(self, block: Block) -> Block:
        return blocks.finish(self._image(block, 0, True, False), block)

    def whiten(self, block: Block) -> Block:
        return blocks.finish(self._image(block, 0, False, True), block)

    def precondition(self, block: Block) -> Block:
        return blocks.finish(self.image(block), block)

    def image(self, block: Block) -> Image:
        return self._image(block, 0, True, True)

    def project(self, block: Block) -> Block:
        return self._null_space.remove(block)

    def order(self) -> Vertices:
        """The vertices, with each cluster of each level together."""
        order = np.arange(len(self._diagonals[-1][0]), dtype=np.int32)
        for clusters in reversed(self._clusters):
            places = np.argsort(order).astype(np.int32)
            _, order = aggregate.members(places[clusters.group], len(order))
        return order

    def _image(self, block: Block, depth: int, colour: bool, whiten: bool) -> Image:
        """Under W, or its transpose, or their product."""
        diagonal = self._diagonals[depth][colour and whiten]
        if depth == len(self._clusters):
            return Image(block, diagonal)
        clusters = self._clusters[depth]
        coarse = clusters.restricted(block, whiten)
        blocks.finish(self._image(coarse, depth + 1, colour, whiten), coarse)
        return Image(block, diagonal, coarse, clusters.group, None if colour else clusters.share)


def members_of(group: Vertices) -> SparseRows:
    """The matrix of ones that has a row for each group, and a column for each vertex."""
    return SparseRows(*aggregate.members(group, int(group.max()) + 1), np.ones(len(group)))


def contracted(csr: Csr, group: Vertices, members: SparseRows, run: Run) -> Csr:
    """The graph of the groups. Its rows are unsorted, and symmetric only up to rounding."""
    before = np.r_[0, np.cumsum(np.diff(csr.indptr)[members.indices])][members.indptr]
    pieces = [
        (first, last, before[last] - before[first])
        for first, last in row_spans(before, max(LEAST_PIECE, 2 * csr.m // MOST_PIECES))
    ]
    found = run.map(partial(aggregate.contract, csr, group, members), pieces, work=csr.m)
    lengths, indices, weights = map(np.concatenate, zip(*found, strict=True))
    return Csr(np.r_[0, np.cumsum(lengths)], indices, weights)
