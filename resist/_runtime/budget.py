"""How `failure` and `eps` are divided. The parts of each budget add up to 1 at most.

A planner's trials decide which route runs, so the bounds of every route on trial are paid for.
"""

from typing import NamedTuple


class ResistanceFailure(NamedTuple):
    gap: float = 0.05  # Lanczos bounds for walks on the whole graph
    core_gap: float = 0.05  # the same after elimination
    solver: float = 0.1  # Lanczos bounds for the solver and the samples
    pair_solver: float = 0.1  # the same for a route of solves alone
    walks: float = 0.3  # the walkers' sampling error
    tails: float = 0.2  # the chi-squared intervals of the tails
    local_solves: float = 0.2  # those of what local solves leave


class GraphEps(NamedTuple):
    scales: float = 1 / 16  # splitting the graph; what this leaves unused goes to the route
    route: float = 15 / 16


class CoreEps(NamedTuple):
    """For walks alone after an elimination."""

    walks: float = 0.85
    way_back: float = 0.15  # calibrated: how far the core's errors grow on the way to the edges


class TailEps(NamedTuple):
    """For walks with a tail. The tail also has whatever an answer leaves of the other two."""

    cut: float = 1 / 3  # entries that a sketch drops; also on the route of walks alone
    noise: float = 0.4  # the walkers' sampling error
    tail: float = 4 / 15


RESISTANCE_FAILURE = ResistanceFailure()
GRAPH_EPS, CORE_EPS, TAIL_EPS = GraphEps(), CoreEps(), TailEps()
