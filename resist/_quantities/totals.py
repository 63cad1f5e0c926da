"""Sums of resistances over all pairs. With masses M, that of M_u M_v R(u, v) is |M| sum(M E)."""

import math
from dataclasses import replace

import numpy as np

from resist._determinant.estimate import Estimate
from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import Quotient, by_size, coarsest, every_piece
from resist._quantities import diagonal
from resist._quantities.matrix import log2_resistances
from resist._quantities.sampled_totals import total_by_tail
from resist._runtime.planner import Route
from resist._runtime.reach import choose
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import contraction
from resist._scales.volumes import log2_degrees
from resist._types import Floats, Mask, Vertices

REMEDY = "raise rtol"


def kirchhoff(prepared: Prepared, request: Request, run: Run) -> Estimate:
    csr = prepared.csr
    if csr.n < 2 or csr.component_count > 1:
        return Estimate(math.inf if csr.n > 1 else 0.0, 0.0, "exact")
    quotient, _ = coarsest(prepared, np.arange(csr.n, dtype=np.int64), request, run)
    return _total(quotient, csr.n * quotient.masses, -quotient.exponents, request, run)


def kemeny(prepared: Prepared, request: Request, run: Run, loops: Floats | float = 0.0) -> Estimate:
    """The masses are the degrees, with the weights of any loops."""
    csr = prepared.csr
    if csr.n < 2 or csr.component_count > 1:
        return Estimate(math.inf if csr.n > 1 else 0.0, 0.0, "exact")
    if (split := every_piece(prepared, request, run)) is None:
        return _pair_by_pair(prepared, log2_degrees(csr, loops), request, run)
    masses, exponents, fractions = contraction.volumes_of(csr, split.scales, loops)
    quotient = Quotient(split.graph, masses, split.scales.powers, split.scales.error)
    return _total(quotient, fractions * masses, exponents, request, run)


def _pair_by_pair(prepared: Prepared, log2_masses: Floats, request: Request, run: Run) -> Estimate:
    """For weights that fall by more than floating point can hold, with no clean break."""
    terms = log2_resistances(prepared, run, contraction.CLIP)
    terms += log2_masses[:, None] + (log2_masses - np.logaddexp2.reduce(log2_masses) - 1)
    with np.errstate(over="ignore"):
        value = float(np.exp2(terms).sum())
    return Estimate(value, min(request.eps, diagonal.EXACT_EPS) * value, "exact")


def _total(
    quotient: Quotient, factors: Floats, powers: Vertices, request: Request, run: Run
) -> Estimate:
    """The sum of factors * 2^powers * E."""
    top = int(powers.max())
    weights, parts = np.ldexp(factors, powers - top), []
    for vertices, graph, wanted, asked in by_size(quotient.graph, request.after(quotient.error)):
        sink = diagonal.sink_of(graph.csr, quotient.masses[vertices])
        if (own := weights[vertices] * wanted).any():
            routes = {
                "exact": _by_factor(graph, sink, own, wanted, asked.eps, run),
                "tail": total_by_tail(graph, sink, own, asked.eps, run),
            }
            found = choose(routes, asked.route, run, REMEDY)
            parts.append(replace(found, info=found.info | {"forecasts": run.info["forecasts"]}))
    value, error = sum(part.value for part in parts), sum(part.error for part in parts)
    with np.errstate(over="ignore"):
        value, error = np.ldexp([value, error + quotient.error * (value + error)], top).tolist()
    run.report({"method": parts[-1].method} | parts[-1].info)
    return replace(parts[-1], value=value, error=error)


def _by_factor(
    graph: ScaledGraph, sink: Floats, weights: Floats, wanted: Mask, rtol: float, run: Run
) -> Route[Estimate]:
    found = yield from diagonal.by_factor(graph, sink, wanted, rtol, run)
    value, error = weights * found.estimate, weights * (found.high - found.estimate)
    return Estimate(float(value.sum()), float(error.sum()), "exact")
