"""One Schur complement: exact while that fits the edge budget, and otherwise sampled."""

import math
from typing import NamedTuple

import numpy as np

from resist._determinant import sampling
from resist._determinant.exact import ordering_within
from resist._determinant.green import GreenPlan
from resist._determinant.paths import PathSampler
from resist._determinant.reach import LIMIT_SECONDS, Refusal, in_reach, out_of_reach
from resist._determinant.sampling import Sizing
from resist._elimination.factor import eliminate
from resist._graph.csr import Csr
from resist._runtime.memory import NEGLIGIBLE, available_bytes
from resist._runtime.run import Run
from resist._types import Mask

# Below this gap the walks are long, and elimination is tried first however much it fills in.
EXPANDER_GAP = 0.02
STEP_SECONDS = 3e-8
# For a sample, with its part of the next level's tables.
SAMPLE_BYTES = 64
# The share of the chance of failure that a sketch may use.
SKETCH_FAILURE = 1e-3


class Reduction(NamedTuple):
    graph: Csr
    log_pivots: float = 0.0  # ln det(L_FF), which only an exact reduction finds.
    samples: int = 0
    variance: float = 0.0

    @property
    def sampled(self) -> bool:
        return self.samples > 0


def reduce_to(csr: Csr, keep: Mask, variance: float, run: Run) -> Reduction:
    """The complement on `keep`, whose count's logarithm has at most `variance`.

    Every component of the graph has an edge, and a vertex of `keep`.
    """
    sizing = Sizing.of(int(keep.sum()) - csr.component_count, variance, run.failure)
    seconds = _walking_seconds(csr, keep, sizing)
    if _edge_bound(csr, keep) <= sizing.samples and (exact := _exact(csr, keep, 1 + seconds, run)):
        return exact
    plan = GreenPlan.of(csr, sizing.spread, run.share(SKETCH_FAILURE))
    seconds, size = seconds + plan.seconds, SAMPLE_BYTES * sizing.samples
    if plan.gap < EXPANDER_GAP or not in_reach(seconds, size):
        if exact := _exact(csr, keep, 1 + seconds, run):
            return exact
        if plan.walks is None:
            raise Refusal(
                f"the spectral gap is at most {plan.gap:.2g}, which is too small for walks, and "
                "the exact Schur complement is out of reach"
            )
        if not in_reach(seconds, size):
            excess = max(seconds / LIMIT_SECONDS, size / max(available_bytes(), NEGLIGIBLE))
            looser = sampling.loosening(sizing.rank, variance, 2 * excess, run.failure)
            raise out_of_reach("sampling the Schur complement", seconds, size, looser)

    sampler = PathSampler(csr, keep, plan.sketch(run), run)
    sampler.draw(sizing.samples)
    sampler.settle(variance - sizing.variance)
    spent = sizing.variance + sampler.normaliser_variance
    graph = sampling.checked(sampler.sparsifier(), csr.component_count)
    return Reduction(graph, samples=sizing.samples, variance=spent)


def _walking_seconds(csr: Csr, keep: Mask, sizing: Sizing) -> float:
    """By Kac's formula, a walk returns to the terminals in volume / (their volume) steps."""
    degrees = csr.degrees / csr.degrees.max()
    volumes = np.bincount(csr.component, degrees), np.bincount(csr.component, degrees * keep)
    returns = volumes[0] / np.maximum(volumes[1], 1e-250)
    trials = sizing.samples / max(sizing.rank, 1) * np.bincount(csr.component)
    return 2 * STEP_SECONDS * math.fsum(trials * returns)


def _edge_bound(csr: Csr, keep: Mask) -> float:
    """Each component of the rest becomes a clique on the terminals that it touches."""
    terminals = np.bincount(csr.component, keep)
    rest = csr.induced(np.flatnonzero(~keep))
    exits = np.diff(csr.indptr)[~keep] - np.diff(rest.indptr)
    touched = np.minimum(np.bincount(rest.component, exits), terminals.max())
    edges = csr.m - rest.m - exits.sum() + touched @ (touched - 1) / 2
    return float(min(edges, terminals @ (terminals - 1) / 2))


def _exact(csr: Csr, keep: Mask, seconds: float, run: Run) -> Reduction | None:
    ordering = ordering_within(csr, min(seconds, LIMIT_SECONDS), run, keep)
    if ordering is None:
        return None
    elimination = eliminate(csr, ordering, run)
    return Reduction(elimination.schur, elimination.log_pivots)
