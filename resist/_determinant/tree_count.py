"""The count of one graph: elimination against the series, under the planner."""

from dataclasses import replace
from functools import partial

from resist._determinant.cut_basis import CutBasis
from resist._determinant.estimate import Estimate
from resist._determinant.exact import by_pivots, exact_route, rounding
from resist._determinant.log_series import Series, least_price
from resist._determinant.ratio import delta_left, evaluate
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._runtime import policy, prices
from resist._runtime.planner import Route, cheapest
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.separation import simplified
from resist._scales.traps import Traps


def tree_count(
    graph: ScaledGraph, delta: float, run: Run, method: str, simplify: bool = True
) -> Estimate:
    """`method` is "exact", "series" or "auto"."""
    remedy, routes = 'try method="auto"' if method == "exact" else "free some memory", {}
    if method != "series":
        routes["exact"] = exact_route(graph, run, remedy)
    if method == "series" or (method == "auto" and graph.csr.n > 2 * policy.ALWAYS_EXACT):
        routes["series"] = _series_route(graph, delta, run, method, simplify)
    estimate, _, forecasts = cheapest(routes)
    return replace(estimate, info={"forecasts": forecasts} | estimate.info)


def _series_route(
    graph: ScaledGraph, delta: float, run: Run, method: str, simplify: bool
) -> Route[Estimate]:
    """The vertices of low degree go first. They add few edges, and hold most of the slow modes."""
    csr = graph.csr
    yield least_price(csr) + prices.TRAP_EDGE * csr.m * (not widths.is_even(csr))
    if (ordering := graph.factoring("pivots", run).peeling()).complete:
        return by_pivots(graph, ordering, run)
    peeled = graph.core(run, for_now=True)
    core, known = peeled.core, peeled.log_pivots
    del peeled
    error = rounding(csr, known)
    rest = yield from _core_route(graph, core, delta_left(delta, error), run, method, simplify)
    info = {"core_vertices": core.n, "core_edges": core.m} | rest.info
    return Estimate(known + rest.value, error + rest.error, rest.method, info)


def _core_route(
    graph: ScaledGraph, core: Csr, delta: float, run: Run, method: str, simplify: bool
) -> Route[Estimate]:
    traps = None
    if not widths.is_even(core):
        tree = graph.dendrogram(core)
        traps = graph.if_kept("traps", partial(Traps.of, tree, policy.BASIS_TRAP))
        is_large = traps.sizes >= policy.LARGE_TRAP
        if simplify and (ratio := simplified(core, tree, is_large, delta, run)):
            # Neither route is dearer on what is left, so they start afresh there.
            count = partial(tree_count, method=method, simplify=False)
            return evaluate(ratio.of_each(ScaledGraph), count, delta, run)[0]
        del tree
        yield least_price(core) + prices.CUT_BASIS_EDGE * core.m * bool(traps.sizes.any())
    basis = graph.if_kept("cut basis", partial(CutBasis.of, core, traps))
    yield least_price(basis.adjacency)
    estimate = yield from Series(basis, delta, run).route()
    return replace(estimate, info=estimate.info | {"trapped": int((~basis.outermost).sum())})
