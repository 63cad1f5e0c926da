"""The one chooser of a preconditioner: the cheapest that conditions the graph well."""

import copy
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from resist._graph.csr import Csr
from resist._linalg.conditioning import spectrum_bounds, too_wide
from resist._linalg.lanczos import Until
from resist._linalg.multilevel import Multilevel
from resist._linalg.preconditioners import Jacobi, Preconditioner, SampledCholesky
from resist._linalg.solver import LaplacianSolver
from resist._runtime import policy, prices
from resist._runtime.planner import Route, finish
from resist._runtime.run import Run
from resist._types import Vertices

# Iterations go as the root of the condition number, so bounds this loose cost about a third more.
LOW_SLACK, HIGH_SLACK = 0.65, 1.2
JACOBI, MULTILEVEL, CHOLESKY = RUNGS = range(3)


@dataclass(frozen=True)
class _Progress:
    rng: np.random.Generator  # Only copies are drawn from.
    rung: int = JACOBI
    preconditioner: Preconditioner | None = None  # of this rung, once it is built
    nearby: Vertices | None = None  # the order that the multilevel one leaves for the next
    solver: LaplacianSolver | None = None


class SolverSetUp:
    """A solver whose bounds fail with chance `failure`, for a graph that has an edge.

    Any route, call or thread may take the next step. The result depends on the arguments alone, so
    a saved sketch stores those.
    """

    def __init__(self, csr: Csr, seed: int, failure: float) -> None:
        self.csr, self.seed, self.failure = csr, seed, failure
        self._lock, self._progress = threading.Lock(), _Progress(np.random.default_rng(seed))

    def at_most(self, failure: float) -> Self:
        """With bounds that fail no more often than that.

        Lanczos then needs more steps from the same start. So what was rejected still is, and only
        the last preconditioner's bounds are proven again.
        """
        if self.failure <= failure:
            return self
        stricter = type(self)(self.csr, self.seed, failure)
        stricter._progress = replace(self._progress, solver=None)
        return stricter

    def route(self, run: Run, forecast: Callable[[float], float] = float) -> Route[LaplacianSolver]:
        """For a route whose own forecast is that function of the price of the next step."""
        while (progress := self._progress).solver is None:
            if progress.rung not in RUNGS:
                raise too_wide(self.csr)
            yield forecast(self._price(progress))
            with self._lock:
                if self._progress is progress:  # Or another route has moved it on.
                    self._progress = self._step(progress, run)
        run.spend(self.failure, (self.seed, self.csr.n, self.csr.m))
        return progress.solver

    def solver(self, run: Run) -> LaplacianSolver:
        return self._progress.solver or finish(self.route(run))

    def _price(self, progress: _Progress) -> float:
        """Every route's first forecast allows for as much as one proof."""
        per_edge = (0, prices.MULTILEVEL_EDGE, prices.CHOLESKY_EDGE)[progress.rung]
        size = self.csr.m + prices.VERTEX_AS_EDGES * self.csr.n
        return 0 if progress.preconditioner else per_edge * size

    def _step(self, progress: _Progress, run: Run) -> _Progress:
        csr, rung = self.csr, progress.rung
        run = run.apart(copy.deepcopy(progress.rng), self.failure / len(RUNGS))
        preconditioner = progress.preconditioner or self._built(progress, run)
        built = _Progress(copy.deepcopy(run.rng), rung, preconditioner)
        floor = (policy.JACOBI_FLOOR, policy.MULTILEVEL_FLOOR, policy.CHOLESKY_FLOOR)[rung]
        until = Until(lambda bounds: bounds.is_tight(LOW_SLACK, HIGH_SLACK), floor)
        if until.is_met(spectrum := spectrum_bounds(csr, preconditioner, until, run)):
            return replace(built, solver=LaplacianSolver(csr, preconditioner, spectrum, run.seed()))
        nearby = preconditioner.order() if isinstance(preconditioner, Multilevel) else None
        return _Progress(run.rng, rung + 1, nearby=nearby)

    def _built(self, progress: _Progress, run: Run) -> Preconditioner:
        if progress.rung == JACOBI:
            return Jacobi(self.csr)
        if progress.rung == MULTILEVEL:
            return Multilevel(self.csr, run)
        return SampledCholesky.of(self.csr, run, progress.nearby)


def solver_of(csr: Csr, run: Run) -> LaplacianSolver:
    """For a graph that nothing else is asked of. Its bounds fail with chance run.failure."""
    return SolverSetUp(csr, run.seed(), run.failure).solver(run)
