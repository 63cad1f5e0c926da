"""Currents from each vertex to a sink, on a peeled core whose grounds are anywhere."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse, stats

from resist._engine.estimator.certificate import Certificate, Estimates, chi_squared_range
from resist._engine.estimator.samples import Tolerances
from resist._engine.estimator.vertex_currents import SolveTolerances, VertexCurrents
from resist._engine.network_routes import with_solver
from resist._engine.scaled import ScaledGraph
from resist._graph.graph import unpack
from resist._linalg import blocks
from resist._quantities.sampled_diagonal import by_tail
from resist._quantities.sampled_totals import total_by_tail
from resist._quantities.vertex_tails import VertexTails, vertex_samples
from resist._runtime import policy
from resist._runtime.planner import finish
from resist._runtime.run import Run

import families
import oracles
from oracles import worst_error


def mixed(seed):
    """Two components with a core and a fringe, a cycle, and isolated vertices, in random order."""
    fringed = families.chain(families.expander(120, 10, seed), families.path(30))
    parts = fringed, sparse.csr_array((2, 2)), families.cycle(6), families.grid(10)
    graph = families.lognormal_weights(families.disjoint(*parts), 1, seed)
    order = np.random.default_rng(seed).permutation(graph.shape[0])
    return graph[order][:, order]


@pytest.fixture(params=["any grounds", "kept grounds"])
def peeled(request, monkeypatch):
    """A graph that is peeled up to a degree. Its first vertices are kept, or else whole components
    may be eliminated."""

    def graph_of(csr, degree):
        monkeypatch.setattr(policy, "PEEL_DEGREE", degree)
        graph, firsts = ScaledGraph(csr), np.unique(csr.component, return_index=True)[1]
        return graph.keeping(firsts) if request.param == "kept grounds" else graph

    return graph_of


def normalised(csr, masses):
    return masses / np.bincount(csr.component, masses)[csr.component]


def energies(graph, csr, sink):
    """The current at u is the sum of the others, so that it keeps its digits."""
    currents = -sink * (csr.component[:, None] == csr.component) * (1 - np.eye(csr.n))
    currents -= np.diag(currents.sum(axis=1))
    return np.einsum("ij,ij->i", currents @ oracles.pseudoinverse(graph), currents)


@pytest.mark.parametrize("degree", [1, 4, 8])
@pytest.mark.parametrize("payoff", [1e-9, 1e9])
def test_heads_and_what_they_leave_add_up_to_the_energies(
    degree, payoff, peeled, seed, monkeypatch
):
    monkeypatch.setattr(policy, "ROUND_PAYOFF", payoff)
    graph, run = mixed(seed), Run.start(rng=seed)
    csr = unpack(graph)[0]
    sink, network = (
        normalised(csr, run.rng.lognormal(size=csr.n)),
        finish(with_solver(peeled(csr, degree), run, float)),
    )
    currents, linked = VertexCurrents.of(network, sink, np.ones(csr.n, bool)), csr.degrees > 0
    samples, rule = vertex_samples(currents, Tolerances(0.1, 0.1, 1e-9, 1e-9, 0.1), 1e-9, 1e-9, run)
    tails = VertexTails(currents, samples, replace(rule, tolerance=0.1), run)
    finish(tails.deflate(sink, lambda _: 1e6))
    assert (samples.slow.count > 0) == (payoff < 1)

    # In place of samples, the columns of a root of their covariance.
    values, vectors = np.linalg.eigh(oracles.pseudoinverse(samples.core.matrix()))
    root = np.pad(vectors * np.sqrt(values.clip(0)), ((0, 0), (0, -len(values) % 8)))
    found = tails.heads.copy()
    for columns in np.hsplit(root, root.shape[1] // 8):
        samples.slow.remove(block := blocks.copy(columns))
        found += np.square(network.reduction.lift(tails.balls.smooth(block, run))).sum(axis=1)
    exact = energies(graph, csr, sink)
    assert worst_error(found[linked], exact[linked]) < 1e-7

    solved = currents.solved(np.flatnonzero(linked), SolveTolerances(0.01, 0.01), run)
    assert np.all((solved.low <= exact[linked]) & (exact[linked] <= solved.high))


@pytest.mark.parametrize("degree", [1, 4, 1000])
def test_only_the_wanted_vertices_need_a_sink(degree, peeled, seed):
    graph, run = mixed(seed), Run.start(1e-4, seed)
    csr = unpack(graph)[0]
    sink, scaled = normalised(csr, np.ones(csr.n)), peeled(csr, degree)
    exact, is_large = energies(graph, csr, sink), sink < 0.1
    wanted, sink = is_large & (run.rng.random(csr.n) < 0.8), np.where(is_large, sink, np.nan)

    found, _ = finish(by_tail(scaled, sink, wanted, 0.1, run))
    assert worst_error(found.answers(0.1)[wanted], exact[wanted]) <= 0.1
    # The oracle's own rounding is wider than an interval from elimination alone.
    assert np.all(((found.low <= exact + 1e-11) & (exact <= found.high + 1e-11))[wanted])
    assert np.isnan(found.estimate[~wanted]).all()
    total = finish(total_by_tail(scaled, sink, 3.0 * wanted, 0.01, run))
    assert abs(total.value - 3 * exact[wanted].sum()) <= total.error <= 0.01 * total.value


@pytest.mark.parametrize("mass", [1e6, 1e14, 1e24])
@pytest.mark.parametrize("degree", [4, 1000])
@pytest.mark.parametrize("links", [1, 3])
def test_an_eliminated_vertex_that_is_nearly_all_of_the_sink(mass, degree, links, peeled, seed):
    """With several links, the balls at their ends leave far more than its energy."""
    graph = families.disjoint(families.expander(150, 10, seed), sparse.csr_array((1, 1))).tolil()
    graph[-1, :links] = graph[:links, -1] = 1
    graph = graph.tocsr()
    csr, run = unpack(graph)[0], Run.start(1e-4, seed)
    masses, scaled = np.r_[np.ones(csr.n - 1), mass], peeled(csr, degree)
    sink = normalised(csr, masses)
    exact = energies(graph, csr, sink)
    found, _ = finish(by_tail(scaled, sink, np.ones(csr.n, bool), 0.1, run))
    assert worst_error(found.answers(0.1), exact) <= 0.1
    total = finish(total_by_tail(scaled, sink, masses, 1e-3, run))
    assert abs(total.value - masses @ exact) <= total.error <= 1e-3 * total.value


def test_a_certificate_answers_from_its_intervals(seed):
    rng = np.random.default_rng(seed)
    up, down, drop_error = 0.01 * rng.random((3, 1000))
    estimates = Estimates(rng.normal(2, 1, 1000), rng.random(1000) ** 4, up, down, drop_error)
    certificate = Certificate(0.1, 0.02, 0.01, 0.05, rounding=0.003).sampled(64, 1e-3)
    answers = certificate.answers(estimates)
    assert 100 < np.isnan(answers).sum() < 900
    np.testing.assert_allclose(certificate.intervals(estimates).answers(0.1), answers)


def test_the_range_of_chi_squared():
    assert chi_squared_range(48, 1e-3) == pytest.approx(
        stats.chi2(48, scale=1 / 48).interval(0.999)
    )
