"""One Schur complement, by elimination or by sampled paths, under the planner.

Every component of the graph has an edge and a vertex of `keep`.
"""

import math
from typing import NamedTuple

import numpy as np

from resist._determinant import green, sample_size
from resist._determinant.exact import ordering_route
from resist._determinant.paths import PathSampler
from resist._determinant.sample_size import Sizing
from resist._elimination.factor import eliminate
from resist._elimination.factoring import Factoring
from resist._elimination.ordering import Ordering
from resist._graph.csr import Csr
from resist._runtime import policy, prices
from resist._runtime.budget import COUNT_DELTA, SAMPLE_FAILURE
from resist._runtime.memory import NEGLIGIBLE, available_bytes
from resist._runtime.planner import Refusal, Route
from resist._runtime.reach import in_reach, limited, out_of_reach
from resist._runtime.run import Run
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.separation import ROUNDING
from resist._scales.traps import Traps
from resist._types import Mask

# For a sample, with its part of the next level's tables; and for an entry of a lifted sketch, with
# SciPy's copies.
SAMPLE_BYTES, LIFTED_BYTES = 64, 48
# A delta that is offered saves this many times what is needed: the normaliser's trials are unknown.
MARGIN = 4


class Sample(NamedTuple):
    """A determinant sparsifier on the vertices kept. `variance` is that of its ln(trees)."""

    graph: Csr
    samples: int
    variance: float


def sizing_for(csr: Csr, keep: Mask, variance: float, run: Run) -> Sizing:
    rank = int(keep.sum()) - csr.component_count
    return Sizing.of(rank, variance, SAMPLE_FAILURE.draws * run.failure)


def sampled_route(csr: Csr, keep: Mask, variance: float, run: Run) -> Route[Sample]:
    """A sparsifier whose ln(trees) has at most `variance`. Its rank is 1 or more.

    Traps would hold up every walk, so their vertices but the leaders are eliminated first: for
    good if they are not to be kept, and otherwise only for the sketch.
    """
    sizing = sizing_for(csr, keep, variance, run)
    price = least_price(csr, sizing)
    yield price
    trapped, ends = np.zeros(csr.n, bool), keep
    if not widths.is_even(csr):
        traps = Traps.of(Dendrogram.of(csr), policy.WALK_TRAP)
        trapped, ends = traps.leaders >= 0, traps.membership().T @ keep > 0
    stays = keep | ~trapped
    csr = yield from _without(csr, ~stays, price, run)
    keep, trapped, ends = keep[stays], trapped[stays], ends[stays]
    entries = green.lifted_entries(csr, trapped, sizing.spread) if trapped.any() else 0
    core = yield from _without(csr, trapped, price + prices.LIFTED_ENTRY * entries, run)

    def looser(excess: float) -> float:
        return sample_size.loosening(sizing.rank, variance, MARGIN * excess, run.failure)

    price = _walking_price(core, ends[~trapped], sizing) + prices.LIFTED_ENTRY * entries
    size = SAMPLE_BYTES * sizing.samples + LIFTED_BYTES * entries
    if not in_reach(price, size):
        excess = max(price / policy.PATIENCE, size / max(available_bytes(), NEGLIGIBLE), 1)
        raise out_of_reach("sampling the Schur complement", price, size, looser(excess))
    sketching = green.sketch_route(core, sizing.spread, run)
    sketch = yield from limited("the sketch", sketching, policy.PATIENCE, price, looser)
    if trapped.any():
        sketch = green.lifted(csr, trapped, sketch, run)
    # The normaliser is a difference of two sums of such terms, which may have either sign.
    with np.errstate(over="ignore"):
        cancelled = float(csr.degrees[keep] @ np.abs(sketch.diagonal()[keep]))
    if not ROUNDING * cancelled <= COUNT_DELTA.rounding * math.sqrt(variance):
        raise Refusal(green.SPOILED)

    sampler = PathSampler(csr, keep, sketch, run)
    del core, sketch
    drawing = sampler.draw(sizing.samples, variance - sizing.variance)
    yield from limited("sampling paths", drawing, policy.PATIENCE, looser=looser)
    spent = sizing.variance + sampler.normaliser_variance
    graph = sample_size.checked(sampler.sparsifier(), csr.component_count)
    return Sample(graph, sizing.samples, spent)


def elimination_route(
    csr: Csr, keep: Mask, run: Run, then: float = 0.0, remedy: str = "free some memory"
) -> Route[Ordering]:
    return ordering_route(Factoring(csr, run, "factor", keep, remedy), then)


def least_price(csr: Csr, sizing: Sizing) -> float:
    """A trial is accepted with chance rank / n, and has an edge at least."""
    return sizing.samples * (prices.PATH_SAMPLE + prices.PATH_STEP * csr.n / max(sizing.rank, 1))


def edge_bound(csr: Csr, keep: Mask) -> float:
    """For the exact complement: each component of the rest becomes a clique on its terminals."""
    terminals = np.bincount(csr.component, keep)
    rest = csr.induced(np.flatnonzero(~keep))
    exits = np.diff(csr.indptr)[~keep] - np.diff(rest.indptr)
    touched = np.minimum(np.bincount(rest.component, exits), terminals.max())
    edges = csr.m - rest.m - exits.sum() + touched @ (touched - 1) / 2
    return float(min(edges, terminals @ (terminals - 1) / 2))


def _without(csr: Csr, gone: Mask, then: float, run: Run) -> Route[Csr]:
    if not gone.any():
        return csr
    return eliminate(csr, (yield from elimination_route(csr, ~gone, run, then)), run).schur


def _walking_price(csr: Csr, ends: Mask, sizing: Sizing) -> float:
    """By Kac's formula, a walk returns to the `ends` in volume / (their volume) steps."""
    degrees = csr.degrees
    returns = np.bincount(csr.component, degrees) / np.bincount(csr.component, degrees * ends)
    trials = sizing.samples / sizing.rank * np.bincount(csr.component)
    return prices.PATH_SAMPLE * sizing.samples + prices.PATH_STEP * float(
        trials @ (2 * returns - 1)
    )
