"""The graph of a set of pieces, and the way from a pair of vertices to its place there."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from resist._graph.csr import Csr
from resist._native.dendrogram import first_merges
from resist._runtime import policy
from resist._scales.dendrogram import Dendrogram
from resist._types import Floats, Offsets, Vertices

# An edge this many bits below its ends' widest path is raised to there. Its stretch is under
# n 2^-100, so no digit changes, and arithmetic on it cannot underflow.
FLOOR_BITS = 100


class Pieces(NamedTuple):
    """Piece piece[i] keeps the edges of merge merge[i]; `owner` answers for each merge's pairs."""

    piece: Vertices
    merge: Offsets
    owner: Vertices
    windowed: bool

    def small_first(self) -> tuple[Self, int]:
        """The same, renumbered, and how many are small."""
        is_large = np.bincount(self.piece) >= policy.SMALL_PIECE
        number = np.argsort(np.argsort(is_large, kind="stable")).astype(np.int32)
        renumbered = self._replace(piece=number[self.piece], owner=number[self.owner])
        return renumbered, int(np.count_nonzero(~is_large))

    def exponents(self, tree: Dendrogram) -> Vertices:
        """The power of two in the middle of each piece's levels."""
        powers, count = np.frexp(tree.level[self.merge])[1], self.piece.max() + 1
        low, high = np.full(count, powers.max()), np.full(count, powers.min())
        np.minimum.at(low, self.piece, powers)
        np.maximum.at(high, self.piece, powers)
        return ((low + high) // 2 - 1).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Places:
    """A piece's vertices are clusters, and so runs of the dendrogram's order of vertices."""

    link: Vertices
    when: Vertices
    owner: Vertices
    position: Vertices
    keys: Offsets  # for each vertex of the pieces: piece * n + where its run starts; ascending

    @classmethod
    def of(cls, tree: Dendrogram, pieces: Pieces) -> Self:
        starts = tree.start[tree.children[pieces.merge]]
        keys = np.unique(pieces.piece[:, None].astype(np.int64) * tree.n + starts)
        return cls(tree.link, tree.when, pieces.owner, tree.start[: tree.n], keys)

    def is_valid(self, component: Vertices) -> bool:
        """Whether `pairs` stays in bounds for any two vertices of one component."""
        link, when, n = self.link, self.when, len(self.link)
        if not (n and len(self.keys) and len(self.owner) and 0 <= link.min() <= link.max() < n):
            return False
        hangs = link != np.arange(n, dtype=np.int32)
        return bool(
            np.all(when[~hangs] == np.iinfo(np.int32).max)
            and np.all((when[hangs] >= 0) & (when[hangs] < len(self.owner)))
            and np.all(when[link[hangs]] > when[hangs])
            and np.array_equal(component[link], component)
            and len(np.unique(component[~hangs])) == np.count_nonzero(~hangs)
            and np.all(np.diff(self.keys) > 0)
        )

    def pairs(self, u: Vertices, v: Vertices) -> tuple[Vertices, Vertices]:
        """Each pair must be two different vertices of one component."""
        return self.within(self.owner[first_merges(self.link, self.when, u, v)], u, v)

    def within(self, piece: Vertices, u: Vertices, v: Vertices) -> tuple[Vertices, Vertices]:
        """The lesser and the greater of the vertices that stand for u and v in each piece."""
        if len(u) <= len(self.link):
            a, b = self._search(piece, u), self._search(piece, v)
        else:
            # Most pairs are in one piece, for which a table saves the searches.
            usual = int(np.median(piece[:: len(u) // 99 + 1]))
            table, others = self._search(usual, slice(None)), np.flatnonzero(piece != usual)
            a, b = table[u], table[v]
            a[others], b[others] = (self._search(piece[others], end[others]) for end in (u, v))
        return np.minimum(a, b), np.maximum(a, b)

    def _search(self, piece: Vertices | int, vertices: Vertices | slice) -> Vertices:
        keys = np.multiply(piece, len(self.link), dtype=np.int64) + self.position[vertices]
        return np.maximum(np.searchsorted(self.keys, keys, "right") - 1, 0).astype(np.int32)


def rescaled(csr: Csr, tree: Dendrogram, exponents: Vertices) -> Csr:
    """The same pattern. `exponents` has one for each merge, the same throughout a component."""
    merges = tree.first_merges(*csr.edges())
    weights = _scaled(csr.edge_weights(), tree, merges, exponents[merges])
    return csr.with_weights(csr.mirror(weights))


def pieces_graph(
    csr: Csr, tree: Dendrogram, pieces: Pieces, places: Places, exponents: Vertices
) -> Csr:
    """The disjoint union of the pieces, each divided by 2^its exponent."""
    (u, v), weights = csr.edges(), csr.edge_weights()
    merges = tree.first_merges(u, v)
    piece = pieces.owner[merges]
    if pieces.windowed:
        keepers = sparse.csr_array((np.ones(len(pieces.merge), bool), (pieces.merge, pieces.piece)))
        edges, piece = keepers[merges].nonzero()
        u, v, weights, merges = u[edges], v[edges], weights[edges], merges[edges]
    weights, size = _scaled(weights, tree, merges, exponents[piece]), len(places.keys)
    upper = sparse.csr_array((weights, places.within(piece, u, v)), shape=(size, size))
    return Csr.of(upper + upper.T)


def _scaled(weights: Floats, tree: Dendrogram, merges: Vertices, exponents: Vertices) -> Floats:
    floor = np.ldexp(tree.level[merges], -FLOOR_BITS - exponents)
    return np.maximum(np.ldexp(weights, -exponents), floor, out=floor)
