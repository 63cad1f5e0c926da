"""logdet against dense eigenvalues."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import io, sparse

import resist
from bench.workloads import expander, grid, lognormal_weights
from resist._determinant import scaling

import families
import oracles

FAILURE = 1e-4


def dominant(adjacency, excess, positive=0.0, seed=0):
    """A Laplacian plus `excess`, with the signs of that share of its edges flipped."""
    weights = oracles.dense(adjacency)
    flips = np.triu(np.random.default_rng(seed).random(weights.shape) < positive)
    return np.diag(weights.sum(axis=1) + excess) + np.where(flips | flips.T, weights, -weights)


def spectrum(matrix):
    """The logarithm of the pseudo-determinant, and the nullity."""
    values = np.linalg.eigvalsh(matrix)
    return np.log(values[values > 1e-9]).sum(), int((values <= 1e-9).sum())


def matrices(seed):
    graph = lognormal_weights(expander(240, 24, seed), 0.7, seed)
    first = np.arange(240) == 0
    blocks = [dominant(graph, 0), dominant(graph, 1, 0.5, seed), [[0]], [[3]], [[1, 1], [1, 1]]]
    shuffle = np.random.default_rng(seed).permutation(484)
    return {
        "strict": dominant(graph, graph.sum(axis=1)),
        "barely": dominant(graph, 1e-4),
        "one-row": dominant(graph, 2.0 * first),
        "laplacian": dominant(graph, 0),
        "signed": dominant(graph, 0.5, 0.3, seed),
        "signless": dominant(graph, 0, 1.0),
        "signless-bipartite": dominant(families.bipartite(240, 12, seed), 0, 1.0),
        "reducible": sparse.block_diag(blocks).toarray()[np.ix_(shuffle, shuffle)],
    }


@pytest.mark.parametrize("name", matrices(0))
@pytest.mark.parametrize(("method", "delta"), [("exact", 1e-8), ("series", 0.1)])
def test_every_kind_of_matrix(name, method, delta, seed):
    matrix = matrices(seed)[name]
    truth, nullity = spectrum(matrix)
    options = {"method": method, "delta": delta, "failure": FAILURE, "rng": seed}
    estimate = resist.logdet(sparse.csr_array(matrix), pseudo=True, **options)
    assert (estimate.method, estimate.info["nullity"]) == (method, nullity)
    assert abs(estimate.value - truth) <= estimate.error + 1e-9
    assert estimate.error <= delta
    assert resist.logdet(matrix, **options).value == (-math.inf if nullity else estimate.value)


@pytest.mark.parametrize("method", ["auto", "recursion"])
def test_small_random_matrices(method, seed):
    rng = np.random.default_rng(seed)
    for case in range(80):
        n = rng.integers(1, 8)
        upper = np.triu(rng.integers(1, 4, (n, n)) * (rng.random((n, n)) < 0.35), 1)
        matrix = dominant(upper + upper.T, rng.random(n) < 0.15, rng.choice([0, 0.5, 1]), case)
        truth, nullity = spectrum(matrix)
        estimate = resist.logdet(
            matrix.astype(int), pseudo=True, method=method, dense_below=2, rng=case
        )
        assert estimate.value == pytest.approx(truth, abs=1e-10)
        assert estimate.info["nullity"] == nullity


def test_empty_and_diagonal_matrices():
    assert resist.logdet(np.zeros((0, 0))).value == 0
    assert resist.logdet(np.zeros((3, 3))).value == -math.inf
    assert resist.logdet(np.zeros((3, 3)), pseudo=True).value == 0
    assert resist.logdet(sparse.eye_array(5000), rtol=1e-9).value == 0
    assert resist.logdet(np.diag([2.0, 1e300, 1e-300])).value == pytest.approx(math.log(2))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_residue_leaves_a_laplacian_singular(dtype):
    laplacian = oracles.laplacian(lognormal_weights(expander(80, 10), 1.0, 0))
    assert resist.logdet(laplacian.astype(dtype)).value == -math.inf
    pseudo = resist.logdet(laplacian.astype(dtype), pseudo=True)
    assert pseudo.value == pytest.approx(spectrum(laplacian)[0], abs=1e-4)


def test_a_small_excess_counts_where_other_rows_have_a_clear_one():
    matrix = dominant(families.star(200), 2.0**-12).astype(np.float32)
    assert resist.logdet(matrix).value == pytest.approx(spectrum(matrix.astype(float))[0], abs=1e-8)


def test_a_tiny_excess_is_not_lost_to_cancellation():
    matrix = dominant([[0, 0.1, 0.7], [0.1, 0, 0.2], [0.7, 0.2, 0]], 1e-11)
    (a, b, c), (_, d, e), (_, _, f) = (map(Fraction, row) for row in matrix)
    truth = math.log(a * (d * f - e * e) - b * (b * f - c * e) + c * (b * e - c * d))
    estimate = resist.logdet(matrix)
    assert abs(estimate.value - truth) <= estimate.error < 1e-11


@pytest.mark.parametrize("positive", [0, 0.4])
def test_a_matrix_that_misses_dominance_keeps_its_true_determinant(positive, seed):
    excess = np.random.default_rng(seed).choice([-1e-3, 0, 3e-3], 144)
    matrix = sparse.block_diag([dominant(grid(12), excess, positive), [[1, -1], [-1, 1]]]).toarray()
    assert resist.logdet(matrix, pseudo=True).value == pytest.approx(spectrum(matrix)[0], abs=1e-8)


def normalisations(adjacency):
    """Matrices that share their eigenvalues: the symmetric one, and those of the random walk."""
    degrees = adjacency.sum(axis=1)
    for left, right in (0.5, 0.5), (1, 0), (0, 1):
        yield sparse.diags_array(degrees**-left) @ adjacency @ sparse.diags_array(degrees**-right)


def test_the_three_path_by_hand():
    for walk in normalisations(families.path(3)):
        assert resist.logdet(np.eye(3) - walk, pseudo=True).value == pytest.approx(math.log(2))
        assert resist.logdet(np.eye(3) - 0.5 * walk).value == pytest.approx(math.log(0.75))
    assert resist.logdet([[1, -2], [-2, 4]], pseudo=True).value == pytest.approx(math.log(5))


@pytest.mark.parametrize("rho", [1, -1, 0.5, -0.9, 1 - 1e-7])
@pytest.mark.parametrize(("dtype", "slack"), [(np.float64, 1e-7), (np.float32, 1e-3)])
def test_normalised_matrices(rho, dtype, slack, seed):
    parts = expander(60, 6, seed), grid(7), families.star(9), families.path(30)
    adjacency = lognormal_weights(families.disjoint(*parts), 1.0, seed)
    identity = np.eye(adjacency.shape[0])
    values = np.linalg.eigvalsh(identity - rho * next(normalisations(adjacency)))
    zero = values < (1e-12 if dtype is np.float64 else 3e-7)
    for walk in normalisations(adjacency):
        matrix = (identity - rho * walk).astype(dtype)
        estimate = resist.logdet(matrix, pseudo=True)
        assert estimate.info["nullity"] == zero.sum()
        assert estimate.value == pytest.approx(np.log(values[~zero]).sum(), abs=slack)


@pytest.mark.parametrize("family", [lambda: families.path(5000), lambda: expander(1500, 12)])
def test_a_large_normalised_laplacian_counts_trees(family, seed):
    adjacency = lognormal_weights(family(), 1.0, seed)
    degrees = adjacency.sum(axis=1)
    trees = resist.log_spanning_trees(adjacency, method="exact").value
    matrix = sparse.csgraph.laplacian(adjacency, normed=True)
    estimate = resist.logdet(matrix, pseudo=True, method="exact")
    truth = trees + np.log(degrees.sum()) - np.log(degrees).sum()
    assert abs(estimate.value - truth) <= estimate.error < 1e-2


def test_a_null_vector_that_rounding_decides_is_refused():
    adjacency = families.disjoint(families.star(20), 5 * families.path(9)).toarray()
    adjacency[0, 20] = adjacency[20, 0] = 1e-25
    matrix = sparse.csgraph.laplacian(adjacency, normed=True)
    assert resist.logdet(matrix).value == -math.inf
    with pytest.raises(resist.OutOfReachError, match=r"rounding decides.*log_spanning_trees"):
        resist.logdet(matrix, pseudo=True, delta=100)


@pytest.mark.parametrize("file", ["1138_bus.mtx", "formats/gr_30_30.mtx"])
def test_public_matrices(data_dir, file):
    matrix = io.mmread(data_dir / file)
    truth = np.linalg.slogdet(matrix.toarray()).logabsdet
    assert resist.logdet(matrix, method="exact").value == pytest.approx(truth, abs=1e-7)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[5, 0, 0], [0, 2, -3], [0, -3, 1]], "row 2 is not diagonally dominant"),
        ([[1, 0], [0, -1]], "row 1 is not diagonally dominant"),
        ([[0, 1], [1, 0]], "row 0 is not diagonally dominant"),
        ([[1, -2], [-2, 3.999999]], "row 0 is not diagonally dominant"),
        ([[9, 1, 2], [2, 9, 1], [1, 2, 9]], "symmetric, or become so"),
        (math.ulp(0) * np.array([[9, 1, 2], [2, 9, 1], [1, 2, 9]]), "symmetric, or become so"),
        ([[1e-300, 1e300], [1e300, 1e-300]], "row 0 is not diagonally dominant"),
        ([[1, 1e300], [1e300, 1]], "row 0 is not diagonally dominant"),
        (np.eye(3) / 10 + 1, "row 0 is not diagonally dominant"),
        ([[2, 1], [-1, 2]], r"entry \(0, 1\) is 1 but \(1, 0\) is -1.*symmetric"),
        ([[2, 0], [-1, 2]], "must be symmetric"),
        ([[2, 0], [0, math.nan]], r"entry \(1, 1\) is nan"),
        (np.ones((2, 3)), "square"),
        (resist.Graph(np.ones((2, 2))), "log_spanning_trees"),
    ],
)
def test_errors_name_the_fault(matrix, message):
    with pytest.raises(resist.ResistError, match=message):
        resist.logdet(matrix)


@pytest.mark.parametrize("steps", [0, 10**6])
def test_an_indefinite_matrix_is_found_out_by_either_solver(steps, monkeypatch, seed):
    monkeypatch.setattr("resist._determinant.scaling._FEW_STEPS", steps)
    barely = dominant(lognormal_weights(expander(60, 6, seed), 1.0, seed), -1e-9)
    # The second is singular at the first shift.
    for matrix in barely, [[1, -1 - 2e-12], [-1 - 2e-12, 1]]:
        with pytest.raises(resist.InputError, match="not diagonally dominant"):
            resist.logdet(matrix)


def test_the_matrix_is_not_changed():
    matrix = sparse.coo_array(([4, 1, 0.5, 0.5, 0, 4], ([0, 0, 1, 1, 0, 1], [0, 1, 0, 0, 0, 1])))
    for array in (matrix.data, matrix.row, matrix.col):
        array.flags.writeable = False
    assert resist.logdet(matrix).value == pytest.approx(math.log(15))
    assert matrix.nnz == 6


def test_a_null_vector_that_a_second_start_does_not_find_is_refused(monkeypatch):
    doubt = scaling._doubt

    def doubted(*arguments):
        monkeypatch.setattr(scaling._Pencil, "settle", lambda *_: None)
        return doubt(*arguments)

    matrix = sparse.csgraph.laplacian(families.star(20), normed=True)
    assert resist.logdet(matrix, pseudo=True).value == pytest.approx(math.log(2))
    monkeypatch.setattr(scaling, "_doubt", doubted)
    with pytest.raises(resist.OutOfReachError, match="rounding decides"):
        resist.logdet(matrix, pseudo=True)
