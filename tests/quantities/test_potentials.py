import pickle

import numpy as np
import pytest
from scipy import sparse

import resist
from resist._runtime.request import Forced

import families
import oracles
import promises
import routes
import ugly
from cases import Case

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
    solver = routes.forced(Forced(route), resist.solver, graph, rng=seed, failure=1e-4)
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
    solver = routes.forced(Forced(route), resist.solver, graph, grounded=grounded, rng=seed)
    free, exact = np.setdiff1d(np.arange(82), grounded), np.zeros(82)
    exact[free] = (
        np.linalg.pinv(oracles.laplacian(graph)[np.ix_(free, free)], 1e-10) @ currents[free]
    )
    assert solver.method == route
    assert repr(solver) == f"Solver(n=82, method={route!r})"
    for copy in (solver, pickle.loads(pickle.dumps(solver))):
        assert copy.solve(currents) == pytest.approx(exact, abs=1e-7)
        assert not copy.solve(currents)[grounded].any()
    currents[70] += 1e-3
    with pytest.raises(resist.InputError, match=r"sum to 0.001.*vertex 60.*grounded"):
        solver.solve(currents)


@ROUTES
@pytest.mark.parametrize("oddity", ugly.ODDITIES)
def test_any_weights(oddity, route, seed):
    graph = ugly.odd_by_turns(oddity, 20, seed, strengths=(1e5, 1e140, 1e16, 1e40, 1e11))
    try:
        assert routes.forced(Forced(route), promises.miss, "solver", Case.of(graph, seed)) <= 1
    except resist.OutOfReachError:
        assert route == "solves"
        assert np.ptp(np.log10(graph.data)) > 10


@pytest.mark.parametrize(
    ("weight", "current"), [(1e-20, 1e-9), (1e-12, 1), (1, 1e-300), (1e9, 1e9)]
)
@pytest.mark.parametrize("columns", [1, 3])
@pytest.mark.parametrize("rtol", [1e-2, 1e-8])
def test_each_component_is_within_rtol_by_itself(weight, current, columns, rtol, seed):
    parts = families.expander(300, 12, seed), families.communities(300, seed)
    currents = [np.random.default_rng(seed).normal(size=(p.shape[0], columns)) for p in parts]
    currents = [given - given.mean(axis=0) for given in currents]
    graph = families.disjoint(parts[0], weight * parts[1])
    solver = routes.forced(Forced("solves"), resist.solver, graph, rng=seed)
    found = solver.solve(np.r_[currents[0], current * currents[1]], rtol)
    assert solver.method == "solves"
    for part, given, x in zip(
        parts, currents, (found[:300], found[300:] * weight / current), strict=True
    ):
        assert energy_error(oracles.laplacian(part), x, oracles.pseudoinverse(part) @ given) <= rtol


def test_grounds_part_the_scales_and_take_any_leak():
    """Vertex 0 is tied to three grounds by more than a float holds, and 4 to one by very little."""
    graph = resist.Graph.from_edges([0, 0, 0, 3], [1, 2, 3, 4], [1e308, 1e308, 1e308, 1e-300])
    found = resist.solver(graph, grounded=[1, 2, 3]).solve([3e300, 0, 0, 0, 1e-290])
    assert found == pytest.approx([1e-8, 0, 0, 0, 1e10], rel=1e-12, abs=0)


def test_currents_whose_sum_overflows():
    found = resist.solver(families.complete(4)).solve([1e308, 1e308, -1e308, -1e308])
    assert found == pytest.approx([2.5e307, 2.5e307, -2.5e307, -2.5e307])


def test_currents_of_any_size_and_type():
    solver = routes.forced(Forced("solves"), resist.solver, families.complete(40))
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
        resist.solver(resist.Graph.from_edges([0, 1], [1, 2], [1e300, 1e-300]))
    assert not resist.solver(families.path(3), grounded=range(3)).solve([1, 2, 3]).any()
