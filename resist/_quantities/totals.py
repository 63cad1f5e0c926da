"""Sums of resistances over all pairs. With masses M, that of M_u M_v R(u, v) is |M| sum(M E)."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import gammaincinv, ndtri

from resist._determinant.estimate import Estimate
from resist._engine.network import in_reach
from resist._engine.routes import least_price
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._quantities import diagonal, lumping
from resist._quantities.centred import PILOT_SAMPLES, CentredField, Tally, Tolerances
from resist._quantities.matrix import log2_resistances
from resist._runtime.budget import QUANTITY_FAILURE, TOTAL_RTOL
from resist._runtime.planner import Route, cheapest
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales.volumes import log2_degrees
from resist._types import Floats, Vertices

# A sum's noise comes from the slow modes, so a small ball does. The pilot only sizes the sample.
BALL_TOLERANCE, PILOT_BIAS = 0.1, 0.05
REMEDY = "raise rtol"


def kirchhoff(csr: Csr, request: Request, run: Run) -> Estimate:
    if csr.n < 2 or csr.component_count > 1:
        return Estimate(math.inf if csr.n > 1 else 0.0, 0.0, "exact")
    lumps, _ = lumping.coarsest(csr, request, run)
    return _total(lumps, csr.n * lumps.masses, -lumps.exponents, request, run)


def kemeny(csr: Csr, request: Request, run: Run, loops: Floats | float = 0.0) -> Estimate:
    """The masses are the degrees, with the weights of any loops."""
    if csr.n < 2 or csr.component_count > 1:
        return Estimate(math.inf if csr.n > 1 else 0.0, 0.0, "exact")
    if (volumes := lumping.every_piece(csr, loops, request, run)) is None:
        return _pair_by_pair(csr, log2_degrees(csr, loops), request, run)
    lumps, exponents, fractions = volumes
    return _total(lumps, fractions * lumps.masses, exponents, request, run)


def _pair_by_pair(csr: Csr, log2_masses: Floats, request: Request, run: Run) -> Estimate:
    """For weights that fall by more than floating point can hold, with no clean break."""
    terms = log2_resistances(csr, run, lumping.CLIP)
    terms += log2_masses[:, None] + (log2_masses - np.logaddexp2.reduce(log2_masses) - 1)
    with np.errstate(over="ignore"):
        value = float(np.exp2(terms).sum())
    return Estimate(value, min(request.eps, diagonal.EXACT_EPS) * value, "exact")


def _total(
    lumps: lumping.Lumps, factors: Floats, powers: Vertices, request: Request, run: Run
) -> Estimate:
    """The sum of factors * 2^powers * E."""
    rtol, top = (request.eps - lumps.error) / (1 + lumps.error), int(powers.max())
    weights, parts = np.ldexp(factors, powers - top), []
    for vertices, part, asked in lumping.by_size(lumps.graph, request):
        shares, own = diagonal.shares_of(part, lumps.masses[vertices]), weights[vertices]
        if own.any():
            routes = {"exact": _by_factor, "tail": _by_tail}
            offered = {name: route(part, shares, own, rtol, run) for name, route in routes.items()}
            found, forecasts = cheapest(diagonal.allowed(offered, asked))
            parts.append(replace(found, info=found.info | {"forecasts": forecasts}))
    value, error = sum(part.value for part in parts), sum(part.error for part in parts)
    with np.errstate(over="ignore"):
        value, error = np.ldexp([value, error + lumps.error * (value + error)], top).tolist()
    return replace(parts[-1], value=value, error=error)


def _by_factor(csr: Csr, shares: Floats, weights: Floats, rtol: float, run: Run) -> Route[Estimate]:
    found = yield from diagonal.by_factor(csr, shares, rtol, run)
    value, error = weights * found.estimate, weights * (found.high - found.estimate)
    return Estimate(float(value.sum()), float(error.sum()), "exact")


def _by_tail(csr: Csr, shares: Floats, weights: Floats, rtol: float, run: Run) -> Route[Estimate]:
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
