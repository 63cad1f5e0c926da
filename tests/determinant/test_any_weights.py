"""Each route on odd weights. The table of promises has the default calls."""

import math
import pickle
import re
import sys

import numpy as np
import pytest
from scipy import sparse

import resist
from resist._determinant import green
from resist._determinant.complement import sampled_route
from resist._determinant.cut_basis import CutBasis
from resist._determinant.probes import ProbeJob, probe_block
from resist._determinant.schur import planned_complement
from resist._determinant.traces import TraceJob, Traces, trace_block
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._linalg import blocks
from resist._runtime import policy
from resist._runtime.planner import finish
from resist._runtime.reach import Refusal
from resist._runtime.run import Run
from resist._scales.dendrogram import Dendrogram
from resist._scales.traps import Traps

import families
import oracles
from cases import Case
from promises import PROMISES
from truth import HAS_RANGE, LONG, Truth, star_mesh
from ugly import LEAST, LOCAL, MOST, ODDITIES, odd_graph, reweighted, scaled, shaped

FAILURE = 1e-4
STRENGTHS = 1e3, 1e14, 1e300 if HAS_RANGE else 1e30
EXTREMES = {
    "subnormal": lambda u, v, w: LEAST * (1 + (u + v) % 5),
    "overflowing": lambda u, v, w: 1e308 / (1 + (u + v) % 5),
    "both": lambda u, v, w: np.where((u % 7 == 0) | (v % 7 == 0), LEAST, 1e308),
}
needs_range = pytest.mark.skipif(not HAS_RANGE, reason="the oracle needs long doubles")


def odd(oddity, n, seed, shape="expander"):
    """Three seeds take each oddity through every strength."""
    return odd_graph(shape, oddity, STRENGTHS[(list(ODDITIES).index(oddity) + seed) % 3], n, seed)


def assert_counts(graph, seed):
    truth = Truth(graph).log_trees
    for method, delta in ("exact", 1e-6), ("series", 1.0), ("recursion", 3.0):
        options = {"delta": delta, "method": method, "failure": FAILURE, "rng": seed}
        found = resist.log_spanning_trees(graph, dense_below=80, **options)
        assert abs(found.value - truth) <= found.error <= delta


@pytest.mark.parametrize("oddity", ODDITIES)
def test_counts(oddity, seed):
    assert_counts(odd(oddity, 120, seed), seed)


@needs_range
@pytest.mark.parametrize("name", EXTREMES)
def test_counts_at_the_ends_of_the_floats(name, seed):
    assert_counts(reweighted(shaped("expander", 120, seed), EXTREMES[name]), seed)


def test_the_recursion_takes_no_paths_from_a_sketch_that_has_cancelled(seed):
    """The heavy end is a trap, within which the sketch's entries are equal to every digit."""
    graph = odd_graph("barbell", "slope", 1e20, 105, seed)
    truth, options = Truth(graph).log_trees, {"method": "recursion", "dense_below": 40}
    for run in range(24):
        found = resist.log_spanning_trees(
            graph, delta=3, failure=FAILURE, rng=[seed, run], **options
        )
        assert abs(found.value - truth) <= found.error


def test_a_trap_whose_cut_is_under_rounding_is_lifted_but_not_sampled():
    """Both ends of the heavy edge are a resistance of 1 from the third vertex."""
    graph = Csr.of(reweighted(families.path(3), lambda u, v, w: np.where(u == 0, 2.0**80, 1)))
    found = green.lifted(
        graph, np.array([True, True, False]), sparse.csr_array((1, 1)), Run.start()
    )
    assert found.toarray() == pytest.approx(np.outer([1, 1, 0], [1, 1, 0]), rel=1e-15)

    def nested(u, v, w):
        return np.select([(u < 2) & (v < 2), (u < 3) & (v < 3)], [2.0**160, 2.0**80], 1)

    graph = Csr.of(reweighted(families.complete(30), nested))
    with pytest.raises(Refusal, match="rounding"):
        finish(sampled_route(graph, np.ones(30, bool), 1.0, Run.start(rng=0)))


