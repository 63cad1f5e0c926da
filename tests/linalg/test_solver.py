import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

import resist
from resist._graph.graph import unpack
from resist._linalg import blocks
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.currents import Currents
from resist._linalg.deflation import SlowModes
from resist._linalg.field import FreeField, inverse_root
from resist._linalg.lanczos import Until, bound_spectrum
from resist._linalg.multilevel import Multilevel
from resist._linalg.preconditioners import Jacobi, SampledCholesky
from resist._linalg.set_up import solver_of
from resist._runtime.run import Run

import families
import oracles

PRECONDITIONERS = {
    "jacobi": lambda csr, run: Jacobi(csr),
    "multilevel": Multilevel,
    "cholesky": SampledCholesky.of,
    "cholesky by cluster": lambda csr, run: SampledCholesky.of(
        csr, run, Multilevel(csr, run).order()
    ),
}
# Each is best served by the preconditioner that it is listed under.
GRAPHS = {
    Jacobi: lambda seed: families.expander(150, 6, seed),
    Multilevel: lambda seed: families.communities(180, seed),
    SampledCholesky: lambda seed: families.chain(families.grid(9), families.path(300)),
}


def as_matrix(apply, n):
    return np.column_stack([apply(column[:, None].copy())[:, 0] for column in np.eye(n)])


@pytest.mark.parametrize("make", PRECONDITIONERS.values(), ids=PRECONDITIONERS)
def test_bounds_enclose_the_preconditioned_spectrum(make, seed):
    parts = families.nearest_neighbours(100, seed), np.zeros((1, 1)), families.path(2)
    adjacency = families.wide_weights(families.disjoint(*parts, families.cycle(9)), 2, seed)
    (csr, _), run = unpack(adjacency), Run.start(failure=1e-6, rng=seed)
    preconditioner = make(csr, run)
    colour = as_matrix(preconditioner.colour, csr.n)
    close = {"rtol": 0, "atol": 1e-9, "equal_nan": False}
    assert_allclose(as_matrix(preconditioner.whiten, csr.n), colour.T, **close)
    assert_allclose(as_matrix(preconditioner.precondition, csr.n), colour @ colour.T, **close)

    least, *_, greatest = np.linalg.eigvalsh(colour.T @ oracles.laplacian(adjacency) @ colour)[4:]

    def check(spectrum):
        assert spectrum.low - 1e-9 <= least <= spectrum.ritz_low + 1e-9
        assert spectrum.ritz_high - 1e-9 <= greatest <= spectrum.high + 1e-9
        return spectrum.steps > 150

    assert spectrum_bounds(csr, preconditioner, Until(check), run).low > 0.99 * least


@pytest.mark.parametrize("kind", GRAPHS)
@pytest.mark.parametrize("eps", [0.1, 1e-9])
def test_energies_match_dense_resistances(kind, eps, seed):
    adjacency, run = GRAPHS[kind](seed), Run.start(rng=seed)
    solver = solver_of(unpack(adjacency)[0], run)
    assert isinstance(solver.preconditioner, kind)
    u, v = run.rng.permutation(solver.csr.n)[:42].reshape(2, -1)
    found = solver.energies(Currents.between(u, v), np.zeros(21), eps, run)
    assert oracles.worst_error(found, oracles.resistances(adjacency)[u, v]) <= eps
    assert solver.energies(Currents.between(u[:1], v[:1]), np.zeros(1), eps, run)[0] == found[0]


def test_solve_meets_its_tolerance_in_energy(seed):
    adjacency, run = families.wide_weights(families.grid(12), 4, seed), Run.start(rng=seed)
    laplacian = oracles.laplacian(adjacency)
    truth = run.rng.normal(size=(144, 11))
    error = solver_of(unpack(adjacency)[0], run).solve(laplacian @ truth, 1e-6) - truth
    assert np.all(
        np.diag(error.T @ laplacian @ error) <= 1e-12 * np.diag(truth.T @ laplacian @ truth)
    )


