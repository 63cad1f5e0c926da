"""The sums of totals.py from a head and samples, for a graph that does not factor."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaincinv, ndtri

from resist._determinant.estimate import Estimate
from resist._engine.forecasts import least_price
from resist._engine.network import in_reach
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._quantities.centred import PILOT_SAMPLES, CentredField, Tally, Tolerances
from resist._runtime.budget import QUANTITY_FAILURE, TOTAL_RTOL
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats

# A sum's noise comes from the slow modes, so a small ball does. The pilot only sizes the sample.
BALL_TOLERANCE, PILOT_BIAS = 0.1, 0.05
REMEDY = "raise rtol"


def total_by_tail(
    csr: Csr, shares: Floats, weights: Floats, rtol: float, run: Run
) -> Route[Estimate]:
    """A sample's weighted squares are a Gaussian quadratic form, whose mean is the sum's tail."""
    # Roundings are independent, so that only their squares add up.
    rounding = math.sqrt(TOTAL_RTOL.rounding * rtol) / 2
    within = Tolerances(PILOT_BIAS, rounding, TOTAL_RTOL.head * rtol)
    least = least_price(csr, "tail", Request(100 * rtol))
    yield from in_reach(least, REMEDY)
    field = yield from CentredField.of(csr, shares, weights / weights.max(), within, least, run)
    field = field.with_balls(BALL_TOLERANCE, run)
    tails = np.square(field.sample(0, run)[:, 0], dtype=float)
    if not (unit := _sum(field, field.heads + tails)) > 0:
        raise OutOfReachError("the degrees span too wide a range for sampling")
    field = replace(field, weights=field.weights / unit, is_summed=True)
    # The chance of failure on each side. Each look takes half of what is left.
    side, wanted = (
        QUANTITY_FAILURE.tails * run.failure / 4,
        partial(_samples_for, TOTAL_RTOL.spread * rtol),
    )
    dearer = max(math.log(2 * rtol, PILOT_BIAS), 1)  # A sample costs the logarithm of its bias.
    field, tally = yield from field.deflated(
        lambda field, pilot: wanted(field, pilot, side) * field.sample_price * dearer, run
    )
    samples, (value, tail) = wanted(field, tally, side), _value_and_tail(field, tally)
    bias = min(TOTAL_RTOL.bias * rtol * value / max(tail, rtol * value), PILOT_BIAS)
    field = field.with_bias(bias)
    tally = Tally(0, np.zeros(csr.n))
    while True:
        yield from in_reach((samples - tally.samples) * field.sample_price, REMEDY)
        tally = tally.plus(field.draw(math.ceil(samples) - tally.samples, run))
        (value, tail), half = _value_and_tail(field, tally), tally.samples / 2
        # Of the forms with one norm, that of rank one strays furthest: a chi-squared variable,
        # which also scales the estimate of the norm.
        spread = _norm(tally) * (half / gammaincinv(half, side) - 1)
        error = spread + (tail + spread) * field.field.bias / (1 - field.field.bias)
        error += (field.slip**2 + TOTAL_RTOL.head * rtol) * value
        if error <= rtol * (value - error):
            unit *= weights.max()
            info = {"samples": tally.samples, "slow_modes": field.modes.count}
            return Estimate(float(unit * value), float(unit * error), "tail", info)
        side /= 2
        samples = max(wanted(field, tally, side), 1.25 * tally.samples)
        if tail * field.field.bias > 1.5 * TOTAL_RTOL.bias * rtol * value:
            field = field.with_bias(field.field.bias / 2)
            tally = Tally(0, np.zeros(csr.n))


def _sum(field: CentredField, values: Floats) -> float:
    return float((field.weights * values).sum())


def _value_and_tail(field: CentredField, tally: Tally) -> tuple[float, float]:
    tail = _sum(field, tally.squares) / tally.samples
    return _sum(field, field.heads) + tail, tail


def _norm(tally: Tally) -> float:
    """Of the quadratic form: its square is the mean square of two samples' product."""
    return math.sqrt(tally.products / tally.pairs)


def _samples_for(rtol: float, field: CentredField, tally: Tally, side: float) -> float:
    """By Wilson and Hilferty's cube root of a chi-squared variable."""
    allowed = rtol * _value_and_tail(field, tally)[0] / max(_norm(tally), 1e-100)
    fall, z = -math.expm1(-math.log1p(allowed) / 3), -float(ndtri(side))
    return max(PILOT_SAMPLES, ((z + math.sqrt(z**2 + 4 * fall)) / fall) ** 2 / 18)
