"""E(u), the energy of a unit current from u to all vertices by their masses, for every u.

With equal masses it is the diagonal of the pseudoinverse.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from resist._engine.estimator.certificate import Interval
from resist._engine.network import Network, Networks, heaviest
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._quantities import lumping
from resist._quantities.sampled_diagonal import by_tail
from resist._runtime.planner import Answer, Route, cheapest, finish
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Vertices

# A factor's answers are mended until they are this good, whatever eps is.
EXACT_EPS = 1e-9
REMEDY = "ask for less accuracy"


def diagonal(csr: Csr, request: Request, run: Run) -> tuple[Floats, Vertices]:
    """diag(L^+) is the first times 2^-the second, which is the same throughout a component."""
    values, exponents = np.zeros(csr.n), np.zeros(csr.n, np.int32)
    if len(linked := np.flatnonzero(np.diff(csr.indptr))):
        lumps, lump = lumping.coarsest(lumping.part(csr, linked), request, run)
        request = replace(request, eps=(request.eps - lumps.error) / (1 + lumps.error))
        found = np.empty(lumps.graph.n)
        for vertices, part, asked in lumping.by_size(lumps.graph, request):
            shares = shares_of(part, lumps.masses[vertices])
            set_up = Networks(part, heaviest(part), "edges", run, REMEDY).with_solver
            wanted = np.ones(part.n, bool)
            routes = {
                "exact": by_factor(part, shares, asked.eps, run),
                "tail": _intervals(by_tail(part, set_up, shares, wanted, asked.eps, run)),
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


def _intervals(route: Route[tuple[Interval, Network]]) -> Route[Interval]:
    return (yield from route)[0]
