"""All four functions on odd weights, against star-mesh transforms on the weights' logarithms."""

import math
import pickle
import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from scipy.special import logsumexp

import resist
from bench.count_regret import near_duplicates
from bench.hard_graphs import bridged, with_edges
from bench.workloads import expander, lognormal_weights
from resist._determinant.cut_basis import TRAP_RATIO, CutBasis
from resist._determinant.probes import ProbeJob, probe_block
from resist._determinant.schur import planned_complement
from resist._determinant.traces import TraceJob, Traces, trace_block
from resist._determinant.traps import Traps
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._graph.labels import Labels
from resist._linalg import blocks
from resist._runtime.run import Run
from resist._scales.dendrogram import Dendrogram

import families
import oracles

FAILURE = 1e-4


def log_weights(adjacency):
    with np.errstate(divide="ignore"):
        return np.log(oracles.dense(adjacency))


def star_mesh(logs, count):
    """Eliminates the first vertices. It never subtracts, and has no limit of range."""
    logs, total = logs.copy(), 0.0
    for k in range(count):
        star = logs[k, k + 1 :]
        total += (pivot := logsumexp(star))
        mesh = logs[k + 1 :, k + 1 :]
        np.logaddexp(mesh, np.add.outer(star, star - pivot), out=mesh)
    np.fill_diagonal(logs, -np.inf)
    return total, logs[count:, count:]


def log_trees(logs):
    return star_mesh(logs, len(logs) - 1)[0]


def reweighted(graph, draw):
    upper = sparse.triu(graph, format="csr")
    upper.data = draw(*upper.nonzero())
    return sparse.csr_array(upper + upper.T)


def faint_vertices(graph, size, rng):
    is_faint = rng.random(graph.shape[0]) < 0.03
    return reweighted(graph, lambda u, v: np.where(is_faint[u] | is_faint[v], 1 / size, 1))


def faint_clumps(graph, size, rng):
    n, (i, j) = graph.shape[0], np.triu_indices(10, 1)
    first = n + 10 * np.arange(3)[:, None]
    graph = with_edges(graph, first + i, first + j)
    return with_edges(graph, n + np.arange(30), rng.integers(n, size=30), 1 / size)


