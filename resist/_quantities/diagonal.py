"""E(u), the energy of a unit current from u to all vertices by their masses, for every u.

With equal masses it is the diagonal of the pseudoinverse.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._quantities import lumping
from resist._quantities.centred import MOST_ROUNDS, CentredField, Tally, Tolerances
from resist._quantities.network import Network, Networks, heaviest, in_reach
from resist._resistance.request import Request
from resist._resistance.routes import least_price
from resist._resistance.tail.certificate import CHECKPOINTS
from resist._runtime.budget import DIAGONAL_EPS, QUANTITY_FAILURE
from resist._runtime.planner import Answer, Route, cheapest, finish
from resist._runtime.run import Run, spans
from resist._types import Floats, Offsets, Vertices

# A factor's answers are mended until they are this good, whatever eps is.
EXACT_EPS = 1e-9
# What a ball may leave, in units of eps.
BALL_TOLERANCE = 0.5
SHARES = np.geomspace(1e-6, 1, 400)
REMEDY = "ask for less accuracy"


class Interval(NamedTuple):
    estimate: Floats
    low: Floats
    high: Floats

    def answers(self, eps: float) -> Floats:
        """The estimate, moved as little as keeps it within eps of all; NaN where nothing is."""
        floor, ceiling = (1 - eps) * self.high, (1 + eps) * self.low
        return np.where(floor <= ceiling, np.clip(self.estimate, floor, ceiling), np.nan)


def diagonal(csr: Csr, request: Request, run: Run) -> tuple[Floats, Vertices]:
    """diag(L^+) is the first times 2^-the second, which is the same throughout a component."""
    values, exponents = np.zeros(csr.n), np.zeros(csr.n, np.int32)
    if len(linked := np.flatnonzero(np.diff(csr.indptr))):
        lumps, lump = lumping.coarsest(lumping.part(csr, linked), request, run)
        request = replace(request, eps=(request.eps - lumps.error) / (1 + lumps.error))
        found = np.empty(lumps.graph.n)
        for vertices, part, asked in lumping.by_size(lumps.graph, request):
            shares = shares_of(part, lumps.masses[vertices])
            routes = {
                "exact": by_factor(part, shares, asked.eps, run),
                "tail": _intervals(by_tail(part, shares, asked.eps, run)),
            }
            found[vertices] = cheapest(allowed(routes, asked))[0].answers(asked.eps)
        values[linked], exponents[linked] = found[lump], lumps.exponents[lump]
    return values, exponents


def allowed(routes: Mapping[str, Route[Answer]], request: Request) -> Mapping[str, Route[Answer]]:
    return {request.route: routes[request.route]} if request.route else routes


def shares_of(csr: Csr, masses: Floats) -> Floats:
    return masses / np.bincount(csr.component, masses)[csr.component]


def by_factor(csr: Csr, shares: Floats, eps: float, run: Run) -> Route[Interval]:
    """With the Green's function G of a ground, E = diag(G) - 2 G s + s.G s for the shares s."""
    network = yield from Networks(csr, heaviest(csr, shares), "edges", run, REMEDY).exact()
    found = _from_ground(network, shares, run)
    if np.isnan(found.answers(min(eps, EXACT_EPS))).any():
        # No term is over 4 E(u) once the ground is the vertex of least E.
        central = heaviest(csr, -found.high)
        found = _from_ground(finish(Networks(csr, central, "edges", run).exact()), shares, run)
    if np.isnan(found.answers(eps)).any():
        raise OutOfReachError(f"rounding is too coarse for an error of {eps:.1e}; {REMEDY}")
    return found


def _from_ground(network: Network, shares: Floats, run: Run) -> Interval:
    assert network.elimination
    own, component = network.elimination.resistances_to_core(run), network.csr.component
    mean = network.potentials(shares[:, None])[:, 0]
    centre = np.bincount(component, shares * mean)[component]
    energies, error = own - 2 * mean + centre, 2 * network.rounding * (own + centre)
    return Interval(energies, energies - error, energies + error)


