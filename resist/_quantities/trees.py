"""Random spanning forests, with the exact law for any weights.

Wilson's walks take the sum of d_u R(u, root) steps on average, which a heavy cluster or a faint
bridge makes astronomical. So the walks run on *tilted* weights, in which each such cluster is
lighter by a power of two. That favours just the forests that leave the cluster in several parts,
by that power for each further part, and rejection takes the favour back. Where walks are slow
even so, the forest is drawn from an exact factor.
"""

import math
import sys
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from resist._elimination.factor import eliminate
from resist._elimination.factoring import Factoring
from resist._engine.network import heaviest, in_reach
from resist._graph.csr import Csr, SparseRows
from resist._graph.restore import entries_at, one_of_each
from resist._native import forests
from resist._quantities import lumping
from resist._quantities.matrix import resistance_table
from resist._runtime import policy, prices
from resist._runtime.memory import require_memory
from resist._runtime.planner import Route, cheapest
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._types import Mask, Offsets, Vertices
from resist._walks.alias import alias_tables

# An edge under this part of its row's mean is proposed as if it had that weight.
FAINT = 1 / 16
# The weights that are drawn from at one time span this many bits. Tilted, they are still floats.
WINDOW_BITS = 600
REMEDY = "clip the weights to a narrower range, or draw a tree of a sparser part of the graph"


def random_forest(csr: Csr, run: Run, route: str | None = None) -> Csr:
    chosen = (_in_one_window if widths.is_in_range(csr) else _window_by_window)(csr, run, route)
    forest = csr.matrix(csr.mirror(csr.edge_weights() * chosen)).copy()
    forest.eliminate_zeros()
    return Csr.of(forest)


def _in_one_window(csr: Csr, run: Run, route: str | None) -> Mask:
    """Which of csr.edges() are in the forest."""
    parent = forests.strip_leaves(csr)
    rest = np.flatnonzero(parent < 0)
    _fill_in(parent, rest, _parents(lumping.part(csr, rest), run, route))
    u, v = csr.edges()
    return (parent[u] == v) | (parent[v] == u)


