"""Random spanning forests, with the exact law for any weights.

Wilson's walks take the sum of d_u R(u, root) steps on average, which a heavy cluster or a faint
bridge makes astronomical. So the walks run on *tilted* weights, in which each such cluster is
lighter by a power of two. That favours just the forests that leave the cluster in several parts,
by that power for each further part, and rejection takes the favour back. Where walks are slow
even so, the forest is drawn from an exact factor.
"""

import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from resist._elimination.factoring import Factoring
from resist._elimination.ordering import Ordering
from resist._engine.network import heaviest
from resist._engine.prepared import Prepared
from resist._errors import OutOfMemoryError
from resist._graph.csr import Csr, SparseRows
from resist._native import forests
from resist._quantities.matrix import resistance_table
from resist._runtime import policy, prices
from resist._runtime.memory import require_memory
from resist._runtime.planner import Route
from resist._runtime.reach import choose
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.forests import tilts, window_by_window
from resist._types import Mask, Offsets, Vertices
from resist._walks.alias import alias_tables

# An edge under this part of its row's mean is proposed as if it had that weight.
FAINT = 1 / 16
REMEDY = "clip the weights to a narrower range, or draw a tree of a sparser part of the graph"


def random_forest(prepared: Prepared, run: Run, route: str | None = None) -> Csr:
    csr = prepared.csr
    if widths.is_in_range((floored := prepared.floored()).csr):
        chosen = _in_one_window(floored, run, route)
    else:
        chosen = window_by_window(
            csr, lambda part: _in_one_window(Prepared(part), run, route), run.rng
        )
    return csr.nonzero(csr.mirror(csr.edge_weights() * chosen))


def _in_one_window(prepared: Prepared, run: Run, route: str | None) -> Mask:
    """Which of the edges are in the forest.

    The loops that a walk erases are independent of its tree. So giving up biases nothing.
    """
    parent = None
    if not route and prepared.factoring("factor", run).is_factored:
        parent = _from_cheap_factor(prepared, run)
    if parent is None and not route:
        parent = _without_leaves(prepared, lambda rest: _tried(rest, run))
    if parent is None and not route:
        parent = _from_cheap_factor(prepared, run)
    if parent is None:
        parent = _without_leaves(prepared, lambda rest: _planned(rest, run, route))
    assert parent is not None
    u, v = prepared.csr.edges()
    return (parent[u] == v) | (parent[v] == u)


def _without_leaves(
    prepared: Prepared, draw: Callable[[Prepared], Vertices | None]
) -> Vertices | None:
    parent = forests.strip_leaves(prepared.csr)
    rest = np.flatnonzero(parent < 0)
    if (found := draw(prepared.induced(rest))) is None:
        return None
    _fill_in(parent, rest, found)
    return parent


def _from_cheap_factor(prepared: Prepared, run: Run) -> Vertices | None:
    """That of the whole graph, which other questions have too, if it costs no more than a trial."""
    factoring = prepared.factoring("factor", run)
    budget = prices.WILSON_STEP * _trial_steps(prepared.csr)
    with suppress(OutOfMemoryError):
        if (ordering := factoring.within(budget)) and _forest_price(factoring, ordering) <= budget:
            exact = _by_elimination(prepared, run)
            return choose({"exact": exact}, None, run, REMEDY, policy.SHORT_PATIENCE)
    return None


def _fill_in(parent: Vertices, vertices: Offsets | Vertices, found: Vertices) -> None:
    parent[vertices] = np.where(found < 0, -1, vertices[found])


def _tried(prepared: Prepared, run: Run) -> Vertices | None:
    if (csr := prepared.csr).m == 0:
        return np.full(csr.n, -1, np.int32)
    return _Walks(prepared).draw(_trial_steps(csr), run)


def _planned(prepared: Prepared, run: Run, route: str | None) -> Vertices:
    """Halves the components until each that walks do not soon finish is alone."""
    csr, parent = prepared.csr, np.full(prepared.csr.n, -1, np.int32)
    if csr.component_count > 1 and csr.m:
        is_early = 2 * csr.component < csr.component_count
        for half in map(np.flatnonzero, (is_early, ~is_early)):
            part = prepared.induced(half)
            found = None if route else _tried(part, run)
            _fill_in(parent, half, _planned(part, run, route) if found is None else found)
    elif csr.m:
        routes = {"exact": _by_elimination(prepared, run), "walks": _Walks(prepared).route(run)}
        parent = choose(routes, route, run, REMEDY, policy.SHORT_PATIENCE)
    return parent