def by_tail(csr: Csr, shares: Floats, eps: float, run: Run) -> Route[tuple[Interval, CentredField]]:
    """Each interval has an answer within eps. Those that samples leave too wide take a solve."""
    yield from in_reach(least_price(csr, "tail", Request(eps)), REMEDY)
    bias, rounding, head = (eps * part for part in DIAGONAL_EPS[:3])
    within = Tolerances(BALL_TOLERANCE * eps, bias, rounding, head)
    sizing = _Sizing(eps, QUANTITY_FAILURE.tails * run.failure / csr.n / (MOST_ROUNDS + 1))
    field = CentredField.of(csr, shares, shares / shares.max(), within, run)
    field, tally = yield from field.deflated(lambda *pilot: sizing.best(*pilot)[1], run)
    while True:
        samples, price = sizing.best(field, tally)
        yield from in_reach(price, REMEDY)
        if samples == tally.samples:
            break
        # A pilot's shares are noisy, which overstates the largest. So it is trusted only so far.
        tally = tally.plus(field.draw(min(samples, 4 * tally.samples) - tally.samples, run))
    found = sizing.interval(field, field.heads, tally.squares / samples, samples)
    uncertain = np.flatnonzero(np.isnan(found.answers(eps)))
    lanes = field.solver.layout(eps / 8).lanes
    parts = [uncertain[slice(*span)] for span in spans(len(uncertain), lanes)]
    if parts:
        solves = run.spread(partial(_energies, (field, eps)), parts, "solves", price)
        energies = np.concatenate(list(solves))
        found.estimate[uncertain] = energies
        found.low[uncertain], found.high[uncertain] = (
            energies / (1 + eps / 4),
            energies / (1 - eps / 2),
        )
    return found, field


def _intervals(route: Route[tuple[Interval, CentredField]]) -> Route[Interval]:
    return (yield from route)[0]


def _energies(shared: tuple[CentredField, float], vertices: Offsets) -> Floats:
    """2 b.x - x.Lx, which is short of E by the energy of the error in x: eps / 4 at most."""
    field, eps = shared
    csr, layout, lanes = field.solver.csr, field.solver.layout(eps / 8), np.arange(len(vertices))
    currents = layout.zeros(csr.n)
    currents[:, lanes] = -field.shares[:, None] * (
        csr.component[:, None] == csr.component[vertices]
    )
    currents[vertices, lanes] += 1
    potentials = blocks.like(currents)
    potentials[:] = field.solver.solve(currents, math.sqrt(eps) / 2, layout=layout)
    flows = blocks.product(csr, potentials, blocks.like(currents))
    return (2 * blocks.dot(currents, potentials) - blocks.dot(flows, potentials))[lanes]


class _Sizing(NamedTuple):
    eps: float
    failure: float  # for one vertex, at all the checkpoints

    def interval(self, field: CentredField, heads: Floats, tails: Floats, samples: int) -> Interval:
        half, side = samples / 2, self.failure / len(CHECKPOINTS) / 2
        least, most = gammaincinv(half, side) / half, gammainccinv(half, side) / half
        root, slip = np.sqrt(tails), field.slip * np.sqrt((heads + tails) / (1 - self.eps))
        low = heads + np.maximum(root - slip, 0) ** 2 / most / (1 + field.field.bias)
        high = heads + (root + slip) ** 2 / least / (1 - field.field.bias)
        offset = DIAGONAL_EPS.head * self.eps
        return Interval(heads + tails, low / (1 + offset), high / (1 - offset))

    def best(self, field: CentredField, tally: Tally) -> tuple[int, float]:
        """The samples in all with which the work left is least, and its price."""
        shares = np.sort(tally.squares / (tally.squares + tally.samples * field.heads))
        solve_price, options = field.solver.price(self.eps / 4), []
        for samples in CHECKPOINTS[CHECKPOINTS.index(tally.samples) :]:
            answers = self.interval(field, 1 - SHARES, SHARES, samples).answers(self.eps)
            largest = SHARES[~np.isnan(answers)].max(initial=0)
            uncertain = len(shares) - int(np.searchsorted(shares, largest, "right"))
            price = (samples - tally.samples) * field.sample_price + uncertain * solve_price
            options.append((price, samples))
        price, samples = min(options)
        return samples, price
