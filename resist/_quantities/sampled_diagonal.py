"""The energies of diagonal.py from a head and samples, for a graph that does not factor."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from resist._engine.estimator.certificate import CHECKPOINTS, Interval, tail_fractions
from resist._engine.estimator.heads import BallHead, BallRule, ball_errors
from resist._engine.estimator.samples import Tolerances
from resist._engine.estimator.sizing import BALL_TOLERANCES, Plan, try_balls
from resist._engine.estimator.vertex_currents import SolveTolerances, VertexCurrents
from resist._engine.forecasts import least_price
from resist._engine.network import Network
from resist._engine.network_routes import with_solver
from resist._engine.scaled import ScaledGraph
from resist._linalg import blocks
from resist._quantities.vertex_tails import (
    MOST_ROUNDS,
    Tally,
    VertexTails,
    sample_price,
    vertex_samples,
)
from resist._runtime.budget import DIAGONAL_EPS, QUANTITY_FAILURE
from resist._runtime.planner import Refusal, Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Mask

# The balls are chosen on this many vertices.
PILOT_VERTICES = 1024
# Slow modes seldom divide the work by more than this.
MOST_SPEED_UP = 2


def by_tail(
    graph: ScaledGraph, sink: Floats, wanted: Mask, eps: float, run: Run
) -> Route[tuple[Interval, Network]]:
    """The energy from each wanted vertex to the sink, in an interval that has an answer within eps.

    The sink adds up to 1 on each component with such a vertex. The other intervals are NaN.
    """
    least = partial(least_price, graph.csr, "tail", Request(eps))
    network = yield from with_solver(graph, run, least)
    currents = VertexCurrents.of(network, sink, wanted)
    solves = SolveTolerances(DIAGONAL_EPS.solves * eps, DIAGONAL_EPS.currents * eps)
    solve_price = currents.solve_price(solves)
    if network.solver and wanted.any():
        found = yield from _sampled(currents, wanted, eps, solve_price, run)
    else:
        found = currents.without_core(run)
    uncertain = np.flatnonzero(wanted & np.isnan(found.answers(eps)))
    yield len(uncertain) * solve_price
    for values, solved in zip(found, currents.solved(uncertain, solves, run), strict=True):
        values[uncertain], values[~wanted] = solved, np.nan
    if np.isnan(found.answers(eps)[wanted]).any():
        raise Refusal(f"rounding is too coarse for an error of {eps:.1e}")
    return found, network


def _sampled(
    currents: VertexCurrents, wanted: Mask, eps: float, solve_price: float, run: Run
) -> Route[Interval]:
    """Draws while more samples are cheaper than solves for the vertices that they would settle."""
    count = int(wanted.sum())
    within = Tolerances(
        eps,
        bias=DIAGONAL_EPS.bias * eps,
        rounding=DIAGONAL_EPS.rounding * eps,
        defect=DIAGONAL_EPS.modes * eps,
        failure=run.spend(QUANTITY_FAILURE.tails * run.failure) / count,
    )
    of_balls, of_head = DIAGONAL_EPS.balls * eps, DIAGONAL_EPS.head * eps
    samples, rule = vertex_samples(currents, within, of_balls, of_head, run)
    errors = ball_errors(eps, rule.most_amplification, samples.raw)
    # The samples see each round of slow modes. An estimate may move as far as its interval allows.
    plan = Plan(samples, rule, errors, count, CHECKPOINTS[-1], MOST_ROUNDS + 1, mean_move=np.inf)
    plan = yield from _with_balls(replace(plan, finish_price=solve_price), currents, wanted, run)
    yield plan.price / MOST_SPEED_UP
    assert isinstance(plan.head, BallRule)
    tails = VertexTails(currents, samples, plan.head, run)
    plan = replace(plan, errors=tails.errors)

    def best_samples(tally: Tally) -> tuple[int, float]:
        fractions = tail_fractions(tails.heads, tally.tails)[wanted]
        priced = replace(plan, sample_price=tails.sample_price)
        return priced.best_samples(fractions, count, tally.samples)

    weights = np.where(wanted, currents.amounts, 0)
    tally = yield from tails.deflate(weights, lambda pilot: best_samples(pilot)[1])
    while True:
        aim, price = best_samples(tally)
        yield price
        if aim == tally.samples:
            return plan.certificate(aim).intervals(tails.estimates(tally))
        # A pilot's fractions are noisy, which overstates the largest. So it is trusted only so far.
        tally = tails.tally(min(aim, 4 * tally.samples), tally)


def _with_balls(plan: Plan, currents: VertexCurrents, wanted: Mask, run: Run) -> Route[Plan]:
    """Those with which all the work is least. No answer uses the block of samples that decides."""
    samples, run = plan.samples, run.aside()
    block = samples.field.sample(run.seed(), run)
    flows = blocks.product(samples.core, block, blocks.like(block), run=run)
    reached = np.flatnonzero(currents.gathered(wanted.astype(float))).astype(np.int32)
    some = np.unique(run.rng.choice(reached, PILOT_VERTICES))
    typical = lru_cache(1)(partial(BallHead.of, run=run, sources=some))

    def planned(rule: BallRule) -> Plan:
        balls = typical(rule)
        assert balls.to_sink is not None
        tails = np.square(balls.smooth_by(flows, block), dtype=float).mean(axis=1)
        trial = replace(plan, head=rule, sample_price=sample_price(samples, balls, currents))
        fractions = tail_fractions(balls.to_sink, tails)
        return replace(trial, price=trial.best_samples(fractions, plan.pairs, 0)[1])

    assert isinstance(plan.head, BallRule)
    # Finishing is far dearer than for an edge, and so larger balls can pay.
    parts = *BALL_TOLERANCES, BALL_TOLERANCES[-1] / 2
    rules = [replace(plan.head, tolerance=part * samples.within.eps) for part in parts]
    best = yield from try_balls(rules, typical, planned, None)
    assert best
    return best
