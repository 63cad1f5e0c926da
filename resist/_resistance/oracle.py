"""What a sketch holds, and how it answers a pair, along a chosen route."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._native.tail import sampled_energies
from resist._resistance.planner import Route, take_route
from resist._resistance.reduction import Reduction
from resist._resistance.request import Request
from resist._resistance.tail.certificate import LOOKS, Certificate
from resist._resistance.tail.local_solves import Balls, LazySolver, finish
from resist._resistance.tail.samples import Tail
from resist._resistance.tail.sizing import balance
from resist._resistance.walks.walk_table import WalkTable
from resist._runtime.memory import require_memory
from resist._runtime.run import Run, spans
from resist._types import Floats, Info, Offsets, Vertices

LOOKUPS_PER_BLOCK = 1 << 18
PAIRS_PER_BLOCK = 1 << 12
PILOT_PAIRS = 4096


@dataclass(frozen=True, eq=False)
class TableOracle:
    """The paper's sketch: the gap vouches for every lookup."""

    table: WalkTable

    def answer(self, u: Offsets, v: Offsets, run: Run) -> Floats:
        if len(u) <= LOOKUPS_PER_BLOCK:
            return self.table.query(u, v)
        out = np.empty(len(u))
        parts = [slice(*span) for span in spans(len(u), LOOKUPS_PER_BLOCK)]
        run.each(lambda part: self.table.query(u[part], v[part], out[part]), parts)
        return out


@dataclass(frozen=True, eq=False)
class CoreSketch:
    """Estimates on the core, with what it takes to finish those that cannot be vouched for."""

    table: WalkTable
    certificate: Certificate
    solver: LazySolver
    tails: Block  # blocks of smoothed samples
    balls: Balls

    @classmethod
    def build(cls, reduction: Reduction, csr: Csr, request: Request, run: Run) -> tuple[Self, Info]:
        tail = Tail(reduction.core, request.eps, csr.n**2 / 2, run)
        # The plan is for as many queries as there are edges.
        plan, walks = balance(tail, request, csr.m, run)
        table, info = walks.table(run)
        tails, used, wanted = tail.empty(tail.capacity), 0, LOOKS[0]
        known, currents = reduction.pairs(*_likely_queries(csr, run), run)
        heads = known + table.energies(currents).value
        while used < wanted:
            require_memory(2 * tails[: wanted // tail.lanes].nbytes, "the sketch", "raise eps")
            list(tail.map_smoothed(tails.__setitem__, used, wanted, plan.length, run))
            used = wanted
            estimates = sampled_energies(tails[: used // tail.lanes], currents)
            shares = estimates / np.abs(heads + estimates)
            wanted = plan.best_samples(shares, csr.m, info["noise"] + table.cut, used)[0]
            wanted = min(wanted, tail.capacity)
        certificate = plan.certificate(info["noise"], used)
        sketch = cls(table, certificate, tail.solver, tails[: used // tail.lanes], tail.balls())
        return sketch, info | {"samples": used}


@dataclass(frozen=True, eq=False)
class ReducingOracle:
    """Carries each pair through the elimination, and asks the core, if any, for the rest."""

    component: Vertices
    reduction: Reduction
    core: CoreSketch | None

    def answer(self, u: Offsets, v: Offsets, run: Run) -> Floats:
        return answer_connected(self.component, u, v, lambda a, b: self._answer(a, b, run))

    def _answer(self, u: Vertices, v: Vertices, run: Run) -> Floats:
        parts = [slice(*span) for span in spans(len(u), PAIRS_PER_BLOCK)]
        estimates = run.map(
            lambda part: self._look_up(u[part], v[part], run), parts, work=len(u) * 2000
        )
        answers = np.concatenate([[], *estimates])

        unsure = np.flatnonzero(np.isnan(answers))
        for span in spans(len(unsure), 16 * PAIRS_PER_BLOCK):
            assert self.core
            pairs, core = unsure[slice(*span)], self.core
            known, currents = self.reduction.pairs(u[pairs], v[pairs], run)
            eps = core.certificate.eps
            answers[pairs], _ = finish(known, currents, core.balls, core.solver, eps, run)
        return answers

    def _look_up(self, u: Vertices, v: Vertices, run: Run) -> Floats:
        """NaN where the estimate cannot be vouched for."""
        known, currents = self.reduction.pairs(u, v, run)
        if self.core is None:
            return known
        head, up, down = self.core.table.energies(currents)
        tail = sampled_energies(self.core.tails, currents)
        estimate = known + head + tail
        unit = np.divide(1, estimate, np.full(len(u), np.nan), where=estimate > 0)
        sure = self.core.certificate.vouches(tail * unit, up * unit, down * unit)
        return np.where(sure, estimate, np.nan)


Oracle = TableOracle | ReducingOracle


def answer_connected(
    component: Vertices, u: Offsets, v: Offsets, answer: Callable[[Vertices, Vertices], Floats]
) -> Floats:
    """0 for u = v, inf between components, and otherwise answer(lesser, greater)."""
    out = np.where(u == v, 0, np.inf)
    live = (u != v) & (component[u] == component[v])
    if live.any():
        # One order for both ways round makes the answer symmetric to the last bit.
        out[live] = answer(*(end(u, v)[live].astype(np.int32) for end in (np.minimum, np.maximum)))
    return out


def build_oracle(csr: Csr, request: Request, run: Run) -> tuple[Oracle, Info]:
    return take_route(csr, request, run, lambda route: _follow(route, csr, request, run))


def _follow(route: Route, csr: Csr, request: Request, run: Run) -> tuple[Oracle, Info]:
    if route.mixing:
        assert route.reduction.elimination is None
        table, info = route.mixing.walks.table(run)
        return TableOracle(table), route.info() | info
    reduction = route.reduction.for_queries(run)
    if route.is_exact:
        return ReducingOracle(csr.component, reduction, None), route.info() | {"entries": 0}
    core, info = CoreSketch.build(reduction, csr, request, run)
    return ReducingOracle(csr.component, reduction, core), route.info() | info


def _likely_queries(csr: Csr, run: Run) -> tuple[Vertices, Vertices]:
    """Random edges, and as many random pairs."""
    u, v = csr.random_edges(PILOT_PAIRS, run.rng)
    ends = run.rng.integers(csr.n, size=(2, PILOT_PAIRS), dtype=np.int32)
    far, near = ends[:, (ends[0] != ends[1]) & (csr.component[ends[0]] == csr.component[ends[1]])]
    return np.r_[u, far], np.r_[v, near]
