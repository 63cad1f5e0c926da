"""The paper's route: walks alone, cut off at a length that the spectral gap justifies."""

import math
from dataclasses import dataclass, replace

from resist._errors import InputError, OutOfReachError
from resist._graph.csr import Csr
from resist._linalg.gap import GapBounds, least_gap
from resist._linalg.lanczos import Spectrum, Until
from resist._runtime import policy, prices
from resist._runtime.budget import RESISTANCE_FAILURE
from resist._runtime.planner import Route, UnsuitableError
from resist._runtime.reach import in_reach
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Vertices
from resist._walks.truncation import Truncation, truncations
from resist._walks.visits import Walks

LONGEST = 1_000_000
# The Lanczos steps spent on checking a gap that the user gave.
CHECKING_STEPS = 16
# A series must leave this part of its budget to the walkers, and is worth stopping Lanczos for
# once it leaves the second.
LEAST_NOISE, AMPLE_NOISE = 0.05, 0.3


@dataclass(frozen=True)
class MixingWalks:
    walks: Walks
    gap: float
    work: float


def mixing_walks(
    bounds: GapBounds,
    request: Request,
    run: Run,
    gap_failure: float,
    sources: Vertices | None = None,
) -> Route[MixingWalks]:
    """The cheapest walks that keep the promise. With rivals, only a wide gap is followed up."""
    csr = bounds.csr
    yield prices.LEAST_WALKS_EDGE * csr.m * max(1, 0.01 / request.eps)
    least = _hopeless_gap(csr, request) if request.route else policy.WORTHWHILE_GAP
    spectrum = _spectrum(bounds, request, least, run.allot(gap_failure))
    found = _cheapest(csr, sources, spectrum, request, run) if spectrum else None
    if found and in_reach(prices.SHORT_WALK_STEP * found.work, 0, policy.SHORT_PATIENCE):
        yield prices.SHORT_WALK_STEP * found.work
        return found
    if not request.route:
        raise UnsuitableError("walks alone would be too long")
    gap = spectrum.ritz_low if spectrum else least_gap(csr, run, rtol=1e-2)
    work = found.work if found else _least_work(csr, gap, request)
    raise OutOfReachError(
        f"the spectral gap is {gap:.2g}, so at eps={request.eps:g} walks alone would need a length "
        f"of about {_length(gap, request):.2g}, and about {work:.1e} steps in all; "
        'use method="auto", which works on every graph'
    )


def _spectrum(known: GapBounds, request: Request, least: float, run: Run) -> Spectrum | None:
    """Bounds on the normalised Laplacian's spectrum, or None if the gap is below `least`."""
    budget = request.eps - (request.cut or 0)

    def is_enough(bounds: Spectrum) -> bool:
        """Tighter bounds would give no shorter series."""
        if bounds.is_tight(0.9, 1.08) or not bounds.is_tight(0.5):
            return bounds.is_tight(0.9, 1.08)
        ideal = next(truncations(bounds.ritz_low, bounds.ritz_high, budget))
        shortest = next(truncations(bounds.low, bounds.high, budget))
        return shortest.length <= ideal.length and shortest.bias <= (1 - AMPLE_NOISE) * budget

    if request.nu2 is None:
        until = Until(is_enough, least)
        spectrum = known.bounds(until, run)
        return spectrum if until.is_met(spectrum) else None
    until = Until(lambda bounds: bounds.steps >= CHECKING_STEPS)
    spectrum = known.bounds(until, run)
    if request.nu2 > 1.01 * spectrum.ritz_low:
        raise InputError(
            f"nu2={request.nu2:g} is more than the spectral gap, which is at most "
            f"{spectrum.ritz_low:.4g}; pass a lower bound, or leave nu2 out"
        )
    gap = min(request.nu2, spectrum.ritz_low)
    return replace(spectrum, low=gap, ritz_low=gap) if gap >= least else None


def _cheapest(
    csr: Csr, sources: Vertices | None, spectrum: Spectrum, request: Request, run: Run
) -> MixingWalks | None:
    budget = request.eps - (request.cut or 0)
    best: MixingWalks | None = None
    walks = replace(Walks.on(csr, request, run), sources=sources)
    for truncation in _promising(spectrum, budget):
        noise = budget - truncation.bias - request.rounding(truncation.length)
        if noise < LEAST_NOISE * budget or truncation.length > LONGEST:
            continue
        walks = walks.sized(truncation.series, noise, run.allot(RESISTANCE_FAILURE.walks))
        work = walks.predicted_work(run)
        if best is None or work < best.work:
            best = MixingWalks(walks, spectrum.ritz_low, work)
        if walks.is_short:
            break  # Longer series take these steps too.
    return best


def _promising(spectrum: Spectrum, budget: float) -> list[Truncation]:
    """A pilot of long walks is slow, so only one of those is tried."""
    offered = list(truncations(spectrum.low, spectrum.high, budget))
    return offered if offered[-1].length < 64 else offered[-1:]


def _length(gap: float, request: Request) -> float:
    return math.log(4 / request.eps) / gap


def _least_work(csr: Csr, gap: float, request: Request) -> float:
    """Each step of each vertex moves at least 20 / eps walkers, or pushes along every edge."""
    return csr.n * _length(gap, request) * min(20 / request.eps, 2 * csr.m / csr.component_count)


def _hopeless_gap(csr: Csr, request: Request) -> float:
    most_steps = policy.SHORT_PATIENCE / prices.SHORT_WALK_STEP
    return max(_least_work(csr, 1, request) / most_steps, _length(1, request) / LONGEST)