def _window_by_window(csr: Csr, run: Run, route: str | None) -> Mask:
    """Settles the heaviest edges, contracts those that are chosen, and goes on with the rest.

    However the others are settled, an edge's chance is its leverage. Edges that are GAP_BITS
    lighter change no digit of that, and can be left out for the time being.
    """
    ends, weights = np.array(csr.edges()), csr.edge_weights()
    powers, chosen, left = np.frexp(weights)[1], np.zeros(csr.m, bool), np.arange(csr.m)
    while len(left):
        middle = powers[left].max() - np.int32(WINDOW_BITS // 2)
        heights = powers[left] - middle + WINDOW_BITS // 2
        inside = left[heights > 0]
        (u, v), scaled = np.sort(ends[:, inside], axis=0), np.ldexp(weights[inside], -middle)
        upper = sparse.csr_array((scaled, (u, v)), shape=(csr.n, csr.n))
        window = Csr.of(upper + upper.T)
        is_drawn = window.matrix(window.mirror(_in_one_window(window, run, route).astype(float)))
        listed = np.flatnonzero(entries_at(is_drawn, u, v))
        chosen[inside[listed[one_of_each(u[listed], v[listed], scaled[listed], run.rng)]]] = True
        left = left[heights <= lumping.GAP_BITS]
        chosen[left] = False
        joins = sparse.csr_array((chosen, csr.edges()), shape=(csr.n, csr.n))
        ends = connected_components(joins != 0, directed=False)[1][np.array(csr.edges())]
        left = left[ends[0, left] != ends[1, left]]
    return chosen


def _fill_in(parent: Vertices, vertices: Offsets | Vertices, found: Vertices) -> None:
    parent[vertices] = np.where(found < 0, -1, vertices[found])


def _parents(csr: Csr, run: Run, route: str | None) -> Vertices:
    """The loops that a walk erases are independent of its tree. So giving up biases nothing."""
    if csr.m == 0:
        return np.full(csr.n, -1, np.int32)
    walks = _Walks(csr)
    steps = 0 if route else policy.TRIAL_STEPS + policy.TRIAL_STEPS_EACH * (csr.n + csr.m)
    if steps and (parent := walks.draw(steps, run)) is not None:
        return parent
    if csr.component_count > 1:
        parent, is_early = np.empty(csr.n, np.int32), 2 * csr.component < csr.component_count
        for half in map(np.flatnonzero, (is_early, ~is_early)):
            _fill_in(parent, half, _parents(csr.induced(half), run, route))
        return parent
    routes = {"exact": _by_elimination(csr, run), "walks": walks.route(run)}
    return cheapest({route: routes[route]} if route else routes)[0]


class _Walks:
    """The bounds on clusters' diameters are often far too high, which would tilt too little. So
    they are capped, and each rejection raises the cap. Any tilt gives the same law."""

    def __init__(self, csr: Csr) -> None:
        is_narrow = widths.spread(*csr.weight_range) <= policy.UNTILTED_SPREAD
        self._csr, self._tree = csr, None if is_narrow else Dendrogram.of(csr)
        self._cap = 1.0

    def draw(self, steps: int, run: Run) -> Vertices | None:
        """None if so many steps were not enough."""
        while True:
            tilted, bits = self._tilted()
            parent, steps = _walk(tilted, steps, run)
            if parent is None or run.rng.random() < self._acceptance(parent, bits):
                return parent
            self._cap *= 2

    def route(self, run: Run) -> Route[Vertices]:
        yield prices.WILSON_STEP * policy.TRIAL_STEPS_EACH * (self._csr.n + self._csr.m)
        csr = self._tilted()[0]
        row = resistance_table(
            csr, heaviest(csr), np.arange(csr.n, dtype=np.int64), Request(0.5), run
        )
        with np.errstate(over="ignore"):
            steps = float((csr.degrees * row).sum())
        while True:
            yield from in_reach(prices.WILSON_STEP * steps, REMEDY, prices.TREE_OUT_OF_REACH)
            if (parent := self.draw(int(steps := 4 * steps), run)) is not None:
                return parent

    def _tilted(self) -> tuple[Csr, Vertices]:
        """The graph to walk on, and by merge how many bits its edges were lowered."""
        csr, tree = self._csr, self._tree
        if tree is None:
            return csr, np.empty(0, np.int32)
        bits = _tilts(tree, self._cap)
        weights = np.ldexp(csr.edge_weights(), -bits[tree.first_merges(*csr.edges())])
        return Csr(
            csr.indptr, csr.indices, csr.mirror(np.maximum(weights, sys.float_info.min))
        ), bits

    def _acceptance(self, parent: Vertices, bits: Vertices) -> float:
        """A forest that keeps every cluster whole has an edge for each merge."""
        if self._tree is None:
            return 1.0
        children = np.flatnonzero(parent >= 0).astype(np.int32)
        lowered = bits[self._tree.first_merges(children, parent[children])]
        return 2.0 ** int(lowered.sum(dtype=np.int64) - bits.sum(dtype=np.int64))


def _walk(csr: Csr, steps: int, run: Run) -> tuple[Vertices | None, int]:
    """Wilson's forest, unless the steps run out; and those that are left."""
    require_memory(80 * csr.m, "the walks", "free some")
    lengths = np.diff(csr.indptr)
    heights = csr.weights / np.repeat(csr.masses, lengths) * np.repeat(lengths, lengths)
    outcomes = np.where(heights < FAINT, ~csr.indices, csr.indices)
    slots = alias_tables(SparseRows(csr.indptr, outcomes, np.maximum(heights, FAINT)))
    in_tree, parent = np.zeros(csr.n, np.uint8), np.full(csr.n, -1, np.int32)
    in_tree[heaviest(csr)] = 1
    arguments = csr, slots, heights / FAINT, run.seed(), steps, in_tree, parent, run.stop
    work = steps if steps > policy.TRIAL_STEPS * 2 else 0  # A small trial is not worth a thread.
    left = run.call(partial(forests.walk, *arguments), work)
    return parent if in_tree.all() else None, left


def _tilts(tree: Dendrogram, cap: float) -> Vertices:
    """Raises the k least couplings to 1 / k, for the greatest k that lowers none. A cluster is in
    several parts with about the chance of its coupling, so most forests are accepted."""
    count, (parents, sides) = len(tree.level), np.nonzero(tree.children >= tree.n)
    inner, levels = tree.children[parents, sides] - tree.n, np.log2(tree.level)
    couplings = np.log2(np.minimum(tree.diameter[inner], cap) * tree.cut[parents, sides])
    couplings += levels[parents] - levels[inner]  # in bits, as they may be beyond a double
    tilted = np.count_nonzero(np.sort(couplings) < -np.log2(np.arange(len(inner)) + 1))
    bits, above = np.zeros(count + 1, np.int32), np.full(count + 1, count)
    bits[inner] = np.maximum(np.floor(-math.log2(max(int(tilted), 1)) - couplings), 0)
    above[inner] = parents
    while (above < count).any():  # Pointer jumping sums the bits of all the clusters around each.
        bits, above = bits + bits[above], above[above]
    return bits[:count]


def _by_elimination(csr: Csr, run: Run) -> Route[Vertices]:
    """See csrc/trees/factor_forest.h."""
    factoring = Factoring(csr, run, "factor", remedy=REMEDY)
    ordering = yield from factoring.route()
    price = factoring.forecast() + prices.FOREST_ENTRY * ordering.entries
    yield from in_reach(price, REMEDY, prices.TREE_OUT_OF_REACH)
    require_memory(ordering.peak_bytes + 20 * ordering.entries, "drawing such a tree", REMEDY)
    elimination = eliminate(csr, ordering, run)
    (indptr, neighbours, shares), tree = elimination.columns(), elimination.tree
    pivots, later = elimination.factor.pivots, SparseRows(indptr, tree.position[neighbours], shares)
    del elimination, neighbours
    earlier = SparseRows.of(later.matrix().T.tocsr())
    draw = partial(forests.factor_forest, csr, tree.order, pivots, later, earlier, run.seed())
    parent = np.empty(csr.n, np.int32)
    _fill_in(parent, tree.order, run.call(partial(draw, run.stop), len(shares)))
    return parent
