"""The sums of totals.py from a head and samples, for a graph that does not factor.

A sample's weighted squares are a Gaussian quadratic form, whose mean is the sum's tail. The errors
of its terms mostly cancel, so the interval and the sizing are for the sum, and not for each term.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from resist._determinant.estimate import Estimate
from resist._engine.estimator.certificate import chi_squared_range
from resist._engine.estimator.samples import Tolerances
from resist._engine.estimator.vertex_currents import SolveTolerances, VertexCurrents
from resist._engine.forecasts import least_price
from resist._engine.network_routes import with_solver
from resist._engine.scaled import ScaledGraph
from resist._errors import OutOfReachError
from resist._quantities.vertex_tails import PILOT_SAMPLES, Tally, VertexTails, vertex_samples
from resist._runtime.budget import QUANTITY_FAILURE, TOTAL_RTOL
from resist._runtime.planner import Refusal, Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats

# A sum's noise comes from the slow modes, so a small ball does. The pilot only sizes the sample.
BALL_TOLERANCE, PILOT_BIAS = 0.1, 0.05


class _Terms(NamedTuple):
    """A sum over `unit`: some terms that are settled, and the weights of the others."""

    unit: float
    settled: float
    weights: Floats
    error: float  # of the first, and from the way back to the others


def total_by_tail(
    graph: ScaledGraph, sink: Floats, weights: Floats, rtol: float, run: Run
) -> Route[Estimate]:
    """The weighted sum of the energies from each vertex to the sink.

    Some weight is positive. The sink adds up to 1 on each component that has one.
    """
    least = partial(least_price, graph.csr, "tail", Request(100 * rtol))
    network = yield from with_solver(graph, run, least)
    currents = VertexCurrents.of(network, sink, weights > 0)
    if network.solver is None:
        found = currents.without_core(run)
        energies, errors = found.estimate, found.high - found.estimate
        terms = yield from _terms(currents, weights, energies, errors, rtol, run)
        value = terms.settled + _sum(terms.weights, energies)
        return Estimate(terms.unit * value, terms.unit * terms.error, "exact")
    failure = run.spend(QUANTITY_FAILURE.tails * run.failure)
    # Roundings are independent, so that only their squares add up.
    rounding, of_balls = math.sqrt(TOTAL_RTOL.rounding * rtol), math.sqrt(TOTAL_RTOL.balls * rtol)
    within = Tolerances(rtol, PILOT_BIAS, rounding, TOTAL_RTOL.modes * rtol, failure)
    samples, rule = vertex_samples(currents, within, of_balls, TOTAL_RTOL.head * rtol, run)
    tails = VertexTails(currents, samples, replace(rule, tolerance=BALL_TOLERANCE), run)
    first = tails.estimates(tails.tally(samples.lanes))
    errors = first.up + first.drop_error**2
    terms = yield from _terms(currents, weights, first.head + first.tail, errors, rtol, run)
    tails.summed = terms.weights
    return (yield from _sampled(tails, terms, run))


def _terms(
    currents: VertexCurrents, weights: Floats, rough: Floats, errors: Floats, rtol: float, run: Run
) -> Route[_Terms]:
    """Settles by solves the fewest terms without which the errors are within their part of rtol.

    Those are eliminated vertices with most of the sink about them: vast weights on tiny energies.
    """
    if not np.isfinite(rough + errors).all():
        raise OutOfReachError("the degrees span too wide a range for sampling")
    top, allowed = float(weights.max()), TOTAL_RTOL.way_back * rtol
    weights = weights / top
    # An energy that is not far above its error must not count toward the size of the sum.
    size = _sum(weights, np.where(rough > 10 * errors, rough, 0))
    errors, lost = weights * errors, np.empty(0, np.int64)
    if errors.sum() > allowed * size:
        order = np.argsort(errors)
        lost = np.sort(order[np.cumsum(errors[order]) > allowed * size])
    solves = SolveTolerances(TOTAL_RTOL.solves * rtol, TOTAL_RTOL.currents * rtol)
    yield len(lost) * currents.solve_price(solves)
    found = currents.solved(lost, solves, run)
    settled = _sum(weights[lost], found.estimate)
    errors[lost] = weights[lost] * (found.high - found.estimate)
    weights[lost] = 0
    # In this unit, the products of samples are in range for single precision.
    unit, error = size + settled, float(errors.sum())
    if not error < rtol * (unit - error):
        raise Refusal(f"rounding is too coarse for an error of {rtol:.1e}")
    return _Terms(unit * top, settled / unit, weights / unit, error / unit)


def _sampled(tails: VertexTails, terms: _Terms, run: Run) -> Route[Estimate]:
    samples, rtol = tails.samples, tails.samples.within.eps
    # Each look at the samples takes half of the chance of failure that is left.
    failure = samples.within.failure / 2

    def value_and_tail(tally: Tally) -> tuple[float, float]:
        tail = _sum(terms.weights, tally.tails)
        return terms.settled + _sum(terms.weights, tails.heads) + tail, tail

    def needed(tally: Tally) -> float:
        return _samples_for(TOTAL_RTOL.spread * rtol * value_and_tail(tally)[0], tally, failure)

    dearer = max(math.log(2 * rtol, PILOT_BIAS), 1)  # A sample costs the logarithm of its bias.
    pilot = yield from tails.deflate(
        terms.weights, lambda pilot: needed(pilot) * tails.sample_price * dearer
    )
    aim, (value, tail) = needed(pilot), value_and_tail(pilot)
    samples.restart(min(TOTAL_RTOL.bias * rtol * value / max(tail, rtol * value), PILOT_BIAS), run)
    tally = None
    while True:
        yield (aim - samples.drawn) * tails.sample_price
        tally = tails.tally(math.ceil(aim), tally)
        (value, tail), bias = value_and_tail(tally), samples.field.bias
        # Of the forms with one norm, that of rank one strays furthest: a chi-squared variable,
        # which also scales the estimate of the norm.
        spread = _norm(tally) * (1 / chi_squared_range(tally.samples, failure)[0] - 1)
        error = terms.error + spread + (tail + spread) * bias / (1 - bias)
        error += _rounding(tails) * value
        if error <= rtol * (value - error):
            info = {"samples": tally.samples, "slow_modes": samples.slow.count}
            return Estimate(terms.unit * value, terms.unit * error, "tail", info)
        failure /= 2
        aim = max(needed(tally), 1.25 * tally.samples)
        if tail * bias > 1.5 * TOTAL_RTOL.bias * rtol * value:
            samples.restart(bias / 2, run)
            tally = None


def _rounding(tails: VertexTails) -> float:
    """Relative to the sum."""
    samples, balls = tails.samples, tails.errors
    # The amounts of any slow modes cancel, each with its own rounding.
    in_drops = samples.field.rounding * (3 if samples.slow.count else 1) + balls.rounding
    return in_drops**2 + balls.offset + samples.slow.defect


def _sum(weights: Floats, values: Floats) -> float:
    """Not by BLAS, whose rounding depends on its threads."""
    return float((weights * values).sum())


def _norm(tally: Tally) -> float:
    """Of the quadratic form: its square is the mean square of two samples' product."""
    return math.sqrt(tally.products / tally.pairs)


def _samples_for(spread: float, tally: Tally, failure: float) -> float:
    """By Wilson and Hilferty's cube root of a chi-squared variable."""
    allowed = spread / max(_norm(tally), 1e-100)
    fall, z = -math.expm1(-math.log1p(allowed) / 3), -float(ndtri(failure / 2))
    return max(PILOT_SAMPLES, ((z + math.sqrt(z**2 + 4 * fall)) / fall) ** 2 / 18)
