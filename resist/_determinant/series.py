"""The walks' own power series.

ln(trees) = sum ln d - ln(sum d) + the sum of ln(1 - x) over the eigenvalues x < 1 of the normalised
adjacency. A polynomial's share of that last sum comes from exact traces, and only the rest is
probed. A pilot block of probes chooses the polynomial, and is then left out of the mean.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import stdtrit

from resist._determinant.estimate import Estimate
from resist._determinant.probes import Probes, Rule
from resist._determinant.reach import LIMIT_SECONDS, Refusal, check_degrees, out_of_reach
from resist._determinant.traces import Traces
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._runtime.memory import require_memory
from resist._runtime.run import Run
from resist._types import Floats

# The shares of delta for the quadrature's bias, and for rounding in single and double precision.
TRUNCATION, SINGLE_ROUNDING, DOUBLE_ROUNDING = 0.15, 0.1, 0.4
# Lanczos steps: the fewest, enough for any expander, and the most.
FIRST_STEPS, QUICK_STEPS, MOST_STEPS = 12, 40, 4000
MAX_RADIUS = 6
# The relative error of a sum of many terms in double precision, generously.
SUM_ROUNDING = 2e-14
# Seconds for one Lanczos step: fixed, by vertex and by edge.
STEP_SECONDS, VERTEX_SECONDS, EDGE_SECONDS = 1e-4, 2e-8, 3e-9
# Seconds for one entry of the traces, and for a block's rules divided by steps^2.
TRACE_SECONDS, RULE_SECONDS = 4e-9, 4e-7


@dataclass(frozen=True)
class Plan:
    seconds: float
    radius: int
    polynomial: Floats


class Series:
    """Making one takes a first look at the spectrum. The graph has no isolated vertex."""

    def __init__(self, csr: Csr, delta: float, run: Run) -> None:
        needed = 3 * blocks.CACHE_LINE * csr.n * (run.workers + 1) + 64 * csr.m
        require_memory(needed, "the series", "free some, or use fewer workers")
        check_degrees(csr)
        self._csr, self._delta, self._run = csr, delta, run
        self._traces = Traces(csr, run)
        self._seed = run.seed()
        volumes = np.bincount(csr.component, csr.degrees / csr.degrees.max())
        logs = np.r_[np.log(csr.degrees), -np.log(volumes) - math.log(csr.degrees.max())]
        self._degree_part = float(logs.sum())
        self._degree_rounding = SUM_ROUNDING * float(np.abs(logs).sum() + csr.n)
        narrow = csr.degrees.min() > 1e-40 * csr.degrees.max()  # Or float32 could overflow.
        self._start_pilot(blocks.SINGLE if narrow else blocks.DOUBLE)
        while self._pilot.steps < QUICK_STEPS and not self._surveyed:
            self._deepen()

    @property
    def gap(self) -> float:
        """The least eigenvalue that the pilot has seen."""
        return float(self._rule.nodes.min())

    def forecast(self) -> float:
        """Seconds, if the bias falls only as 1 / steps^2, as it does on a plane grid."""
        return math.inf if self._blurred else self._seconds_for(self._delta)

    def is_done_within(self, seconds: float) -> bool:
        """Goes on with the pilot for as long as the answer might be yes."""
        while self._plan(self._pilot.steps).seconds <= seconds:
            if self._surveyed:
                return self._converged(self._rule) and not self._blurred
            self._deepen()
        return False

    def estimate(self) -> Estimate:
        if not self.is_done_within(LIMIT_SECONDS):
            raise self._refusal()
        plan = self._plan(self._pilot.steps)
        polynomial = plan.polynomial
        traces = self._traces.compute(plan.radius)
        known = self._degree_part + float(polynomial @ (traces - self._csr.component_count))
        rounding = self._degree_rounding + SUM_ROUNDING * float(np.abs(polynomial) @ traces)

        pilot = self._summary(self._rule, polynomial)
        _, variance, bias = pilot
        done: list[tuple[float, float, float]] = []
        while (wanted := self._blocks_needed(variance, bias + rounding)) > len(done):
            if wanted * self._block_seconds(self._pilot.steps) > 2 * LIMIT_SECONDS:
                raise self._refusal()
            fresh = range(len(done), math.ceil(wanted))
            probe = partial(self._probe, polynomial, self._run if len(fresh) == 1 else None)
            done += self._run.map(probe, fresh, "probes")
            mean, variance, bias = np.mean(done, axis=0)
            variance = max(variance, pilot[1])

        probes = len(done) * self._pilot.layout.lanes
        spread = self._quantile(probes) * math.sqrt(variance / probes)
        info = {
            "degree": 2 * plan.radius,
            "probes": probes,
            "steps": self._pilot.steps,
            "precision": np.dtype(self._pilot.layout.dtype).name,
            "spread": spread,
            "bias": float(bias + rounding),
        }
        return Estimate(float(known + mean), float(spread + bias + rounding), "series", info)

    def _start_pilot(self, layout: blocks.Layout) -> None:
        self._pilot = Probes(self._csr, layout, [self._seed, 0])
        self._deepen()

    def _deepen(self) -> None:
        self._rule = _advance(self._pilot, FIRST_STEPS, self._run, self._run)
        polynomial = self._plan(self._pilot.steps).polynomial
        self._rounding = self._degree_rounding + self._rule.rounding(polynomial)
        single = self._pilot.layout is blocks.SINGLE
        if single and not self._rounding <= SINGLE_ROUNDING * self._delta:
            self._start_pilot(blocks.DOUBLE)

    def _converged(self, rule: Rule) -> bool:
        return rule.truncation <= TRUNCATION * self._delta

    @property
    def _blurred(self) -> bool:
        return not self._rounding <= DOUBLE_ROUNDING * self._delta

    @property
    def _surveyed(self) -> bool:
        return self._converged(self._rule) or self._blurred or self._pilot.steps >= MOST_STEPS

    def _seconds_for(self, delta: float) -> float:
        excess = self._rule.truncation / (TRUNCATION * delta)
        return self._plan(self._pilot.steps * math.sqrt(max(excess, 1)), delta).seconds

    def _block_seconds(self, steps: float) -> float:
        step = STEP_SECONDS + VERTEX_SECONDS * self._csr.n + EDGE_SECONDS * self._csr.m
        return steps * (step + RULE_SECONDS * steps)

    def _plan(self, steps: float, delta: float | None = None) -> Plan:
        """The degree at which traces and probes together cost least."""
        plans: list[Plan] = []
        for radius in range(1, min(MAX_RADIUS, self._pilot.steps // 2 - 2) + 1):
            tracing = TRACE_SECONDS * self._traces.work(radius)
            polynomial = self._rule.fit(2 * radius)
            count = self._blocks_needed(self._rule.variance(polynomial), None, delta)
            plans.append(Plan(tracing + count * self._block_seconds(steps), radius, polynomial))
            if count == 1 or 2 * tracing > min(plan.seconds for plan in plans):
                break
        return min(plans, key=lambda plan: plan.seconds)

    def _blocks_needed(
        self, variance: float, bias: float | None, delta: float | None = None
    ) -> float:
        """Without `bias`, the usual share of delta is set aside for it."""
        delta = delta or self._delta
        spread = (1 - TRUNCATION) * delta if bias is None else delta - bias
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

    def _probe(
        self, polynomial: Floats, threads: Run | None, block: int
    ) -> tuple[float, float, float]:
        probes = Probes(self._csr, self._pilot.layout, [self._seed, block + 1])
        rule = _advance(probes, self._pilot.steps, self._run, threads)
        while not self._converged(rule) and probes.steps < 2 * self._pilot.steps:
            rule = _advance(probes, 0, self._run, threads)
        return self._summary(rule, polynomial)

    @staticmethod
    def _summary(rule: Rule, polynomial: Floats) -> tuple[float, float, float]:
        """A block's mean, the variance of one probe, and a bound on the bias."""
        bias = rule.truncation + rule.rounding(polynomial)
        return rule.integral(polynomial), rule.variance(polynomial), bias

    def _refusal(self) -> Refusal:
        reachable = max(2 * self._delta, 4 * self._rounding / DOUBLE_ROUNDING)
        stuck = not self._converged(self._rule) and self._pilot.steps >= MOST_STEPS
        if stuck:
            reachable = max(reachable, 2 * self._rule.truncation / TRUNCATION)
        while reachable < self._csr.n and self._seconds_for(reachable) > LIMIT_SECONDS / 2:
            reachable *= 1.5
        looser = reachable / self._delta
        if self._blurred:
            return Refusal(f"rounding leaves the series uncertain by {self._rounding:.2g}", looser)
        if stuck:
            return Refusal("the graph mixes too slowly for the series to converge", looser)
        return out_of_reach("the series", self._plan(self._pilot.steps).seconds, 0, looser)


def _advance(probes: Probes, least: int, run: Run, threads: Run | None) -> Rule:
    """The rule after a quarter as many steps again, and no fewer than `least` in all."""
    for _ in range(max(least - probes.steps, probes.steps // 4)):
        run.check_stop()
        probes.step(threads)
    return run.call(lambda: probes.rule(run.stop), work=probes.steps**2 * 16)
