"""A preconditioner for graphs whose slow modes are clusters: communities, or heavy edges.

Within a cluster it is Jacobi's. The cluster's mean is instead a vertex of the next, coarser graph:
W W^T = D^-1 + Q (W_c W_c^T - V^-1) Q^T, where Q spreads a cluster's value over its members and V
holds the clusters' volumes.
"""

from dataclasses import dataclass

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.preconditioners import Image, NullSpace
from resist._native import aggregate
from resist._runtime.memory import require_memory
from resist._types import Floats, Vertices

# Further sweeps move few vertices, and further levels add more to the top of the spectrum than they
# lift its bottom.
SWEEPS = 2
MOST_LEVELS = 3


@dataclass(frozen=True)
class Level:
    scales: dict[int, Floats]  # D^-1/2 to the powers 1 and 2
    group: Vertices
    ones: Floats
    share: Floats  # sqrt(d / V): the rows of H, whose columns are orthonormal
    mean_scale: Floats  # V^-1/2


class Multilevel:
    def __init__(self, csr: Csr) -> None:
        require_memory(24 * csr.m + 80 * csr.n, "the preconditioner")
        self._levels: list[Level] = []
        graph, mass = csr, csr.masses
        while len(self._levels) < MOST_LEVELS and graph.m:
            group = _clusters(graph)
            volume = np.bincount(group, mass)
            members = np.argsort(group, kind="stable").astype(np.int32)
            share, ones = np.sqrt(mass / volume[group]), np.ones(graph.n)
            scales = {1: mass**-0.5, 2: 1 / mass}
            self._levels.append(Level(scales, group, ones, share, 1 / np.sqrt(volume)))
            graph = Csr(*aggregate.contract(graph, group, len(volume), members))
            mass = np.where(graph.degrees > 0, graph.degrees, volume)
        self._last_scale, null = mass**-0.5, np.sqrt(mass)
        for level in reversed(self._levels):
            null = level.share * null[level.group]
        self._null_space = NullSpace(csr, null)
        self.entries = 2 * sum(len(level.group) for level in self._levels)

    def colour(self, block: Block) -> Block:
        return self._apply(block, 0, True, False)

    def whiten(self, block: Block) -> Block:
        return self._apply(block, 0, False, True)

    def precondition(self, block: Block) -> Block:
        return self._apply(block, 0, True, True)

    def project(self, block: Block) -> Block:
        return self._null_space.remove(block)

    def image(self, block: Block) -> Image:
        first = self._levels[0]
        coarse = self._coarse_part(block, 0, True, True).astype(block.dtype, copy=False)
        return Image(block, first.scales[2], first.group, coarse)

    def _apply(self, block: Block, depth: int, colour: bool, whiten: bool) -> Block:
        """W = D^-1/2 + Q (W_c - V^-1/2) H^T, or its transpose, or their product."""
        power = colour + whiten
        if depth == len(self._levels):
            return blocks.scale(self._last_scale**power, block, block)
        level, sums = self._levels[depth], self._coarse_part(block, depth, colour, whiten)
        blocks.scale(level.scales[power], block, block)
        blocks.scatter(level.group, level.ones if colour else level.share, sums, block)
        return block

    def _coarse_part(self, block: Block, depth: int, colour: bool, whiten: bool) -> Floats:
        level = self._levels[depth]
        groups, inward = len(level.mean_scale), level.ones if whiten else level.share
        sums = blocks.gather(level.group, groups, inward, block)
        coarse = self._apply(sums.astype(block.dtype), depth + 1, colour, whiten)
        sums *= -(level.mean_scale ** (colour + whiten))[:, None]
        sums += coarse
        return sums


def _clusters(csr: Csr) -> Vertices:
    group, volume = np.arange(csr.n, dtype=np.int32), csr.degrees.copy()
    for _ in range(SWEEPS):
        aggregate.regroup(csr, group, volume)
    return (np.cumsum(np.bincount(group) > 0, dtype=np.int32) - 1)[group]
