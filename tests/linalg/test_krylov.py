"""The Lanczos process and conjugate gradients, on dense matrices whose spectra are given."""

import numpy as np
import pytest
from scipy import linalg, sparse

from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._linalg import blocks, gap
from resist._linalg.blocks import DOUBLE, SINGLE, VECTOR
from resist._linalg.conjugate_gradients import ConjugateGradients
from resist._linalg.lanczos import Lanczos
from resist._linalg.preconditioners import NullSpace
from resist._linalg.superlu import lu_factor
from resist._runtime.run import Run

import families

LAYOUTS = {"single": (SINGLE, 1e-4), "double": (DOUBLE, 1e-11), "vector": (VECTOR, 1e-11)}
every_layout = pytest.mark.parametrize(("layout", "rtol"), LAYOUTS.values(), ids=LAYOUTS)


def with_spectrum(values, seed):
    """A symmetric matrix. The constants have the first eigenvalue."""
    columns = np.random.default_rng(seed).normal(size=(len(values), len(values)))
    columns[:, 0] = 1
    vectors = np.linalg.qr(columns).Q
    return vectors * values @ vectors.T


def times(matrix):
    return lambda x, out: blocks.copy(matrix @ x, out)


def top_eigenvalue(product, n, seed, rtol):
    constants = NullSpace(Csr.of(families.path(n)), np.ones(n))
    return gap.top_eigenvalue(product, constants, Run.start(rng=seed), rtol)


@every_layout
def test_the_jacobi_matrix_of_k_steps_has_the_first_2k_moments(layout, rtol, seed):
    metric, start = np.geomspace(0.1, 10, 40), layout.gaussian(40, seed)
    matrix = with_spectrum(np.linspace(0.1, 2, 40), seed) * np.sqrt(metric / metric[:, None])
    lanczos = Lanczos(blocks.copy(start), metric)
    for _ in range(4):
        lanczos.step(times(matrix))
    diagonal, couplings = np.array(lanczos.diagonal), np.array(lanczos.couplings)
    for lane, z in enumerate(start.T):
        nodes, vectors = linalg.eigh_tridiagonal(diagonal[:, lane], couplings[:-1, lane])
        found = lanczos.start_square[lane] * vectors[0] ** 2 @ nodes[:, None] ** np.arange(8)
        truth = [metric * z @ np.linalg.matrix_power(matrix, k) @ z for k in range(8)]
        assert found == pytest.approx(truth, rel=rtol)


def test_an_exhausted_lane_adds_zeros_while_the_others_go_on(seed):
    start = DOUBLE.gaussian(10, seed)
    start[:, 0], start[:, 1] = 0, np.eye(10)[2]
    lanczos = Lanczos(start, negligible=1e-30)
    for _ in range(3):
        lanczos.step(times(np.diag(np.arange(1.0, 11))))
    diagonal, couplings = np.array(lanczos.diagonal), np.array(lanczos.couplings)
    assert diagonal[:, :2].tolist() == [[0, 3], [0, 0], [0, 0]]
    assert (couplings[:, :2] == 0).all()
    assert (couplings[:, 2:] > 0).all()


@pytest.mark.parametrize("unit", [1e-200, 1, 1e200])
@pytest.mark.parametrize("n", [2, 3, 8, 200])
@pytest.mark.parametrize("least", [0, 0.999, 1])
def test_top_eigenvalue_from_products_that_are_slightly_off(least, n, unit, seed):
    """The constants have a greater eigenvalue, and are to be left out."""
    matrix, rtol = unit * with_spectrum(np.r_[5, np.linspace(1, least, n - 1)], seed), 1e-5
    rng = np.random.default_rng(seed)

    def product(x):
        return matrix @ x * (1 + rng.uniform(-rtol, rtol, x.shape))

    found = top_eigenvalue(product, n, seed, rtol)
    assert found == pytest.approx(unit, rel=5 * rtol, abs=0)


def test_a_close_second_eigenvalue_seldom_passes_for_the_first():
    """One start in 300 is fooled; with ten times the residual, one in ten would be."""
    matrix = with_spectrum(np.r_[0, 1, 0.9995, 0.97, 0.9, 0.8 / np.arange(1, 96)], 0)
    found = np.array([top_eigenvalue(matrix.__matmul__, 100, seed, 1e-5) for seed in range(100)])
    assert (np.abs(found - 1) < 1e-4).sum() >= 97


def test_a_top_eigenvalue_that_does_not_settle_is_an_error(monkeypatch):
    monkeypatch.setattr(gap, "MOST_STEPS", 12)
    matrix = with_spectrum(np.linspace(0, 1, 200), 0)
    with pytest.raises(OutOfReachError, match="settling"):
        top_eigenvalue(matrix.__matmul__, 200, 0, 1e-5)


@every_layout
def test_conjugate_gradients_take_a_step_for_each_distinct_eigenvalue(layout, rtol, seed):
    matrix, rhs = with_spectrum(np.repeat([1.0, 2, 3, 5], 10), seed), layout.gaussian(40, seed)
    iteration = ConjugateGradients(times(matrix), blocks.copy(rhs))
    for _ in range(4):
        assert iteration.step(np.ones(layout.lanes, bool)).all()
    truth = np.linalg.solve(matrix, rhs)
    assert iteration.solution == pytest.approx(truth, abs=rtol)
    assert iteration.energy == pytest.approx((rhs * truth).sum(axis=0), rel=rtol)


def test_lanes_that_are_idle_or_lack_curvature_do_not_move():
    rhs = blocks.copy(np.eye(8), DOUBLE.empty(8))
    iteration = ConjugateGradients(times(np.diag([2, 2, -1, 0, 1e-3, 2, 2, 2])), rhs)
    moved = iteration.step(np.arange(8) != 1, least_curvature=1e-2)
    assert moved.tolist() == [1, 0, 0, 0, 0, 1, 1, 1]
    assert np.array_equal(iteration.solution, np.diag(moved / 2))


@pytest.mark.parametrize("in_order", [False, True])
def test_superlu_solves_what_is_not_dominant_and_reports_what_is_singular(in_order):
    factor = lu_factor(sparse.csr_array([[1.0, -2], [-2, 5]]), in_order=in_order)
    assert factor.solve(np.array([1.0, 0])) == pytest.approx([5, 2])
    assert lu_factor(sparse.csr_array([[1.0, -2], [-2, 4]]), in_order=in_order) is None
