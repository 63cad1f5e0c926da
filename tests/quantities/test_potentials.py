import pickle
from fractions import Fraction

import numpy as np
import pytest
from awkward import AWKWARD
from scipy import sparse

import resist
from resist._resistance.request import Forced

import families
import oracles

FAMILIES = families.EXPANDERS | families.NON_EXPANDERS
ROUTES = pytest.mark.parametrize("route", ["exact", "solves"])


def energy_error(laplacian, found, exact):
    def energy(x):
        return np.einsum("ij,ij->j", x, laplacian @ x)

    return np.sqrt(np.abs(energy(found - exact)) / energy(exact)).max()


@ROUTES
@pytest.mark.parametrize("family", FAMILIES)
def test_potentials_are_within_rtol(family, route, seed):
    graph = families.lognormal_weights(FAMILIES[family](150, seed), 1, seed)
    currents = np.random.default_rng(seed).normal(size=(graph.shape[0], 17))
    currents -= currents.mean(axis=0)
    solver = resist.solver(graph, method=Forced(route), rng=seed, failure=1e-4)
    exact, laplacian = oracles.pseudoinverse(graph) @ currents, oracles.laplacian(graph)
    for rtol in (1e-2, 1e-8):
        found = solver.solve(currents, rtol)
        assert energy_error(laplacian, found, exact) <= rtol
        assert np.abs(found.mean(axis=0)).max() < 1e-12 * np.abs(found).max()


@ROUTES
def test_grounds_and_components(route, seed):
    parts = families.expander(60, 12), families.complete(20), sparse.csr_array((2, 2))
    graph, grounded = families.disjoint(*parts), [5, 7, 7, 30, 81]
    currents = np.random.default_rng(seed).normal(size=82)
    currents[60:80] -= currents[60:80].mean()
    currents[80] = 0
    solver = resist.solver(graph, grounded=grounded, method=Forced(route), rng=seed)
    free, exact = np.setdiff1d(np.arange(82), grounded), np.zeros(82)
    exact[free] = (
        np.linalg.pinv(oracles.laplacian(graph)[np.ix_(free, free)], 1e-10) @ currents[free]
    )
    assert solver.method == route
    for copy in (solver, pickle.loads(pickle.dumps(solver))):
        assert copy.solve(currents) == pytest.approx(exact, abs=1e-7)
        assert not copy.solve(currents)[grounded].any()
    currents[70] += 1e-3
    with pytest.raises(resist.InputError, match=r"sum to 0.001.*vertex 60.*grounded"):
        solver.solve(currents)


@ROUTES
@pytest.mark.parametrize("name", [name for name in AWKWARD if name != "whole-range"])
def test_any_weights(name, route):
    """The error's energy is within rtol, but for what rounding each potential must add."""
    graph = AWKWARD[name]
    n, (u, v) = graph.shape[0], sparse.triu(graph).nonzero()
    weights, inverse = np.vectorize(Fraction)(graph[u, v]), oracles.rational_pseudoinverse(graph)
    try:
        solver = resist.solver(graph, method=Forced(route), rng=0)
    except resist.OutOfReachError:
        assert route == "solves"
        return
    for a, b in ((0, 1), (0, n - 1), (n - 2, n - 3)):
        exact, currents = inverse[a] - inverse[b], np.eye(n)[a] - np.eye(n)[b]
        error = np.vectorize(Fraction)(solver.solve(currents)) - exact
        rounding = Fraction(1e-14) * np.abs(exact).max()
        falls = np.maximum(np.abs(error[u] - error[v]) - rounding, 0)
        assert (weights * falls**2).sum() / (exact[a] - exact[b]) <= 1e-16


def test_currents_of_any_size_and_type():
    solver = resist.solver(families.complete(40), method=Forced("solves"))
    unit = np.r_[1, -1, np.zeros(38)]
    columns = np.outer(unit, [1e-300, 0, 1e300])
    assert solver.solve(columns) == pytest.approx(columns / 40, rel=1e-7, abs=1e290)
    assert solver.solve(columns)[0] == pytest.approx(columns[0] / 40, rel=1e-7, abs=0)
    for given in (unit.astype(np.int8), unit.astype(np.float32), unit.tolist()):
        assert solver.solve(given) == pytest.approx(unit / 40)
    assert solver.solve(np.empty((40, 0))).shape == (40, 0)
    assert solver.solve(unit, rtol=1e-30) == pytest.approx(unit / 40)


def test_bad_input():
    solver = resist.solver(families.path(3))
    for currents in ([1, -1], np.zeros((3, 1, 1)), [np.nan, 0, 0], [1j, 0, -1j], [[1], [], []]):
        with pytest.raises(resist.InputError, match="currents"):
            solver.solve(currents)
    with pytest.raises(resist.InputError, match="rtol"):
        solver.solve([1, 0, -1], 0)
    with pytest.raises(KeyError):
        resist.solver(families.path(3), grounded=[3])
    with pytest.raises(resist.OutOfReachError, match="clip"):
        resist.solver(AWKWARD["whole-range"])
    assert not resist.solver(families.path(3), grounded=range(3)).solve([1, 2, 3]).any()
