"""Sums of resistances over all pairs. With masses M, that of M_u M_v R(u, v) is |M| sum(M E)."""

import math
from dataclasses import replace

import numpy as np

from resist._determinant.estimate import Estimate
from resist._engine.network import Networks, heaviest
from resist._graph.csr import Csr
from resist._quantities import diagonal, lumping
from resist._quantities.matrix import log2_resistances
from resist._quantities.sampled_totals import REMEDY, total_by_tail
from resist._runtime.planner import Route, cheapest
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales.volumes import log2_degrees
from resist._types import Floats, Vertices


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
            set_up = Networks(part, heaviest(part), "edges", run, REMEDY).with_solver
            offered = {
                "exact": _by_factor(part, shares, own, rtol, run),
                "tail": total_by_tail(part, set_up, shares, own, rtol, run),
            }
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
