"""Splits a graph where its scales part, so that no later step meets more range than it can bear."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from resist._graph.csr import Csr
from resist._graph.restore import entries_at
from resist._runtime import policy
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.pieces import Pieces, Places, pieces_graph, rescaled
from resist._scales.windows import windows
from resist._types import Floats, Mask, Vertices


class Limits(NamedTuple):
    """What a piece may hold, in bits of weight."""

    span: float  # from its heaviest edge to its weakest link
    depth: float  # between a link and the lighter of the two clusters that it joins
    band: float  # the part of a window that is not margin, if `depth` is what was exceeded


FOR_ELIMINATION = Limits(span=2 * policy.ELIMINATION_MAGNITUDE, depth=math.inf, band=math.inf)
FOR_SOLVES = FOR_ELIMINATION._replace(depth=policy.SOLVE_DEPTH, band=policy.SOLVE_BAND)
WIDEST = FOR_ELIMINATION._replace(span=policy.WIDEST_SPREAD)
NO_LIMITS = Limits(math.inf, math.inf, math.inf)
# Couplings under this change no digit.
LOSSLESS = 2.0**-56
# Contraction costs two couplings, and a window's margins one.
COUPLINGS_PER_ERROR = 3


class Cut(NamedTuple):
    """A piece for each cluster of `separate` and each component, with the former contracted.

    A piece beyond `limits` becomes windows, whose margins have the coupling `margin`.
    """

    separate: Mask
    margin: float
    limits: Limits

    @classmethod
    def lossless(cls, tree: Dendrogram) -> Self:
        """For elimination. It splits only weights that cannot share one exponent."""
        is_wide = tree.spread > FOR_ELIMINATION.span
        return cls(tree.couplings <= (LOSSLESS if is_wide else -1), LOSSLESS, FOR_ELIMINATION)

    @classmethod
    def within(cls, tree: Dendrogram, error: float) -> Self:
        """For walks and solves: wherever that moves no resistance by more than `error`."""
        coupling = error / COUPLINGS_PER_ERROR
        return cls(tree.couplings <= coupling, coupling, FOR_SOLVES)

    @classmethod
    def nowhere(cls, tree: Dendrogram) -> Self:
        return cls(np.zeros(len(tree.level), bool), LOSSLESS, WIDEST)

    def identity(self, tree: Dendrogram) -> Hashable:
        """Equal for those of the cuts above that give the same pieces."""
        has_windows = tree.spread > min(self.limits.span, self.limits.depth)
        return np.count_nonzero(self.separate), has_windows and (self.margin, self.limits)


@dataclass(frozen=True, eq=False)
class ScaleMap:
    """The part of Scales that a query needs."""

    exponents: Vertices | None
    places: Places | None
    small: int

    def pairs(self, u: Vertices, v: Vertices) -> tuple[Vertices, Vertices]:
        """Each pair's place in the pieces. It must be two different vertices of one component."""
        return self.places.pairs(u, v) if self.places else (u, v)

    def unscaled(self, resistances: Floats, at: Vertices) -> Floats:
        """Resistances from the pieces' vertices `at`, in the original's units; inf if too large."""
        if self.exponents is None:
            return resistances
        with np.errstate(over="ignore"):
            return np.ldexp(resistances, -self.exponents[at])


@dataclass(frozen=True, eq=False)
class Scales:
    """R(u, v) is 2^-exponent times a resistance of `graph`, within a factor 1 +- error.

    `graph` is a disjoint union of pieces. Its first `small` vertices are those of the small ones.
    """

    graph: Csr
    exponents: Vertices | None = None  # by vertex of `graph`; None for zeros
    places: Places | None = None  # None if `graph` has the original's vertices and edges
    small: int = 0
    error: float = 0.0

    @staticmethod
    def may_split(csr: Csr, error: float) -> bool:
        """No coupling is under the least weight over the greatest."""
        low, high = csr.weight_range
        return not (widths.is_plain(csr) and low > error / COUPLINGS_PER_ERROR * high)

    @classmethod
    def of(cls, csr: Csr, tree: Dendrogram, cut: Cut) -> Self:
        separate, margin, limits = cut
        pieces = _pieces(tree, separate, margin, limits)
        if not (pieces.windowed or separate.any()):
            if widths.is_plain(csr):
                return cls(csr)
            by_merge, by_vertex = pieces.exponents(tree)[pieces.owner], np.zeros(csr.n, np.int32)
            leaves = tree.children < csr.n
            by_vertex[tree.children[leaves]] = by_merge[leaves.nonzero()[0]]
            return cls(rescaled(csr, tree, by_merge), by_vertex)
        pieces, small_pieces = pieces.small_first()
        places, exponents = Places.of(tree, pieces), pieces.exponents(tree)
        graph = pieces_graph(csr, tree, pieces, places, exponents)
        small = int(np.searchsorted(places.keys, small_pieces * csr.n))
        error = 2 * float(tree.couplings[separate].max(initial=0)) + margin * pieces.windowed
        return cls(graph, exponents[places.keys // csr.n], places, small, error)

    @property
    def powers(self) -> Vertices:
        """`exponents`, with the zeros written out."""
        return np.zeros(self.graph.n, np.int32) if self.exponents is None else self.exponents

    def has_windows(self, original: Csr) -> bool:
        """Windows overlap, so that some merge is in two pieces."""
        if self.places is None:
            return False
        return self.graph.n - (int(self.places.keys[-1]) // original.n + 1) != original.rank

    @property
    def map(self) -> ScaleMap:
        return ScaleMap(self.exponents, self.places, self.small)

    def on_edges(self, csr: Csr, values: Floats, times: Floats | None = None) -> Floats:
        """The resistances of the original's edges, from those of `graph`'s.

        They are multiplied by `times` before they can overflow.
        """
        if self.exponents is None:
            return values if times is None else values * times
        a, b = self.map.pairs(*csr.edges())
        if self.places:
            values = entries_at(self.graph.matrix(self.graph.mirror(values)), a, b)
        if times is None:
            return self.map.unscaled(values, a)
        mantissas, powers = np.frexp(times)
        return np.ldexp(values * mantissas, powers - self.exponents[a])


def _pieces(tree: Dendrogram, separate: Mask, margin: float, limits: Limits) -> Pieces:
    top, depth = tree.regions(separate)
    merges, levels = np.arange(len(top)), np.log2(tree.level)
    deep = np.unique(top[depth > limits.depth])
    excessive = np.union1d(deep, top[levels - levels[top] > limits.span])
    whole = ~np.isin(top, excessive)
    owner = (np.cumsum(whole & (top == merges), dtype=np.int32) - 1)[top]
    kept, pieces = [merges[whole]], [owner[whole]]
    count = int(pieces[0].max(initial=-1)) + 1
    for region in excessive:
        band = limits.band if region in deep else limits.span / 2
        for answered, window in windows(tree, np.flatnonzero(top == region), band, margin):
            owner[answered] = count
            kept.append(window)
            pieces.append(np.full(len(window), count, np.int32))
            count += 1
    return Pieces(np.concatenate(pieces), np.concatenate(kept), owner, len(excessive) > 0)