def test_failure_to_converge_is_an_error():
    run = Run.start(rng=0)
    solver = solver_of(unpack(families.wide_weights(families.grid(12), 12))[0], run)
    with pytest.raises(resist.ResistError, match="keeps the solver from this accuracy"):
        solver.energies(Currents.between([0], [143]), np.zeros(1), 1e-40, run)


@pytest.mark.parametrize("kind", GRAPHS)
def test_free_field_has_the_resistances_as_its_variances(kind, seed):
    adjacency, run = GRAPHS[kind](seed), Run.start(rng=seed)
    field = FreeField(solver_of(unpack(adjacency)[0], run), 0.01, 1e-3)
    u, v = run.rng.permutation(adjacency.shape[0])[:100].reshape(2, -1).astype(np.int32)
    squares, count = np.zeros(50), 16_000
    for block in range(count // field.layout.lanes):
        squares += blocks.distances(u, v, field.sample(1000 * seed + block, run))
    exact = oracles.resistances(adjacency)[u, v]
    assert oracles.worst_error(squares / count, exact) < field.bias + 5.5 * np.sqrt(2 / count)


@pytest.mark.parametrize(("low", "tolerance"), [(1.9, 0.1), (0.3, 1e-5), (0.002, 0.02)])
def test_inverse_root_keeps_its_bound_between_the_nodes(low, tolerance):
    coefficients, error = inverse_root(low, 2, tolerance)
    nodes = np.linspace(-1, 1, 100_001)
    square = np.polynomial.chebyshev.chebval(nodes, coefficients) ** 2
    assert np.abs(square * np.interp(nodes, [-1, 1], [low, 2]) - 1).max() <= error <= tolerance


@pytest.mark.parametrize("layout", [blocks.SINGLE, blocks.DOUBLE])
def test_slow_modes_and_what_they_leave_add_up_to_the_pseudoinverse(layout, seed):
    adjacency, run = families.wide_weights(families.grid(9), 2, seed), Run.start(rng=seed)
    (csr, _), inverse = unpack(adjacency), oracles.pseudoinverse(adjacency)
    modes, first = SlowModes(csr, []), layout.noise(csr.n, seed)
    # The second block repeats half of the first, and its other columns are nearly alike.
    second = blocks.copy(first[:, :1] + 0.03 * layout.noise(csr.n, seed + 1))
    second[:, ::2] = first[:, ::2]
    for block in (first, second):
        modes = modes.extended([block], 1e-5, run)
    basis = np.hstack(modes.columns).astype(float)
    energies = np.linalg.eigvalsh(basis.T @ oracles.laplacian(adjacency) @ basis)
    assert_allclose(energies, np.arange(modes.count) >= layout.lanes // 2, atol=2e-5)
    assert modes.defect < 2e-5

    root = np.real(linalg.sqrtm(inverse + 1))[:, np.arange(96) % csr.n] * (np.arange(96) < csr.n)
    left = [blocks.copy(part, layout.empty(csr.n)) for part in np.hsplit(root, 96 // layout.lanes)]
    for block in left:
        modes.remove(block)
    (u, v), both = np.triu_indices(csr.n, 1), np.hstack([basis, *left])
    found = np.square(both[u] - both[v]).sum(axis=1)
    assert oracles.worst_error(found, oracles.resistances(adjacency)[u, v]) < 1e-4


def test_what_rounding_forbids_is_refused(monkeypatch):
    csr, run = unpack(families.grid(9))[0], Run.start(rng=0)
    with pytest.raises(resist.OutOfReachError, match="less accuracy"):
        FreeField(solver_of(csr, run), 0.1, rounding=1e-17)
    with pytest.raises(resist.OutOfReachError, match="cannot reach this eps"):
        inverse_root(1e-9, 1, 0.01)
    with pytest.raises(resist.OutOfReachError, match="too wide a range"):
        bound_spectrum(
            lambda x, out: out.fill(np.nan), blocks.VECTOR.gaussian(9, 0), 0.1, Until(bool)
        )
    for name in "JACOBI_FLOOR", "MULTILEVEL_FLOOR", "CHOLESKY_FLOOR":
        monkeypatch.setattr(f"resist._runtime.policy.{name}", 10)
    with pytest.raises(resist.OutOfReachError, match="less accuracy"):
        solver_of(csr, run)
