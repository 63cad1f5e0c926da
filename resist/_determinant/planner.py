"""The choice between the series and elimination, by fixed models of their cost."""

from dataclasses import replace

from resist._determinant.estimate import Estimate
from resist._determinant.exact import exact, least_seconds, ordering_within, rounding
from resist._determinant.reach import LIMIT_SECONDS
from resist._determinant.series import Series
from resist._elimination.factor import eliminate
from resist._elimination.ordering import minimum_degree
from resist._graph.csr import Csr
from resist._runtime.run import Run

# Up to this many vertices even a dense factor takes only hundredths of a second.
SMALL = 2000
# Vertices of no higher degree go first. They add few edges, and hold most of the slow modes.
PEELED_DEGREE = 8
# An exact answer is worth this many times the wait.
PREFERENCE = 1.5
# Seconds by edge to find out what elimination would cost.
ORDERING_SECONDS = 1e-6


def auto(csr: Csr, delta: float, run: Run) -> Estimate:
    return exact(csr, run) if csr.n <= SMALL else _peeled(csr, delta, run, may_factor=True)


def series(csr: Csr, delta: float, run: Run) -> Estimate:
    return _peeled(csr, delta, run, may_factor=False)


def _peeled(csr: Csr, delta: float, run: Run, may_factor: bool) -> Estimate:
    ordering = minimum_degree(csr, run, max_degree=PEELED_DEGREE)
    if ordering.complete:
        return exact(csr, run, ordering)
    peeled = eliminate(csr, ordering, run)
    core, known = peeled.schur, peeled.log_pivots
    del peeled
    error = rounding(csr, known)
    # A delta that rounding alone exceeds is refused at the end, if the series has not done so.
    left = max(delta - error, delta / 2)
    rest = _cheaper(core, left, run) if may_factor else Series(core, left, run).estimate()
    info = {"core_vertices": core.n, "core_edges": core.m, **rest.info}
    return replace(rest, value=known + rest.value, error=error + rest.error, info=info)


def _cheaper(core: Csr, delta: float, run: Run) -> Estimate:
    if core.n <= SMALL:
        return exact(core, run)
    probing = Series(core, delta, run)
    ordering_floor = ORDERING_SECONDS * core.m + least_seconds(core, probing.gap)
    patience = 0.0
    while patience < LIMIT_SECONDS and not probing.is_done_within(patience):
        patience = min(max(PREFERENCE * probing.forecast(), 8 * patience), LIMIT_SECONDS)
        ordering = ordering_within(core, patience, run) if patience > ordering_floor else None
        if ordering:
            if probing.is_done_within(1e-9 * ordering.price / PREFERENCE):
                break
            return exact(core, run, ordering)
    return probing.estimate()
