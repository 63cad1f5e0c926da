"""How `failure` and `eps` are divided. The parts of each budget add up to 1 at most.

Every part is read by the step that spends it, and a budget's docstring says who has the rest.
`Run.spend` notes each chance of failure that an answer rests on. A planner's trials decide which
route runs, so the bounds of every route on trial are paid for.
"""

from typing import NamedTuple


class ResistanceFailure(NamedTuple):
    gap: float = 0.05  # Lanczos bounds for walks on the whole graph
    core_gap: float = 0.05  # the same after elimination
    solver: float = 0.2  # Lanczos bounds for the solver and the samples
    walks: float = 0.3  # the walkers' sampling error
    tails: float = 0.2  # the chi-squared intervals of the tails
    local_solves: float = 0.2  # those of what local solves leave


class GraphEps(NamedTuple):
    """The route has whatever the split leaves unused."""

    scales: float = 1 / 16


class CoreEps(NamedTuple):
    """For walks alone after an elimination. The rest is for how far the core's errors grow on the
    way to the edges, which is calibrated."""

    walks: float = 0.85


class PotentialRtol(NamedTuple):
    """For potentials, whose whole error is checked afterwards."""

    rounding: float = 1 / 8  # past which they are found in double precision


class SolverEps(NamedTuple):
    """For the energy of a solve's error."""

    iteration: float = 0.8
    rounding: float = 1 / 16  # past which the solve is in double precision


class SpectrumFailure(NamedTuple):
    """For the two bounds from one run of Lanczos."""

    low: float = 0.5
    high: float = 0.5


POTENTIAL_RTOL, SOLVER_EPS, SPECTRUM_FAILURE = PotentialRtol(), SolverEps(), SpectrumFailure()


class TailEps(NamedTuple):
    """For a head with a tail. The tail also has whatever an answer leaves of the other parts."""

    cut: float = 1 / 3  # entries that a sketch drops, also on the route of walks alone
    noise: float = 0.4  # the walkers' sampling error
    edge_noise: float = 1 / 6  # more of the same for edges, which have no cut
    rounding: float = 0.02  # of the samples, past which they are drawn in double precision
    balls: float = 0.02  # the rounding that a head of balls amplifies
    modes: float = 0.02  # how far the slow modes are from orthonormal


class AttemptFailure(NamedTuple):
    """For one end of a sparsifier's spectrum. The first attempt nearly always succeeds."""

    first: float = 0.8
    retries: float = 0.2


class RatioFailure(NamedTuple):
    """For one such attempt."""

    estimate: float = 0.25  # Lanczos bounds that come with the estimate, from an exact factor
    proof: float = 0.75  # those of a run that tests a limit


class RatioRtol(NamedTuple):
    """For the same. The proof has the rest, and its steps go as the inverse root of that."""

    estimate: float = 0.1


ATTEMPT_FAILURE, RATIO_FAILURE, RATIO_RTOL = AttemptFailure(), RatioFailure(), RatioRtol()
RESISTANCE_FAILURE = ResistanceFailure()
GRAPH_EPS, CORE_EPS, TAIL_EPS = GraphEps(), CoreEps(), TailEps()


# Determinants: how `delta` and `failure` are divided.


class GuessFailure(NamedTuple):
    """For `rtol`, which is aimed at through a guess at the answer."""

    attempt: float = 0.5
    later_attempts: float = 0.5


class CountDelta(NamedTuple):
    """For a tree count or a Schur complement. The route also has what the others leave."""

    faint_edges: float = 0.025  # dropping them, and rounding a complement's subnormal weights
    separation: float = 0.025  # splitting the graph at loosely tied clusters
    rounding: float = 0.001  # in pivots and normalisers
    route: float = 0.949


class SeriesDelta(NamedTuple):
    """The probes' spread has whatever these leave unused."""

    quadrature: float = 0.15  # its bias falls geometrically with the steps, so little is enough
    single_rounding: float = 0.1  # beyond this the probes turn to double precision
    further_rounding: float = 0.3  # beyond both the series withdraws


class SampleVariance(NamedTuple):
    """Of the logarithm of a sparsifier's count. Only the first part decides its size, and the
    normaliser has the rest."""

    draws: float = 0.6
    resistances: float = 0.25


class SampleFailure(NamedTuple):
    draws: float = 0.9  # the tails of the logarithm
    leverages: float = 0.05  # those that thin a graph which is at hand
    sketch_gap: float = 0.025  # Lanczos bounds for the sketch that scores paths
    sketch_walks: float = 0.025  # its walkers' sampling error


GUESS_FAILURE, SAMPLE_FAILURE = GuessFailure(), SampleFailure()
COUNT_DELTA, SERIES_DELTA, SAMPLE_VARIANCE = CountDelta(), SeriesDelta(), SampleVariance()


# Matrices and centralities.


class QuantityFailure(NamedTuple):
    """The rest is ResistanceFailure.solver, so that one solver serves every question."""

    tails: float = 0.5  # the intervals from samples of the field, or of pairs
    pairs: float = 0.1  # the entries of a matrix that are answered one by one
    sketch: float = 0.2  # those that are looked up; it is divided as for any sketch


class DiagonalEps(NamedTuple):
    """The tail has whatever an answer leaves of these. The first five are as in TotalRtol."""

    bias: float = 1 / 3  # relative to the tail alone
    rounding: float = 0.02
    balls: float = 0.02
    head: float = 0.002
    modes: float = 0.005
    # For a vertex that takes a solve: where it stops, and the rounding of its current.
    solves: float = 0.25
    currents: float = 0.25


class MatrixEps(NamedTuple):
    """Of the resistances to the ground. An entry that they leave too uncertain is found alone."""

    solves: float = 1 / 32
    sink: float = 1 / 256  # the solve that leads from the diagonal's energies to the ground
    diagonal: float = 0.85


class TotalRtol(NamedTuple):
    bias: float = 0.12  # of the samples' covariance
    rounding: float = 0.005  # of the samples
    balls: float = 0.005  # the same, as the balls amplify it
    head: float = 0.002  # rounding in the balls' own energies
    modes: float = 0.015  # how far the slow modes are from orthonormal
    way_back: float = 0.03  # rounding at the eliminated vertices, past which some take a solve
    solves: float = 0.01  # where those stop
    currents: float = 0.01  # and the rounding of their currents
    spread: float = 0.8  # the samples' own error


class BetweennessAtol(NamedTuple):
    pairs: float = 0.9  # their sampling error
    solves: float = 0.1


QUANTITY_FAILURE, DIAGONAL_EPS, MATRIX_EPS = QuantityFailure(), DiagonalEps(), MatrixEps()
TOTAL_RTOL, BETWEENNESS_ATOL = TotalRtol(), BetweennessAtol()
