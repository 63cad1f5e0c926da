"""The spectral gap for any weights.

1 / gap is the top eigenvalue of D^1/2 G D^1/2, away from the constants, where G is the Green's
function of any ground. With the heaviest vertex as the ground, no entry is over 2 / gap. Pieces of
different scales act on orthogonal vectors, so the gap is the least of theirs.
"""

import math

import numpy as np

from resist._engine.network import Network, Networks, heaviest
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg.gap import top_eigenvalue, wide_gap
from resist._linalg.preconditioners import NullSpace
from resist._quantities import lumping
from resist._quantities.matrix import log2_resistances
from resist._runtime.planner import cheapest, finish
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales.scales import Scales
from resist._scales.volumes import log2_degrees

RTOL = 1e-5
# About as many solves as the eigenvalue takes.
SOLVES = 32
# Beyond this many bits, a ratio of resistances leaves no digit of their difference.
LOST_BITS = 60
REMEDY = "free some memory, or clip the weights to within a factor of 1e12"


def gap(csr: Csr, run: Run) -> float:
    """The graph is connected, and has an edge."""
    scales = Scales.lossless(csr)
    if not scales.places and (found := wide_gap(scales.graph, run, RTOL)):
        return found
    # A split moves an eigenvalue by the root of what it moves a resistance by.
    if (volumes := lumping.every_piece(csr, 0.0, Request(RTOL**2), run)) is None:
        return _from_all_pairs(csr, run)
    (graph, masses, _, _), exponents, _ = volumes
    grounds, top = heaviest(graph, masses), int(exponents.max())
    roots = np.sqrt(np.ldexp(masses, exponents - top))[:, None]
    roots[grounds] = 0

    def by(network: Network) -> float:
        inverse = top_eigenvalue(
            lambda x: roots * network.potentials(roots * x, RTOL, run=run),
            NullSpace(graph, np.sqrt(masses)),
            run,
            RTOL,
        )
        return math.ldexp(1 / inverse, -top)

    networks = Networks(graph, grounds, "factor", run, REMEDY)
    network = cheapest(networks.for_columns(SOLVES, RTOL))[0]
    try:
        return by(network)
    except OutOfReachError:  # Rounding has stopped the iteration.
        return by(finish(networks.exact()))


def _from_all_pairs(csr: Csr, run: Run) -> float:
    """For weights that fall by more than floating point can hold, with no clean break.

    G(u, v) = (R(u, g) + R(v, g) - R(u, v)) / 2 lies between 0 and the lesser of the first two.
    Where the subtraction loses its digits, the entry is too small to matter.
    """
    between, degrees = log2_resistances(csr, run, lumping.CLIP), log2_degrees(csr)
    free = np.flatnonzero(np.arange(csr.n) != degrees.argmax())
    own, between = between[degrees.argmax(), free], between[np.ix_(free, free)]
    far, near = np.maximum.outer(own, own), np.minimum.outer(own, own)
    rest = np.exp2(np.minimum(far - near, LOST_BITS)) * (1 - np.exp2(between - far))
    sizes = near + np.add.outer(degrees[free], degrees[free]) / 2
    top, inverse = math.ceil(sizes.max()), np.zeros((csr.n, csr.n))
    inverse[np.ix_(free, free)] = np.exp2(sizes - top) * np.clip((1 + rest) / 2, 0, 1)
    null_space = NullSpace(csr, np.exp2((degrees - degrees.max()) / 2))
    return math.ldexp(1 / top_eigenvalue(inverse.__matmul__, null_space, run, RTOL), -top)