def _trial_steps(csr: Csr) -> int:
    return policy.TRIAL_STEPS + policy.TRIAL_STEPS_EACH * (csr.n + csr.m)


class _Walks:
    """The bounds on clusters' diameters are often far too high, which would tilt too little. So
    they are capped, and each rejection raises the cap. Any tilt gives the same law."""

    def __init__(self, prepared: Prepared) -> None:
        is_narrow = widths.spread(*prepared.csr.weight_range) <= policy.UNTILTED_SPREAD
        self._prepared, self._csr = prepared, prepared.csr
        self._tree = None if is_narrow else prepared.dendrogram()
        self._cap = 1.0

    def draw(self, steps: int, run: Run) -> Vertices | None:
        """None if so many steps were not enough."""
        while True:
            tilted, bits = self._tilted()
            parent, steps = _walk(tilted, steps, run)
            if parent is None or run.rng.random() < self._acceptance(parent, bits):
                run.report({"method": "walks"})
                return parent
            self._cap *= 2

    def route(self, run: Run) -> Route[Vertices]:
        yield prices.WILSON_STEP * policy.TRIAL_STEPS_EACH * (self._csr.n + self._csr.m)
        csr = self._tilted()[0]
        tilted = self._prepared if csr is self._csr else self._prepared.reweighted(csr)
        every = np.arange(csr.n, dtype=np.int64)
        row = resistance_table(tilted, heaviest(csr), every, Request(0.5), run)
        with np.errstate(over="ignore"):
            steps = float((csr.degrees * row).sum())
        while True:
            yield prices.WILSON_STEP * steps
            if (parent := self.draw(int(steps := 4 * steps), run)) is not None:
                return parent

    def _tilted(self) -> tuple[Csr, Vertices]:
        """The graph to walk on, and by merge how many bits its edges were lowered."""
        csr, tree = self._csr, self._tree
        if tree is None:
            return csr, np.empty(0, np.int32)
        bits = tilts(tree, self._cap)
        weights = np.ldexp(csr.edge_weights(), -bits[tree.first_merges(*csr.edges())])
        return csr.with_weights(csr.mirror(np.maximum(weights, sys.float_info.min))), bits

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
    slots = alias_tables(SparseRows(csr.indptr, outcomes, np.maximum(heights, FAINT)), run)
    in_tree, parent = np.zeros(csr.n, np.uint8), np.full(csr.n, -1, np.int32)
    in_tree[heaviest(csr)] = 1
    arguments = csr, slots, heights / FAINT, run.seed(), steps, in_tree, parent, run.stop
    work = steps if steps > policy.TRIAL_STEPS * 2 else 0  # A small trial is not worth a thread.
    left = run.call(partial(forests.walk, *arguments), work)
    return parent if in_tree.all() else None, left


def _forest_price(factoring: Factoring, ordering: Ordering) -> float:
    return factoring.forecast() + prices.FOREST_ENTRY * ordering.entries


def _by_elimination(prepared: Prepared, run: Run) -> Route[Vertices]:
    """See csrc/trees/factor_forest.h."""
    factoring = prepared.factoring("factor", run, remedy=REMEDY)
    ordering = yield from factoring.route()
    yield _forest_price(factoring, ordering)
    require_memory(ordering.peak_bytes + 20 * ordering.entries, "drawing such a tree", REMEDY)
    graph = prepared.for_flows()
    csr, elimination = graph.csr, graph.factor(ordering, run, for_now=True).elimination
    assert elimination
    (indptr, neighbours, shares), tree = elimination.columns(), elimination.tree
    pivots, later = elimination.factor.pivots, SparseRows(indptr, tree.position[neighbours], shares)
    del elimination, neighbours
    earlier = SparseRows.of(later.matrix().T.tocsr())
    draw = partial(forests.factor_forest, csr, tree.order, pivots, later, earlier, run.seed())
    parent = np.empty(csr.n, np.int32)
    _fill_in(parent, tree.order, run.call(partial(draw, run.stop), len(shares)))
    return parent
