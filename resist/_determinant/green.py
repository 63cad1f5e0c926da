"""A sketch Z of the Green's function, sized for a small typical error in the resistances."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from resist._engine.network import LANES
from resist._engine.network_routes import by_factor
from resist._engine.scaled import ScaledGraph
from resist._graph.csr import Csr
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.lanczos import Until
from resist._linalg.preconditioners import Jacobi
from resist._runtime import policy, prices
from resist._runtime.budget import SAMPLE_FAILURE
from resist._runtime.planner import Refusal, Route, finish
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._types import Floats, Mask
from resist._walks.truncation import truncations
from resist._walks.visits import Walks

# Bounds on the worst of all pairs, as multiples of the spread allowed among typical ones. They are
# calibrated, and leave about half of that spread.
TRUNCATION, CUT, NOISE = 1.0, 1.0, 8.0
# Walks lengthen as the bound on the gap falls, so this costs a third more at most.
GAP_SLACK = 0.75
SPOILED = "rounding spoils the paths, and the exact Schur complement is out of reach"


def sketch_route(csr: Csr, spread: float, run: Run) -> Route[sparse.csr_array]:
    """The symmetric Z whose entry (u, v) is the mean of sigma_u(v) / d_v and its mirror."""
    yield 0.0
    until = Until(lambda bounds: bounds.is_tight(GAP_SLACK), policy.WALKABLE_GAP)
    spectrum = spectrum_bounds(csr, Jacobi(csr), until, run.allot(SAMPLE_FAILURE.sketch_gap))
    if not until.is_met(spectrum):
        raise Refusal(
            f"the spectral gap is at most {spectrum.ritz_low:.2g}, which is too small for walks, "
            "and the exact Schur complement is out of reach"
        )
    options = truncations(spectrum.low, spectrum.high, 2 * TRUNCATION * spread)
    shortest = min(
        (option for option in options if option.bias <= TRUNCATION * spread),
        key=lambda option: option.length,
    )
    walks = replace(Walks.on(csr, Request(spread), run), cut=CUT * spread)
    walks = walks.sized(shortest.series, NOISE * spread, run.allot(SAMPLE_FAILURE.sketch_walks))
    yield prices.SKETCH_STEP * walks.predicted_work(run)
    table, _ = walks.table(run)
    u, v, visits = table.entries()
    half = sparse.csr_array((visits / csr.degrees[v] / 2, (u, v)), shape=(table.n, table.n))
    return sparse.csr_array(half + half.T + sparse.diags_array(table.own / csr.degrees))


def lifted_entries(csr: Csr, inner: Mask, spread: float) -> float:
    """About how many numbers `lifted` makes. A row of the sketch has about 1 / spread."""
    block = csr.induced(np.flatnonzero(inner))
    sizes = np.bincount(block.component).astype(float)
    exits = np.bincount(block.component, np.diff(csr.indptr)[inner] - np.diff(block.indptr))
    return float(block.n * sizes.max() + sizes @ np.minimum(exits / spread, csr.n))


def lifted(csr: Csr, inner: Mask, green: sparse.csr_array, run: Run) -> sparse.csr_array:
    """The graph's Z, from that of its Schur complement without F = `inner`.

    It is inverse(L_FF) + P Z P', where P extends potentials harmonically.
    """
    rows = np.flatnonzero(inner)
    places = sparse.eye_array(csr.n, format="csc")
    exits = csr.matrix()[rows][:, ~inner]
    inverse = _block_inverse(csr.induced(rows), exits.sum(axis=1), run)
    placed = places[:, rows] @ inverse
    extension = sparse.csr_array(places[:, ~inner] + placed @ exits)
    whole = extension @ green @ extension.T + placed @ places[:, rows].T
    return sparse.csr_array((whole + whole.T) / 2)


def _block_inverse(block: Csr, excess: Floats, run: Run) -> sparse.csr_array:
    """The inverse of the Laplacian plus `excess`. One solve serves a vertex of every component."""
    order = np.argsort(block.component, kind="stable")
    sizes = np.bincount(block.component)
    starts = (np.cumsum(sizes) - sizes)[block.component]
    units = np.zeros((block.n, sizes.max()))
    units[order, np.arange(block.n) - starts[order]] = 1
    solved = _grounded_solve(block, excess, units, run)
    row, place = solved.nonzero()
    entries = solved[row, place], (row, order[starts[row] + place])
    return sparse.csr_array(entries, shape=(block.n, block.n))


def _grounded_solve(block: Csr, excess: Floats, currents: Floats, run: Run) -> Floats:
    """Overwrites the currents with their potentials, where `excess` ties each vertex to a ground.

    Nothing is subtracted, so a trap's faint cut keeps its digits beside the heavy edges within.
    """
    ties = sparse.csr_array(excess[:, None])
    grounded = Csr.of(sparse.block_array([[block.matrix(), ties], [ties.T, None]], format="csr"))
    graph = ScaledGraph(grounded).keeping(np.array([block.n]))
    network = finish(by_factor(graph, "factor", run, "free some memory"))
    for columns in (slice(*span) for span in spans(currents.shape[1], LANES)):
        padded = np.pad(currents[:, columns], ((0, 1), (0, 0)))
        currents[:, columns] = network.potentials(padded)[:-1]
    return currents
