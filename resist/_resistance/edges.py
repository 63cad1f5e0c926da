"""The resistance of every edge, along a chosen route."""

import numpy as np

from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._resistance.planner import Route, take_route
from resist._resistance.reduction import Reduction
from resist._resistance.request import Request
from resist._resistance.tail.certificate import LOOKS
from resist._resistance.tail.local_solves import finish
from resist._resistance.tail.samples import Tail
from resist._resistance.tail.sizing import Balance, balance
from resist._runtime.budget import GRAPH_EPS
from resist._runtime.run import Run, spans
from resist._scales.scales import Scales
from resist._types import Floats, Info, Offsets, Vertices

# Uncertain edges are reduced to the core this many at a time, to bound the memory.
FINISH_BATCH = 1 << 17


def edge_values(csr: Csr, eps: float, run: Run) -> Floats:
    """R within eps for each of csr.edges(), by the best route."""
    return answer_edges(csr, Request(eps), run)[0]


def edge_leverages(csr: Csr, eps: float, run: Run) -> Floats:
    """weight * R within eps for each of csr.edges(). Unlike R, it cannot overflow."""
    scales = Scales.within(csr, GRAPH_EPS.scales * eps)
    values = edge_values(scales.graph, (eps - scales.error) / (1 + scales.error), run)
    return scales.on_edges(csr, values, csr.edge_weights())


def answer_edges(csr: Csr, request: Request, run: Run) -> tuple[Floats, Info]:
    return take_route(csr, request, run, lambda route: _follow(route, csr, request, run))


def _follow(route: Route, csr: Csr, request: Request, run: Run) -> tuple[Floats, Info]:
    if route.is_exact:
        return route.reduction.edges(np.empty(0), run), route.info()
    if route.mixing:
        heads, info = route.mixing.walks.edge_heads(run)
        return route.reduction.edges(heads, run), route.info() | info

    plan, walks = balance(Tail(route.reduction.core, request.eps, csr.m, run), request, csr.m, run)
    heads, info = walks.edge_heads(run)
    values = route.reduction.edges(heads, run)
    del heads, walks
    u, v = csr.edges()
    left, info["samples"] = _add_tails(values, u, v, route.reduction, plan, info["noise"], run)
    info["finished"], info["solves"] = len(left), 0
    balls = plan.tail.balls()
    for span in spans(len(left), FINISH_BATCH):
        edges = left[slice(*span)]
        known, currents = route.reduction.pairs(u[edges], v[edges], run)
        values[edges], solves = finish(known, currents, balls, plan.tail.solver, request.eps, run)
        info["solves"] += solves
    return values, route.info() | info


def _add_tails(
    values: Floats,
    u: Vertices,
    v: Vertices,
    reduction: Reduction,
    plan: Balance,
    noise: float,
    run: Run,
) -> tuple[Offsets, int]:
    """Adds to each head a tail that can be vouched for, while more samples are the cheapest way.

    Returns the edges that are left, and the samples used.
    """
    left, squares = None, np.zeros(len(values))
    used, wanted = 0, LOOKS[0]

    def distances(_: int, block: blocks.Block) -> Floats:
        part = np.zeros(len(u))
        blocks.add_distances(u, v, reduction.lift(block), part)
        return part

    while used < wanted:
        for part in plan.tail.map_smoothed(distances, used, wanted, plan.length, run):
            squares += part
        used, edges = wanted, slice(None) if left is None else left
        tails = squares / used
        estimates = values[edges] + tails
        sure = tails < plan.certificate(noise, used).largest_share() * estimates
        np.putmask(tails, ~sure, 0)
        values[edges] += tails

        unsure = np.flatnonzero(~sure)
        left = unsure if left is None else left[unsure]
        u, v, squares = u[unsure], v[unsure], squares[unsure]
        if len(left):
            some = slice(None, None, len(left) // 10_000 + 1)
            shares = squares[some] / used / np.abs(estimates[unsure[some]])
            wanted = min(plan.best_samples(shares, len(left), noise, used)[0], 4 * used)
    assert left is not None
    return left, used
