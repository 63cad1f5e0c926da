"""A sketch of a core that need not be an expander: a walk table, and samples for its tail."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resist._engine.estimator.certificate import Certificate, Estimates
from resist._engine.estimator.finishing import Balls
from resist._engine.estimator.heads import SeriesHead
from resist._engine.estimator.samples import Samples
from resist._engine.estimator.sizing import Pilot, plan_tail
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._linalg.solver import LaplacianSolver
from resist._native.tail import sampled_energies
from resist._runtime.memory import require_memory
from resist._runtime.planner import Route
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Info
from resist._walks.walk_table import WalkTable


@dataclass(frozen=True, eq=False)
class CoreSketch:
    """Estimates on the core, with what it takes to finish those that are not certain."""

    table: WalkTable
    certificate: Certificate
    tails: Block  # blocks of smoothed samples
    modes: Block  # and of smoothed slow modes
    balls: Balls

    def look_up(self, known: Floats, currents: Currents) -> Floats:
        """known + each current's energy; NaN where that is not certain."""
        head, up, down = self.table.energies(currents)
        tail, slow = (sampled_energies(part, currents) for part in (self.tails, self.modes))
        return self.certificate.answers(Estimates.of(known + head + slow, tail, up=up, down=down))


def sketch_with_tail(
    solver: LaplacianSolver, pilot: Pilot, pairs: float, request: Request, run: Run
) -> Route[tuple[CoreSketch, Info]]:
    """Planned for queries like the pilot's. The promise covers `pairs` of them."""
    samples = Samples.for_pairs(solver, request, pairs, run)
    known, currents = pilot.known, pilot.currents
    plan = yield from plan_tail(samples, pilot, request, run)
    head = plan.head
    assert isinstance(head, SeriesHead)
    assert head.walks
    table, info = head.walks.table(run)
    modes, is_noisy = samples.empty(samples.modes[:, 0].size), info["noise"] > 0
    smooth = partial(replace(head, walks=None).smooth, run=run)
    for number, block in enumerate(run.spread(smooth, list(samples.modes))):
        modes[number] = block
    heads = known + table.energies(currents).value + sampled_energies(modes, currents)
    tails, used, wanted = samples.empty(samples.capacity), 0, plan.first_samples
    while used < wanted:
        require_memory(2 * tails[: wanted // samples.lanes].nbytes, "the sketch", "raise eps")
        for number, block in enumerate(
            samples.map(smooth, used, wanted, run), used // samples.lanes
        ):
            tails[number] = block
        used = wanted
        estimates = sampled_energies(tails[: used // samples.lanes], currents)
        fractions = estimates / np.abs(heads + estimates)
        plan = plan.revised(fractions, pilot.pairs, used, is_noisy, pilot.take, run)
        wanted = plan.expected_samples
        yield plan.price
    # A query finds what the cut can do to its own answer, in place of the plan's allowance.
    allowance = plan.certificate(used, is_noisy)
    certificate = replace(allowance, offset=max(allowance.offset - table.cut / 2, 0))
    kept = tails[: used // samples.lanes]
    sketch = CoreSketch(table, certificate, kept, modes, samples.balls())
    return sketch, info | {"samples": used, "slow_modes": modes[:, 0].size}