def faint_bridge(graph, size, rng):
    return bridged(graph, expander(graph.shape[0] // 2, 16, rng.integers(99)), 1 / size)


def heavy_edges(graph, size, rng):
    return with_edges(graph, *rng.choice(graph.shape[0], (2, 8), replace=False), size)


def heavy_cycles(graph, size, rng):
    cycles = rng.choice(graph.shape[0], (3, 7), replace=False)
    return with_edges(graph, cycles, np.roll(cycles, 1, axis=1), size * rng.uniform(0.5, 2, (3, 7)))


def heavy_gadgets(graph, size, rng):
    foot, new = rng.choice(graph.shape[0], 5, replace=False), graph.shape[0] + 2 * np.arange(5)
    return with_edges(graph, np.r_[foot, foot, new], np.r_[new, new + 1, new + 1], size)


def duplicates(graph, size, rng):
    return near_duplicates(size**-0.5, graph.shape[0], 0.05, rng.integers(99))


def log_normal(graph, size, rng):
    return lognormal_weights(graph, min(math.log10(size), 10), rng.integers(99))


def log_uniform(graph, size, rng):
    return reweighted(graph, lambda u, v: size ** rng.uniform(-1, 1, len(u)))


def slope(graph, size, rng):
    """Every vertex on a scale of its own, with no clean break."""
    level = size ** np.linspace(-1, 1, graph.shape[0])
    return reweighted(graph, lambda u, v: np.minimum(level[u], level[v]))


LOCAL = [faint_vertices, faint_clumps, faint_bridge, heavy_edges, heavy_cycles, heavy_gadgets]
LOCAL += [duplicates]
ODDITIES = [*LOCAL, log_normal, log_uniform, slope]
SIZES = [1e3, 1e14, 1e300]
EXTREMES = {
    "subnormal": lambda u, v: math.ulp(0) * (1 + (u + v) % 5),
    "overflowing": lambda u, v: 1e308 / (1 + (u + v) % 5),
    "both": lambda u, v: np.where((u % 7 == 0) | (v % 7 == 0), math.ulp(0), 1e306),
}


def odd(oddity, size, n, seed, degree=16):
    return oddity(expander(n, degree, seed), size, np.random.default_rng(seed))


def as_graph(adjacency):
    """As a stored Graph loads, whatever its degrees."""
    return resist.Graph._assemble(Csr.of(adjacency), Labels(adjacency.shape[0]))


def assert_counts(graph, seed):
    truth = log_trees(log_weights(graph))
    for method, delta in ("exact", 1e-6), ("series", 1.0), ("recursion", 3.0):
        options = {"delta": delta, "method": method, "failure": FAILURE, "rng": seed}
        found = resist.log_spanning_trees(as_graph(graph), dense_below=80, **options)
        assert abs(found.value - truth) <= found.error + 1e-14 * abs(truth)
        assert found.error <= delta


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("oddity", ODDITIES)
def test_counts(oddity, size, seed):
    assert_counts(odd(oddity, size, 120, seed), seed)


@pytest.mark.parametrize("name", EXTREMES)
def test_counts_at_the_ends_of_the_floats(name, seed):
    assert_counts(reweighted(expander(120, 16, seed), EXTREMES[name]), seed)


@pytest.mark.parametrize("gamma", [30, 3000])
def test_counts_of_a_gaussian_kernel(gamma, seed):
    points = np.random.default_rng(seed).random((120, 2))
    assert_counts(sparse.csr_array(squareform(np.exp(-gamma * pdist(points, "sqeuclidean")))), seed)


@pytest.mark.parametrize("oddity", [*LOCAL, log_normal])
def test_odd_weights_keep_the_default_on_the_series(oddity, seed):
    """The reference is elimination, which test_counts has checked."""
    size = (1e5, 1e200)[(ODDITIES.index(oddity) + seed) % 2]
    graph = odd(oddity, size, 4000, seed, degree=24)
    found = resist.log_spanning_trees(graph, failure=FAILURE, rng=seed)
    truth = resist.log_spanning_trees(graph, method="exact").value
    assert found.method == "series" or oddity in (duplicates, log_normal)
    assert abs(found.value - truth) <= found.error + 1e-8 <= 1e-4 * abs(truth)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("oddity", [faint_vertices, heavy_cycles, log_normal, slope])
def test_logdet(oddity, size, seed):
    """Each row's excess is its degree, so the stored diagonal has all its digits."""
    graph = odd(oddity, size, 100, seed)
    degrees = graph.sum(axis=1)
    completed = with_edges(graph, np.arange(100), 100, degrees)
    truth = log_trees(log_weights(completed))
    for method in "exact", "series":
        matrix = sparse.diags_array(2 * degrees) - graph
        found = resist.logdet(matrix, delta=0.1, method=method, failure=FAILURE, rng=seed)
        assert abs(found.value - truth) <= found.error + 1e-9 <= 0.1


@pytest.mark.parametrize("unit", [math.ulp(0), sys.float_info.max / 4])
def test_logdet_at_the_ends_of_the_floats(unit):
    for sign in 1, -1:
        matrix = 3 * np.eye(9) + sign * families.cycle(9).toarray()
        truth = np.linalg.slogdet(matrix).logabsdet + 9 * math.log(unit)
        assert resist.logdet(unit * matrix).value == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("oddity", ODDITIES)
def test_exact_complements(oddity, size, seed):
    graph = odd(oddity, size, 70, seed, degree=8)
    order = np.random.default_rng(seed).permutation(graph.shape[0])
    _, truth = star_mesh(log_weights(graph[order][:, order]), 30)
    found = log_weights(resist.schur_complement(graph, order[30:]).adjacency)
    assert log_trees(found) == pytest.approx(log_trees(truth), abs=1e-8)
    if size < 1e100:
        assert np.exp(found) == pytest.approx(np.exp(truth), rel=1e-9, abs=0)
    # Each degree is a cut, and so is kept at any spread.
    assert logsumexp(found, axis=1) == pytest.approx(logsumexp(truth, axis=1), abs=1e-9)


def test_complements_at_the_ends_of_the_floats():
    least, most = math.ulp(0), sys.float_info.max
    for weight, expected in (8 * least, 4 * least), (least, least), (most, most / 2):
        result = resist.schur_complement(as_graph(weight * families.path(3)), [0, 2])
        assert result.adjacency[0, 1] == pytest.approx(expected, rel=1e-14, abs=0)
    with pytest.raises(resist.ResistError, match="divide the graph's weights by 32"):
        resist.schur_complement(as_graph(most * families.complete(3)), [0, 2])


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("oddity", LOCAL)
def test_sampled_complements(oddity, size, seed):
    graph = odd(oddity, size, 180, seed)
    keep = np.random.default_rng(seed).random(graph.shape[0]) < 0.7
    order = np.argsort(keep, kind="stable")
    _, truth = star_mesh(log_weights(graph[order][:, order]), (~keep).sum())
    run = Run.start(FAILURE, seed)
    found, _ = planned_complement(unpack(graph)[0], keep, 3, run, ["sampled"])
    assert found.m < 0.7 * np.isfinite(truth).sum() / 2
    assert abs(log_trees(log_weights(found.matrix())) - log_trees(truth)) < 3


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("oddity", [o for o in ODDITIES if o is not duplicates])
def test_det_sparsify(oddity, size, seed):
    graph = oddity(families.complete(130), size, np.random.default_rng(seed))
    thin = resist.det_sparsify(graph, 3, failure=FAILURE, rng=seed)
    assert thin.nnz < 0.6 * graph.nnz
    assert abs(log_trees(log_weights(thin)) - log_trees(log_weights(graph))) < 3


@pytest.mark.parametrize("name", EXTREMES)
def test_det_sparsify_at_the_ends_of_the_floats(name, seed):
    graph = reweighted(families.complete(130), EXTREMES[name])
    thin = resist.det_sparsify(as_graph(graph), 3, failure=FAILURE, rng=seed).adjacency
    assert abs(log_trees(log_weights(thin)) - log_trees(log_weights(graph))) < 3


def cut_basis(graph):
    csr = unpack(graph)[0]
    return CutBasis.of(csr, Traps.of(Dendrogram.of(csr), TRAP_RATIO))


@pytest.mark.parametrize("oddity", [heavy_cycles, faint_clumps, log_normal, log_uniform])
def test_the_cut_basis_keeps_the_count_and_has_no_slow_modes(oddity, seed):
    graph = odd(oddity, 1e12, 100, seed)
    basis = cut_basis(graph)
    normalised = basis.adjacency.matrix().toarray() / np.sqrt(np.outer(basis.cuts, basis.cuts))
    spectrum = np.linalg.eigvalsh(normalised)
    assert 1 - spectrum[-2] > 1e-3
    found = basis.log_terms().sum() + np.log(1 - spectrum[:-1]).sum()
    assert found == pytest.approx(log_trees(log_weights(graph)), abs=1e-9)
    powers = [(spectrum**t).sum() for t in range(9)]
    assert Traces(basis, Run.start()).compute(4) == pytest.approx(powers, abs=1e-9)


def test_closed_walks_that_cancel_are_counted_once(seed):
    signs = reweighted(
        families.complete(12),
        lambda u, v: np.random.default_rng(seed).choice([-0.25, 0.25], len(u)),
    )
    csr = Csr.of(signs)
    powers = [np.trace(np.linalg.matrix_power(signs.toarray(), t)) for t in range(1, 9)]
    assert trace_block(TraceJob(csr, 1, 4), 0)[0][1:] == pytest.approx(powers, abs=1e-12)


def test_blocks_can_travel(seed):
    basis = cut_basis(odd(log_normal, 1e5, 300, seed))
    probes = ProbeJob(basis, blocks.SINGLE, seed, 12, 1.0, np.array([0, -1, -0.5]))
    for task, job in (probe_block, probes), (trace_block, TraceJob(basis.adjacency, 4, 1)):
        sent, copy = pickle.loads(pickle.dumps((task, job)))
        assert pickle.dumps(sent(copy, 3)) == pickle.dumps(task(job, 3))
        assert len(pickle.dumps(task(job, 3))) < 500
