"""The spectrum of a preconditioned Laplacian."""

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import VECTOR, Block
from resist._linalg.lanczos import Spectrum, Until, bound_spectrum
from resist._linalg.preconditioners import Jacobi, Preconditioner
from resist._runtime.run import Run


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
        run.spend(run.failure),
        until,
        preconditioner.project,
    )


def too_wide(csr: Csr) -> OutOfReachError:
    low, high = csr.weight_range
    return OutOfReachError(
        f"rounding keeps the solver from this accuracy, with weights that span a factor of "
        f"{high / low:.1e}; ask for less accuracy"
    )
