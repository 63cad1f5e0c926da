"""Every edge, as a head, a tail from samples, and a local solve wherever those are not enough."""

from dataclasses import replace
from functools import partial
from operator import iadd

import numpy as np

from resist._elimination.reduction import Reduction
from resist._engine.estimator.certificate import Certificate, Estimates, tail_fractions
from resist._engine.estimator.finishing import finish_pairs
from resist._engine.estimator.heads import BallHead, BallRule, Head, SeriesHead
from resist._engine.estimator.samples import LIFT_ROUNDING, Samples
from resist._engine.estimator.sizing import Pilot, Plan, plan_tail
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.solver import LaplacianSolver
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._types import Floats, Info, Offsets, Vertices

# Enough to see a kind of edge that one in a thousand is.
PILOT_EDGES = 8192
# Edges are settled this many at a time, which keeps the scratch in the cache.
EDGES_PER_BLOCK = 1 << 15


def edges_with_tail(
    csr: Csr, reduction: Reduction, solver: LaplacianSolver, request: Request, run: Run
) -> Route[tuple[Floats, Info]]:
    core = reduction.core
    samples = Samples.for_pairs(solver, request, csr.m, run)
    currents = Currents.between(*core.random_edges(min(PILOT_EDGES, 2 * core.m), run.rng))
    plan = yield from plan_tail(
        samples, Pilot(np.zeros(len(currents)), currents, csr.m), request, run
    )

    head = BallHead.of(plan.head, run) if isinstance(plan.head, BallRule) else plan.head
    heads, info = head.edge_heads(run)
    if isinstance(head, SeriesHead):
        head = replace(head, walks=None)  # Frees the alias tables.
        plan = replace(plan, head=head)
    values = reduction.edges(heads, run)
    del heads
    left = _Open(csr, values, _lift_rounding(reduction, samples.raw[0]))
    info["samples"] = yield from _add_tails(left, reduction, plan, head, info["noise"] > 0, run)
    del plan, head
    values[left.edges], info["solves"] = yield from finish_pairs(
        reduction, left.u, left.v, samples.balls(), lambda _: solver, run
    )
    return values, info | {"finished": len(left.u)}


class _Open:
    """The edges with no answer yet, whose `values` are still heads, and their squared drops."""

    def __init__(self, csr: Csr, values: Floats, drop_errors: Floats | None) -> None:
        self.values, self._drop_errors = values, drop_errors
        (self.u, self.v), self.squares = csr.edges(), np.zeros(csr.m)
        self.edges: Offsets | slice = slice(None)

    def fractions(self, samples: int) -> tuple[Offsets, Floats]:
        """The places of a few of them, and how much of each one's estimate is tail."""
        some = np.arange(0, len(self.u), len(self.u) // (4 * PILOT_EDGES) + 1)
        heads = self.values[some if isinstance(self.edges, slice) else self.edges[some]]
        return some, tail_fractions(heads, self.squares[some] / samples)

    def settle(self, certificate: Certificate, samples: int, run: Run) -> None:
        """Writes the answers that are certain, and keeps the other edges."""
        edges, errors = self.edges, self._drop_errors

        def block(span: tuple[int, int]) -> Offsets:
            part = slice(*span)
            at = part if isinstance(edges, slice) else edges[part]
            heads = self.values[at]
            estimates = Estimates.of(heads, self.squares[part] / samples)
            if errors is not None:
                at_ends = errors.take(self.u[part]) + errors.take(self.v[part])
                estimates = estimates._replace(drop_error=at_ends)
            answers = certificate.answers(estimates)
            unsure = np.flatnonzero(np.isnan(answers))
            answers[unsure] = heads[unsure]
            self.values[at] = answers
            return unsure + span[0]

        found = run.map(block, spans(len(self.u), EDGES_PER_BLOCK), work=len(self.u))
        unsure = np.concatenate([np.empty(0, np.int64), *found])
        self.edges = unsure if isinstance(edges, slice) else edges[unsure]
        self.u, self.v, self.squares = self.u[unsure], self.v[unsure], self.squares[unsure]


def _add_tails(
    left: _Open, reduction: Reduction, plan: Plan, head: Head, is_noisy: bool, run: Run
) -> Route[int]:
    """Turns heads into answers while more samples are the cheapest way. Returns their number."""
    used, wanted = 0, plan.first_samples
    lifting = reduction.for_lifting() if run.executor else reduction
    while used < wanted and len(left.u):
        distances = partial(_distances, head, lifting, left.u, left.v, run)
        for part in plan.samples.map(distances, used, wanted, run, iadd):
            left.squares += part
            del part
        del distances
        used = wanted
        some, fractions = left.fractions(used)
        reduced = partial(_reduced, reduction, left.u[some], left.v[some], run)
        # The pilot saw few of the edges that are left by now, and none that were eliminated.
        plan = plan.revised(fractions, len(left.u), used, is_noisy, reduced, run)
        wanted, certificate = min(plan.expected_samples, 2 * used), plan.certificate(used, is_noisy)
        # No estimate is moved while there are samples to come.
        left.settle(replace(certificate, movable=used == wanted), used, run)
        yield plan.price
    return used


def _reduced(
    reduction: Reduction, u: Vertices, v: Vertices, run: Run, at: Offsets
) -> tuple[Floats, Currents]:
    return reduction.pairs(u[at], v[at], run)


def _distances(
    head: Head, reduction: Reduction, u: Vertices, v: Vertices, run: Run, block: Block
) -> Block:
    return blocks.distances(u, v, reduction.lift(head.smooth(block, run)))


def _lift_rounding(reduction: Reduction, raw: Block) -> Floats | None:
    """How far rounding can move each vertex's lifted potential, which may be large beside the drops
    across its edges. On the core itself, the field's own bound covers that."""
    if reduction.elimination is None:
        return None
    sizes = reduction.lift(np.abs(raw, out=blocks.like(raw)))
    drop_errors = LIFT_ROUNDING * float(np.finfo(raw.dtype).eps) * sizes.mean(axis=1, dtype=float)
    drop_errors[reduction.elimination.core] /= LIFT_ROUNDING
    return drop_errors
