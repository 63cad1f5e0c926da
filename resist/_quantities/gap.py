"""The spectral gap for any weights.

1 / gap is the top eigenvalue of D^1/2 G D^1/2, away from the constants, where G is the Green's
function of any ground. With a ground among the heaviest, no entry is far over 1 / gap. Pieces of
different scales act on orthogonal vectors, so the gap is the least of theirs.
"""

import math

import numpy as np

from resist._engine.network import Network, heaviest
from resist._engine.network_routes import by_factor, for_columns
from resist._engine.prepared import Prepared
from resist._engine.splitting import every_piece
from resist._errors import OutOfReachError
from resist._linalg.gap import top_eigenvalue, wide_gap
from resist._linalg.preconditioners import NullSpace
from resist._quantities.matrix import log2_resistances
from resist._runtime import policy
from resist._runtime.reach import choose
from resist._runtime.request import Request
from resist._runtime.run import Run
from resist._scales import contraction
from resist._scales.volumes import log2_degrees

RTOL = 1e-5
# Beyond this many bits, a ratio of resistances leaves no digit of their difference.
LOST_BITS = 60
REMEDY = "free some memory, or clip the weights to within a factor of 1e12"


def gap(prepared: Prepared, run: Run) -> float:
    """The graph is connected, and has an edge."""
    (scales, graph), trial = prepared.lossless(), run.apart(run.set_up_seed(), run.failure)
    if not scales.places and (
        found := graph.memo.get("wide gap", lambda: wide_gap(scales.graph, trial, RTOL))
    ):
        run.report({"method": "lanczos"})
        return found
    # A split moves an eigenvalue by the root of what it moves a resistance by.
    if (split := every_piece(prepared, Request(RTOL**2), run)) is None:
        return _from_all_pairs(prepared, run)
    (scales, graph), csr = split, split.graph.csr
    masses, exponents, _ = contraction.volumes_of(prepared.csr, scales, 0.0)
    if scales.places:  # Masses are then no degrees of the pieces.
        graph = graph.keeping(heaviest(csr, masses))
    top = int(exponents.max())

    def by(network: Network) -> float:
        roots = np.sqrt(np.ldexp(masses, exponents - top))[:, None]
        roots[network.grounds] = 0
        inverse = top_eigenvalue(
            lambda x: roots * network.potentials(roots * x, RTOL, run=run),
            NullSpace(csr, np.sqrt(masses)),
            run,
            RTOL,
        )
        return math.ldexp(1 / inverse, -top)

    network = choose(for_columns(graph, policy.GAP_SOLVES, RTOL, run, REMEDY), None, run, REMEDY)
    try:
        return by(network)
    except OutOfReachError:  # Rounding has stopped the iteration.
        return by(choose({"exact": by_factor(graph, "factor", run, REMEDY)}, None, run, REMEDY))


def _from_all_pairs(prepared: Prepared, run: Run) -> float:
    """For weights that fall by more than floating point can hold, with no clean break.

    G(u, v) = (R(u, g) + R(v, g) - R(u, v)) / 2 lies between 0 and the lesser of the first two.
    Where the subtraction loses its digits, the entry is too small to matter.
    """
    csr = prepared.csr
    between, degrees = log2_resistances(prepared, run, contraction.CLIP), log2_degrees(csr)
    free = np.flatnonzero(np.arange(csr.n) != degrees.argmax())
    own, between = between[degrees.argmax(), free], between[np.ix_(free, free)]
    far, near = np.maximum.outer(own, own), np.minimum.outer(own, own)
    rest = np.exp2(np.minimum(far - near, LOST_BITS)) * (1 - np.exp2(between - far))
    sizes = near + np.add.outer(degrees[free], degrees[free]) / 2
    top, inverse = math.ceil(sizes.max()), np.zeros((csr.n, csr.n))
    inverse[np.ix_(free, free)] = np.exp2(sizes - top) * np.clip((1 + rest) / 2, 0, 1)
    null_space = NullSpace(csr, np.exp2((degrees - degrees.max()) / 2))
    return math.ldexp(1 / top_eigenvalue(inverse.__matmul__, null_space, run, RTOL), -top)
