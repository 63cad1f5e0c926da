"""The walks' own power series.

ln(trees) = sum ln d - ln(sum d) + the sum of ln(1 - x) over the eigenvalues x < 1 of the normalised
adjacency; in the cut basis, cuts stand for the degrees d. A polynomial's part of that last sum
comes from exact traces, and only the rest is probed. A pilot block of probes chooses the
polynomial, and is then left out of the mean.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from resist._determinant.cut_basis import CutBasis
from resist._determinant.estimate import Estimate
from resist._determinant.probes import ProbeJob, Probes, probe_block
from resist._determinant.quadrature import Summary
from resist._determinant.traces import Traces
from resist._graph.csr import SparseRows
from resist._linalg import blocks
from resist._runtime import policy, prices
from resist._runtime.budget import SERIES_DELTA
from resist._runtime.memory import fewer, require_memory
from resist._runtime.planner import Refusal, Route
from resist._runtime.reach import out_of_reach
from resist._runtime.run import Run
from resist._scales import widths
from resist._types import Floats

# Lanczos steps: enough for a good expander, and for a gap of about 1e-7.
FIRST_STEPS, MOST_STEPS = 12, 4000
# Past degree 12 the monomials are too ill-conditioned to fit.
MAX_RADIUS = 6
# The relative error of a sum of many terms in double precision, generously.
SUM_ROUNDING = 2e-14
ROUNDING_PART = SERIES_DELTA.single_rounding + SERIES_DELTA.further_rounding


class SeriesPlan(NamedTuple):
    price: float
    radius: int
    polynomial: Floats


def block_price(csr: SparseRows, steps: float) -> float:
    step = prices.LANCZOS_STEP + prices.LANCZOS_VERTEX * csr.n + prices.LANCZOS_EDGE * csr.m
    return steps * (step + prices.GAUSS_RULE * steps)


def least_price(csr: SparseRows) -> float:
    """The pilot and one block."""
    return 2 * block_price(csr, FIRST_STEPS)


class Series:
    """Making one runs the first steps of the pilot."""

    def __init__(self, basis: CutBasis, delta: float, run: Run) -> None:
        csr = basis.adjacency
        needed = 3 * blocks.CACHE_LINE * csr.n * (run.workers + 1) + 64 * csr.m
        require_memory(needed, "the series", fewer(run.workers))
        self._basis, self._delta, self._run = basis, delta, run
        self._traces, self._seed = Traces(basis, run), run.seed()
        logs = basis.log_terms()
        self._diagonal_part = float(logs.sum())
        self._diagonal_rounding = SUM_ROUNDING * float(np.abs(logs).sum() + csr.n)
        self._start_pilot(blocks.SINGLE if widths.suits_single(basis.masses) else blocks.DOUBLE)

    def route(self) -> Route[Estimate]:
        while not self._is_converged:
            self._check()
            # The bias may fall geometrically, so no more than twice the steps are foreseen.
            yield self._plan(min(self._steps_for(self._delta), 2 * self._pilot.steps)).price
            self._deepen()
        self._check()
        plan = self._plan(self._pilot.steps)
        yield plan.price

        polynomial, traces = plan.polynomial, self._traces.compute(plan.radius)
        known = self._diagonal_part + float(polynomial @ (traces - self._basis.component_count))
        # An odd trace may cancel, but its terms are bounded by the even traces on either side.
        sizes = np.abs(traces)
        sizes[1::2] = (sizes[:-1:2] + sizes[2::2]) / 2
        rounding = self._diagonal_rounding + SUM_ROUNDING * float(np.abs(polynomial) @ sizes)
        (mean, variance, bias), probes = yield from self._probed(polynomial, rounding)
        self._run.spend(self._run.failure)
        spread = self._quantile(probes) * math.sqrt(variance / probes)
        info = {
            "degree": 2 * plan.radius,
            "probes": probes,
            "steps": self._pilot.steps,
            "precision": np.dtype(self._pilot.layout.dtype).name,
            "spread": spread,
            "bias": bias + rounding,
        }
        return Estimate(known + mean, spread + bias + rounding, "series", info)

    def _probed(self, polynomial: Floats, rounding: float) -> Route[tuple[Summary, int]]:
        """Blocks of fresh probes until their spread is small enough, and how many probes."""
        layout, steps, run = self._pilot.layout, self._pilot.steps, self._run
        truncation = SERIES_DELTA.quadrature * self._delta
        job = ProbeJob(self._basis, layout, self._seed, steps, truncation, polynomial)
        found = pilot = self._rule.summary(polynomial)
        done: list[Summary] = []
        while (wanted := self._blocks(found.variance, found.bias + rounding)) > len(done):
            price = (wanted - len(done)) * block_price(self._basis.adjacency, steps)
            if price > 2 * policy.PATIENCE:
                raise self._refusal()
            yield price
            fresh = range(1 + len(done), 1 + math.ceil(wanted))  # Block 0 is the pilot.
            within = run if len(fresh) == 1 else replace(run, workers=1)
            done += run.spread(partial(probe_block, job, run=within), fresh, "probes")
            mean, variance, bias = np.mean(done, axis=0).tolist()
            found = Summary(mean, max(variance, pilot.variance), bias)
        return found, len(done) * layout.lanes

    def _start_pilot(self, layout: blocks.Layout) -> None:
        self._pilot = Probes(self._basis, layout, [self._seed, 0])
        self._deepen()

    def _deepen(self) -> None:
        self._rule = self._pilot.advance(FIRST_STEPS, self._run)
        self._fits: dict[int, tuple[Floats, float]] = {}
        polynomial = self._plan(self._pilot.steps).polynomial
        self._rounding = self._diagonal_rounding + self._rule.rounding(polynomial)
        is_single = self._pilot.layout is blocks.SINGLE
        if is_single and not self._rounding <= SERIES_DELTA.single_rounding * self._delta:
            self._start_pilot(blocks.DOUBLE)

    @property
    def _is_converged(self) -> bool:
        return self._rule.truncation <= SERIES_DELTA.quadrature * self._delta

    @property
    def _is_unresolved(self) -> bool:
        return not self._rounding <= ROUNDING_PART * self._delta

    @property
    def _is_stuck(self) -> bool:
        return not self._is_converged and self._pilot.steps >= MOST_STEPS

    def _check(self) -> None:
        price = self._plan(self._pilot.steps).price
        if self._is_unresolved or self._is_stuck or price > policy.PATIENCE:
            raise self._refusal()

    def _steps_for(self, delta: float) -> float:
        """If the bias falls only as 1 / steps^2, as it does on a plane grid."""
        excess = self._rule.truncation / (SERIES_DELTA.quadrature * delta)
        return self._pilot.steps * math.sqrt(max(excess, 1))

    def _plan(self, steps: float, delta: float | None = None) -> SeriesPlan:
        """The degree at which traces and probes together cost least."""
        plans: list[SeriesPlan] = []
        block = block_price(self._basis.adjacency, steps)
        for radius in range(1, min(MAX_RADIUS, self._pilot.steps // 2 - 2) + 1):
            if radius not in self._fits:
                fitted = self._rule.fit(2 * radius)
                self._fits[radius] = fitted, self._rule.variance(fitted)
            polynomial, variance = self._fits[radius]
            tracing = prices.TRACE_ENTRY * self._traces.work(radius)
            count = self._blocks(variance, None, delta)
            plans.append(SeriesPlan(tracing + count * block, radius, polynomial))
            if count == 1 or 2 * tracing > min(plan.price for plan in plans):
                break
        return min(plans, key=lambda plan: plan.price)

    def _blocks(self, variance: float, bias: float | None, delta: float | None = None) -> float:
        """How many are needed. Without `bias`, the quadrature's part of delta is set aside."""
        delta = delta or self._delta
        spread = (1 - SERIES_DELTA.quadrature) * delta if bias is None else delta - bias
        if not spread > 0:
            return math.inf
        lanes = self._pilot.layout.lanes
        scale = variance / spread / spread / lanes
        count = max(scale * self._quantile(math.inf) ** 2, 1)
        if not count < 1e12:
            return count
        count = math.ceil(count)
        while scale * self._quantile(count * lanes) ** 2 > count:
            count += 1
        return count

    def _quantile(self, probes: float) -> float:
        """Student's, because the variance is itself estimated from the probes."""
        return -float(stdtrit(min(probes, 1e9), self._run.failure / 2))

    def _refusal(self) -> Refusal:
        """The delta that it offers has a margin of two or more in each respect."""
        reachable = max(2 * self._delta, 4 * self._rounding / ROUNDING_PART)
        if self._is_stuck:
            reachable = max(reachable, 2 * self._rule.truncation / SERIES_DELTA.quadrature)
        while (
            reachable < self._basis.adjacency.n
            and self._plan(self._steps_for(reachable), reachable).price > policy.PATIENCE / 2
        ):
            reachable *= 1.5
        looser = reachable / self._delta
        if self._is_unresolved:
            return Refusal(f"rounding leaves the series uncertain by {self._rounding:.2g}", looser)
        if self._is_stuck:
            return Refusal("the graph mixes too slowly for the series to converge", looser)
        return out_of_reach("the series", self._plan(self._pilot.steps).price, 0, looser)
