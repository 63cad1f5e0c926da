"""The spectrum of a preconditioned Laplacian, and the one chooser of a preconditioner."""

from typing import NamedTuple

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import VECTOR, Block
from resist._linalg.lanczos import Spectrum, Until, bound_spectrum
from resist._linalg.multilevel import Multilevel
from resist._linalg.preconditioners import Jacobi, Preconditioner, SampledCholesky
from resist._runtime import policy, prices
from resist._runtime.planner import Route
from resist._runtime.run import Run

# Iterations go as the root of the condition number, so bounds this loose cost about a third more.
LOW_SLACK, HIGH_SLACK = 0.65, 1.2


class Conditioned(NamedTuple):
    preconditioner: Preconditioner
    spectrum: Spectrum


def whitened_product(
    csr: Csr, preconditioner: Preconditioner, x: Block, scratch: Block, out: Block, run: Run | None
) -> Block:
    """out = K x, where K = W^T L W."""
    if run:
        run.check_stop()
    if isinstance(preconditioner, Jacobi):
        scale = preconditioner.scale
        return blocks.product(csr, blocks.scale(scale, x, scratch), out, row_scale=scale, run=run)
    blocks.product(csr, preconditioner.colour(blocks.copy(x, scratch)), out, run=run)
    return preconditioner.whiten(out)


def spectrum_bounds(csr: Csr, preconditioner: Preconditioner, until: Until, run: Run) -> Spectrum:
    """Bounds on the non-zero eigenvalues of K. The graph must have an edge."""
    scratch = VECTOR.empty(csr.n)
    return bound_spectrum(
        lambda x, out: whitened_product(csr, preconditioner, x, scratch, out, run),
        preconditioner.project(VECTOR.gaussian(csr.n, run.seed())),
        run.failure,
        until,
        preconditioner.project,
    )


def choose_preconditioner(csr: Csr, run: Run) -> Route[Conditioned]:
    """The cheapest that conditions the graph well, with bounds that fail with run.failure."""
    size, run = csr.m + prices.VERTEX_AS_EDGES * csr.n, run.allot(1 / 3)

    def tried(preconditioner: Preconditioner, floor: float) -> Conditioned | None:
        until = Until(lambda bounds: bounds.is_tight(LOW_SLACK, HIGH_SLACK), floor)
        spectrum = spectrum_bounds(csr, preconditioner, until, run)
        return Conditioned(preconditioner, spectrum) if until.is_met(spectrum) else None

    yield 0  # Every route's first forecast allows for this much.
    if found := tried(Jacobi(csr), policy.JACOBI_FLOOR):
        return found
    yield prices.MULTILEVEL_EDGE * size
    if found := tried(multilevel := Multilevel(csr, run), policy.MULTILEVEL_FLOOR):
        return found
    by_cluster = multilevel.order()
    del multilevel
    yield prices.CHOLESKY_EDGE * size
    if found := tried(SampledCholesky.of(csr, run, by_cluster), policy.CHOLESKY_FLOOR):
        return found
    raise too_wide(csr)


def too_wide(csr: Csr) -> OutOfReachError:
    low, high = csr.weight_range
    return OutOfReachError(
        f"rounding keeps the solver from this accuracy, with weights that span a factor of "
        f"{high / low:.1e}; ask for less accuracy"
    )
