"""E(u), the energy of a unit current from u to all vertices by their masses, for every u.

With equal masses it is the diagonal of the pseudoinverse.
"""

from functools import partial

import numpy as np

from resist._engine import network_routes
from resist._engine.estimator.certificate import Interval
from resist._engine.network import Network, heaviest
from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import by_size, coarsest
from resist._graph.csr import Csr
from resist._quantities.sampled_diagonal import by_tail
from resist._runtime.planner import Refusal, Route, finish
from resist._runtime.reach import choose
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._types import Floats, Mask, Vertices

# A factor's answers are mended until they are this good, whatever eps is.
EXACT_EPS = 1e-9
REMEDY = "ask for less accuracy"


def diagonal(prepared: Prepared, request: Request, run: Run) -> tuple[Floats, Vertices]:
    """diag(L^+) is the first times 2^-the second, which is the same throughout a component."""
    csr = prepared.csr
    values, exponents = np.zeros(csr.n), np.zeros(csr.n, np.int32)
    if len(linked := np.flatnonzero(np.diff(csr.indptr))):
        quotient, cluster = coarsest(prepared, linked, request, run)
        found = np.empty(quotient.graph.csr.n)
        for vertices, graph, wanted, asked in by_size(
            quotient.graph, request.after(quotient.error)
        ):
            sink = sink_of(graph.csr, quotient.masses[vertices])
            routes = {
                "exact": by_factor(graph, sink, wanted, asked.eps, run),
                "tail": _intervals(by_tail(graph, sink, wanted, asked.eps, run)),
            }
            energies = choose(routes, asked.route, run, REMEDY).answers(asked.eps)
            found[vertices[wanted]] = energies[wanted]
        values[linked], exponents[linked] = found[cluster], quotient.exponents[cluster]
    return values, exponents


def sink_of(csr: Csr, masses: Floats) -> Floats:
    return masses / np.bincount(csr.component, masses)[csr.component]


def by_factor(
    graph: ScaledGraph, sink: Floats, wanted: Mask, eps: float, run: Run
) -> Route[Interval]:
    """With the Green's function G of a ground, E = diag(G) - 2 G s + s.G s for the sink s."""
    route = partial(network_routes.by_factor, purpose="edges", run=run, remedy=REMEDY)
    found = _from_ground((yield from route(graph)), sink, run)
    if np.isnan(found.answers(min(eps, EXACT_EPS))[wanted]).any():
        # No term is over 4 E(u) once the ground is the vertex of least E.
        central = graph.keeping(heaviest(graph.csr, -found.high))
        found = _from_ground(finish(route(central)), sink, run)
    if np.isnan(found.answers(eps)[wanted]).any():
        raise Refusal(f"rounding is too coarse for an error of {eps:.1e}")
    return found


def _from_ground(network: Network, sink: Floats, run: Run) -> Interval:
    assert network.elimination
    own, component = network.elimination.resistances_to_core(run), network.csr.component
    mean = network.potentials(sink[:, None])[:, 0]
    centre = np.bincount(component, sink * mean)[component]
    energies, error = own - 2 * mean + centre, 2 * network.rounding * (own + centre)
    return Interval(energies, energies - error, energies + error)


def _intervals(route: Route[tuple[Interval, Network]]) -> Route[Interval]:
    return (yield from route)[0]
