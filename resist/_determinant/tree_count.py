"""The count of one graph: elimination against the series, under the planner."""

from dataclasses import replace
from functools import partial

from resist._determinant.cut_basis import TRAP_RATIO, CutBasis
from resist._determinant.estimate import Estimate
from resist._determinant.exact import by_pivots, exact_route, rounding
from resist._determinant.log_series import Series, least_price
from resist._determinant.separation import simplified
from resist._elimination.factor import eliminate
from resist._elimination.factoring import Factoring
from resist._graph.csr import Csr
from resist._runtime import policy, prices
from resist._runtime.planner import Route
from resist._runtime.reach import cheapest_in_reach
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.traps import Traps


def tree_count(csr: Csr, delta: float, run: Run, method: str, simplify: bool = True) -> Estimate:
    """`method` is "exact", "series" or "auto". The weights are within separation.in_range."""
    remedy = 'try method="auto"' if method == "exact" else "free some memory"
    factoring, routes = Factoring(csr, run, "pivots", remedy=remedy), {}
    if method != "series":
        routes["exact"] = exact_route(factoring)
    if method == "series" or (method == "auto" and csr.n > 2 * policy.ALWAYS_EXACT):
        routes["series"] = _series_route(factoring, delta, method, simplify)
    estimate, forecasts = cheapest_in_reach(routes)
    return replace(estimate, info={"forecasts": forecasts} | estimate.info)


def _series_route(
    factoring: Factoring, delta: float, method: str, simplify: bool
) -> Route[Estimate]:
    """The vertices of low degree go first. They add few edges, and hold most of the slow modes."""
    csr, run = factoring.csr, factoring.run
    yield least_price(csr) + prices.TRAP_EDGE * csr.m * (not widths.is_even(csr))
    ordering = factoring.peeling()
    if ordering.complete:
        return by_pivots(csr, ordering, run)
    peeled = eliminate(csr, ordering, run)
    core, known = peeled.schur, peeled.log_pivots
    del peeled
    error = rounding(csr, known)
    # A delta that rounding alone exceeds is refused at the end, if the series has not done so.
    rest = yield from _core_route(core, max(delta - error, delta / 2), run, method, simplify)
    info = {"core_vertices": core.n, "core_edges": core.m} | rest.info
    return Estimate(known + rest.value, error + rest.error, rest.method, info)


def _core_route(core: Csr, delta: float, run: Run, method: str, simplify: bool) -> Route[Estimate]:
    traps = None
    if not widths.is_even(core):
        tree = Dendrogram.of(core)
        traps = Traps.of(tree, TRAP_RATIO)
        if simplify and (
            ratio := simplified(core, tree, traps.sizes >= policy.LARGE_TRAP, delta, run)
        ):
            # Neither route is dearer on what is left, so they start afresh there.
            return ratio.evaluate(partial(tree_count, method=method, simplify=False), delta, run)[0]
        del tree
        yield least_price(core) + prices.CUT_BASIS_EDGE * core.m * bool(traps.sizes.any())
    basis = CutBasis.of(core, traps)
    yield least_price(basis.adjacency)
    estimate = yield from Series(basis, delta, run).route()
    return replace(estimate, info=estimate.info | {"trapped": int((~basis.outermost).sum())})