def test_lifting_a_green_function_gives_that_of_the_whole_graph(seed):
    """The last vertex is the ground. Some parts need several blocks of solves, and some one."""
    adjacency = families.wide_weights(families.grid(12), 2, seed)
    inner = np.r_[np.ones(72, bool), np.random.default_rng(seed).random(71) < 0.3, False]
    truth = np.pad(np.linalg.inv(oracles.laplacian(adjacency)[:-1, :-1]), (0, 1))
    found = green.lifted(
        Csr.of(adjacency), inner, sparse.csr_array(truth[~inner][:, ~inner]), Run.start()
    )
    assert found.toarray() == pytest.approx(truth, rel=1e-8)


def test_a_trap_whose_factor_would_not_fit_is_not_lifted(monkeypatch):
    monkeypatch.setattr("resist._elimination.factoring.fits", lambda _: False)
    with pytest.raises(resist.OutOfMemoryError, match="memory"):
        green.lifted(
            Csr.of(families.complete(6)), np.arange(6) < 5, sparse.csr_array((1, 1)), Run.start()
        )


@pytest.mark.parametrize("turn", range(4))
def test_odd_weights_keep_the_default_on_the_series(turn, seed):
    """The reference is elimination, which test_counts has checked."""
    oddity = list(LOCAL)[(2 * turn + seed) % len(LOCAL)]
    graph = odd_graph("expander", oddity, (1e5, 1e200)[(turn + seed // 2) % 2], 4000, seed)
    found = resist.log_spanning_trees(graph, failure=FAILURE, rng=seed)
    truth = resist.log_spanning_trees(graph, method="exact").value
    assert found.method == "series"
    assert abs(found.value - truth) <= found.error + 1e-8 <= max(1e-4 * abs(truth), 0.1)


@pytest.mark.parametrize("oddity", ODDITIES)
def test_logdet(oddity, seed):
    case = Case.of(odd(oddity, 100, seed), seed + len(oddity))
    truth = PROMISES["logdet"].oracle(case, None)
    for method in "exact", "series":
        options = {"delta": 1, "method": method, "failure": FAILURE, "rng": seed}
        found = resist.logdet(case.dominant(case.seed % 2), **options)
        assert abs(found.value - truth) <= found.error + 1e-9 <= 1


@pytest.mark.parametrize("unit", [LEAST, MOST / 4])
def test_logdet_at_the_ends_of_the_floats(unit):
    for sign in 1, -1:
        matrix = 3 * np.eye(9) + sign * families.cycle(9).toarray()
        truth = np.linalg.slogdet(matrix).logabsdet + 9 * math.log(unit)
        assert resist.logdet(unit * matrix).value == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("power", [-1064, 1018])
def test_dominance_that_is_missed_at_the_ends_of_the_floats(power):
    matrix = np.diag([1.75, 3, 2, 2.5, 2]) - families.cycle(5)
    truth = np.linalg.slogdet(matrix).logabsdet + 5 * power * math.log(2)
    found = resist.logdet(np.ldexp(matrix, power))
    assert abs(found.value - truth) <= found.error < 1e-9


def walk(graph, left):
    """D^-left A D^(left - 1), with each entry rounded once."""
    entries, degrees = graph.tocoo(), graph.astype(LONG).sum(axis=1)
    values = entries.data / degrees[entries.row] ** left / degrees[entries.col] ** (1 - left)
    return sparse.csr_array((values.astype(float), entries.coords))


@pytest.mark.parametrize("oddity", ODDITIES)
def test_spatial_lags(oddity, seed):
    graph, rho = odd(oddity, 60, seed), (0.5, -0.9, 0.999)[(len(oddity) + seed) % 3]
    identity = np.eye(graph.shape[0])
    truth = np.linalg.slogdet(identity - rho * walk(graph, 0.5)).logabsdet
    for left in 0, 0.5, 1:
        assert abs(resist.logdet(identity - rho * walk(graph, left)).value - truth) < 1e-9


@pytest.mark.parametrize(("dtype", "slack"), [(np.float64, 1e-10), (np.float32, 1e-4)])
def test_a_spatial_lag_of_a_kernel_that_underflows(dtype, slack, seed):
    points = np.arange(200) ** 2 / 800 + np.random.default_rng(seed).uniform(0, 0.25, 200)
    kernel = (np.exp(-(np.subtract.outer(points, points) ** 2)) - np.eye(200)).astype(dtype)
    weights = kernel / kernel.sum(axis=1, keepdims=True)
    assert ((weights == 0) & (weights.T > 0)).any()
    matrix = np.eye(200, dtype=dtype) - dtype(0.75) * weights
    truth = np.linalg.slogdet(matrix.astype(float)).logabsdet
    assert abs(resist.logdet(matrix).value - truth) < slack
    for change in 0, 2 * matrix[5, 6]:
        matrix[5, 6] = change
        with pytest.raises(resist.InputError, match="must be symmetric"):
            resist.logdet(matrix)


@pytest.mark.parametrize("oddity", ODDITIES)
def test_normalised_laplacians(oddity, seed):
    """Rounding may hide the second eigenvalue, but no other refusal is right."""
    graph = odd(oddity, 40, seed)
    truth, degrees = Truth(graph), graph.astype(LONG).sum(axis=1)
    matrix = np.eye(truth.n) - walk(graph, (len(oddity) + seed) % 3 / 2)
    assert resist.logdet(matrix).value == -math.inf
    try:
        found = resist.logdet(matrix, pseudo=True)
    except resist.OutOfReachError:
        assert truth.gap < 1e-11
    else:
        expected = truth.log_trees + np.log(degrees.sum()) - np.log(degrees).sum()
        assert abs(found.value - expected) <= found.error


@pytest.mark.parametrize("heavy", [1e20, 1e40, 1e200])
def test_a_normalised_laplacian_that_rounding_makes_dominant(heavy):
    graph = reweighted(families.complete(6), lambda u, v, w: np.where(v == 1, heavy, w))
    matrix = np.eye(6) - walk(graph, 0.5)
    assert resist.logdet(matrix).value == -math.inf
    # The light clique has 1 - 3/5 and, three times, 1 + 1/5. The heavy edge has 2.
    assert resist.logdet(matrix, pseudo=True).value == pytest.approx(math.log(0.8 * 1.2**3))


@needs_range
@pytest.mark.parametrize("has_room", [True, False])
def test_a_null_vector_that_spans_the_floats(has_room, monkeypatch, seed):
    monkeypatch.setattr("resist._determinant.scaling.fits", lambda size: has_room)
    sizes = np.where(np.arange(30) < (10 if has_room else 1), 1e-280, 1e280)
    graph = reweighted(shaped("expander", 30, seed), lambda u, v, w: np.minimum(sizes[u], sizes[v]))
    found, degrees = resist.logdet(np.eye(30) - walk(graph, 0.5), pseudo=True), graph.sum(axis=1)
    expected = Truth(graph).log_trees + np.log(degrees.sum()) - np.log(degrees).sum()
    assert abs(found.value - expected) <= found.error < 1e-6


def test_a_null_vector_whose_squares_span_more_than_the_floats_is_refused():
    upper = np.diag([0.6, 0.8, 1e-110, 1e-195], 1)
    matrix = np.eye(5) - upper - upper.T
    assert resist.logdet(matrix).value == -math.inf
    with pytest.raises(resist.OutOfReachError, match="null vector"):
        resist.logdet(matrix, pseudo=True)


@pytest.mark.parametrize("decades", [1, 10, 150])
@pytest.mark.parametrize("excess", [0, 0.01])
def test_rows_and_columns_of_any_scale(decades, excess, seed):
    graph = shaped("thin-expander", 50, seed)
    matrix = np.diag(graph.sum(axis=1) + excess) - graph
    sizes = 10 ** np.random.default_rng(seed).uniform(-decades, decades, 50)
    truth = np.linalg.slogdet(matrix).logabsdet
    if not excess:  # The null vector is 1 / sizes.
        truth = Truth(graph).log_trees + np.log((sizes**-2).sum())
    found = resist.logdet(matrix * np.outer(sizes, sizes), pseudo=True)
    assert found.info["nullity"] == (not excess)
    assert abs(found.value - truth - 2 * np.log(sizes).sum()) < 1e-8


def true_complement(graph, keep):
    order, count = np.argsort(keep, kind="stable"), np.count_nonzero(~keep)
    mesh = graph[order][:, order].toarray().astype(LONG)
    star_mesh(mesh, count)
    upper = np.triu(mesh[count:, count:], 1)
    return upper + upper.T


@pytest.mark.parametrize("oddity", ODDITIES)
def test_the_weights_of_exact_complements(oddity, seed):
    graph = odd(oddity, 70, seed, "thin-expander")
    keep = np.random.default_rng(seed).random(graph.shape[0]) < 0.6
    truth = true_complement(graph, keep)
    found = resist.schur_complement(graph, np.flatnonzero(keep)).adjacency.toarray()
    if graph.data.min() > 1e-100 and graph.data.max() < 1e100:
        assert np.all(np.abs(found - truth) <= 1e-9 * truth + sys.float_info.min)
    # Each degree is a cut, and so is kept at any spread.
    assert np.all(np.abs(found.sum(axis=1) / truth.sum(axis=1) - 1) < 1e-9)


def test_complements_at_the_ends_of_the_floats():
    for weight, expected in (8 * LEAST, 4 * LEAST), (LEAST, LEAST), (MOST, MOST / 2):
        result = resist.schur_complement(weight * families.path(3), [0, 2])
        assert result.adjacency[0, 1] == pytest.approx(expected, rel=1e-14, abs=0)
    with pytest.raises(resist.ResistError, match="divide the graph's weights by 32"):
        resist.schur_complement(MOST * families.complete(3), [0, 2])


@needs_range
@pytest.mark.parametrize("route", ["exact", "sampled"])
def test_a_delta_that_subnormal_weights_cannot_keep_is_refused(route, walked, seed):
    def complement(graph):
        return planned_complement(
            Prepared(Csr.of(graph)), keep, 3, Run.start(FAILURE, seed), [route]
        )

    graph, keep = scaled(shaped("expander", 150, seed), LEAST), np.arange(150) < 110
    with pytest.raises(resist.OutOfReachError, match="multiply the graph's weights") as refusal:
        complement(graph)
    graph = graph * float(re.search(r"by (\S+)$", str(refusal.value))[1])
    found = Truth(complement(graph).matrix()).log_trees
    assert abs(found - Truth(graph).complement_log_forests(keep)) < 3
    assert len(walked) == 2 * (route == "sampled")


def test_subnormal_weights_are_refused_only_where_their_rounding_counts():
    def complement(*weights):
        graph = resist.Graph.from_edges([0, 1, 2, 0], [1, 2, 3, 2], weights)
        return resist.schur_complement(graph, [0, 2, 3], delta=0.01).adjacency

    assert complement(LEAST, LEAST, 1, 1)[0, 1] == 1
    assert complement(1, 1, LEAST, 1)[1, 2] == LEAST
    assert complement(2 * LEAST, 2 * LEAST, 1, LEAST)[0, 1] == 2 * LEAST
    with pytest.raises(resist.OutOfReachError, match="leave out delta"):
        complement(LEAST, LEAST, 1e300, LEAST)


@pytest.mark.parametrize("oddity", [*LOCAL, "hub"])
def test_sampled_complements(oddity, walked, seed):
    graph = odd(oddity, 180, seed)
    keep = np.random.default_rng(seed).random(graph.shape[0]) < 0.7
    found = planned_complement(
        Prepared(Csr.of(graph)), keep, 3, Run.start(FAILURE, seed), ["sampled"]
    )
    # A heavy hub makes one trap of all that it touches, which leaves nothing to walk on.
    assert walked or oddity == "hub"
    assert found.m < 0.7 * np.count_nonzero(true_complement(graph, keep)) / 2
    assert abs(Truth(found.matrix()).log_trees - Truth(graph).complement_log_forests(keep)) < 3


@needs_range
def test_weights_that_fall_too_far_without_a_break_are_not_walked_on():
    graph, keep = odd_graph("path", "slope", 1e200, 300, 0), np.arange(300) % 2 == 0
    with pytest.raises(resist.OutOfReachError, match="too uneven for walks"):
        planned_complement(Prepared(Csr.of(graph)), keep, 3, Run.start(rng=0), ["sampled"])
    found = resist.schur_complement(graph, np.flatnonzero(keep), delta=3, rng=0).adjacency
    assert abs(Truth(found).log_trees - Truth(graph).complement_log_forests(keep)) < 1e-8


def assert_thinned(graph, seed):
    thin = resist.det_sparsify(graph, 3, failure=FAILURE, rng=seed)
    assert thin.nnz < 0.7 * graph.nnz
    assert abs(Truth(thin).log_forests - Truth(graph).log_forests) < 3
    return thin


@pytest.mark.parametrize("oddity", ODDITIES)
def test_det_sparsify(oddity, seed):
    assert_thinned(odd(oddity, 130, seed, "complete"), seed)


@needs_range
@pytest.mark.parametrize("unit", [2.0**-1040, 2.0**1014])
def test_det_sparsify_near_the_ends_of_the_floats(unit, seed):
    assert_thinned(unit * families.complete(130), seed)


@needs_range
@pytest.mark.parametrize("name", EXTREMES)
def test_det_sparsify_keeps_the_edges_that_it_cannot_reweight(name, seed):
    extreme = reweighted(families.complete(50), EXTREMES[name])
    thin = assert_thinned(families.disjoint(extreme, families.complete(170)), seed)
    is_stuck = extreme.toarray() > LEAST
    assert np.array_equal(thin.toarray()[:50, :50][is_stuck], extreme.toarray()[is_stuck])


def cut_basis(graph):
    csr = unpack(graph)[0]
    return CutBasis.of(csr, Traps.of(Dendrogram.of(csr), policy.BASIS_TRAP))


@pytest.mark.parametrize("oddity", ["heavy_cycles", "faint_clumps", "log_normal", "log_uniform"])
def test_the_cut_basis_keeps_the_count_and_has_no_slow_modes(oddity, seed):
    graph = odd_graph("expander", oddity, 1e12, 100, seed)
    basis = cut_basis(graph)
    normalised = basis.adjacency.matrix().toarray() / np.sqrt(np.outer(basis.cuts, basis.cuts))
    spectrum = np.linalg.eigvalsh(normalised)
    assert 1 - spectrum[-2] > 1e-3
    found = basis.log_terms().sum() + np.log(1 - spectrum[:-1]).sum()
    assert found == pytest.approx(float(Truth(graph).log_trees), abs=1e-9)
    powers = [(spectrum**t).sum() for t in range(9)]
    assert Traces(basis, Run.start()).compute(4) == pytest.approx(powers, abs=1e-9)


def test_closed_walks_that_cancel_are_counted_once(seed):
    signs = reweighted(
        families.complete(12),
        lambda u, v, w: np.random.default_rng(seed).choice([0.25, 0.75], len(u)),
    )
    signs.data -= 0.5
    csr = Csr.of(signs)
    powers = [np.trace(np.linalg.matrix_power(signs.toarray(), t)) for t in range(1, 9)]
    assert trace_block(TraceJob(csr, 1, 4), 0)[0][1:] == pytest.approx(powers, abs=1e-12)


def test_blocks_can_travel(seed):
    basis = cut_basis(odd_graph("expander", "log_normal", 1e5, 300, seed))
    probes = ProbeJob(basis, blocks.SINGLE, seed, 12, 1.0, np.array([0, -1, -0.5]))
    for task, job in (probe_block, probes), (trace_block, TraceJob(basis.adjacency, 4, 1)):
        sent, copy = pickle.loads(pickle.dumps((task, job)))
        assert pickle.dumps(sent(copy, 3)) == pickle.dumps(task(job, 3))
        assert len(pickle.dumps(task(job, 3))) < 500
