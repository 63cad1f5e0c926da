"""A solver's set-up depends on its arguments alone, however it is advanced."""

from unittest import mock

import numpy as np
import pytest
from questions import set_up_work

from resist._graph.csr import Csr
from resist._linalg.set_up import SolverSetUp
from resist._runtime.run import Run

import families

GRAPHS = {
    "Jacobi": families.expander(600, 8),
    "Multilevel": families.chain(*[families.complete(30)] * 3),
    "SampledCholesky": families.lognormal_weights(families.grid(40), 1, 0),
}


def facts(solver):
    noise = np.random.default_rng(0).random((solver.csr.n, 1))
    image = solver.preconditioner.precondition(noise).tolist()
    return type(solver.preconditioner).__name__, solver.spectrum, solver.amplification, image


@pytest.mark.parametrize("name", GRAPHS)
def test_a_smaller_failure_proves_the_bounds_again_and_builds_nothing(name, seed):
    csr, run = Csr.of(GRAPHS[name]), Run.start()
    loose = SolverSetUp(csr, seed, 0.01)
    first = facts(loose.solver(run))
    assert loose.at_most(0.02) is loose
    with set_up_work() as done:
        strict = facts(loose.at_most(1e-12).solver(run))
    assert done == {("bounds", csr.n): 1}
    assert strict == facts(SolverSetUp(csr, seed, 1e-12).solver(run))
    assert (strict[0], facts(loose.solver(run))) == (name, first)
    assert strict[1] != first[1]


def test_routes_that_take_turns_or_are_interrupted_do_each_step_once(seed):
    csr, run = Csr.of(GRAPHS["SampledCholesky"]), Run.start()
    shared = SolverSetUp(csr, seed, 0.01)
    one, other = shared.route(run), shared.route(run)
    assert next(one) == next(other) == 0
    with set_up_work() as done:
        assert 0 < one.send(np.inf) == other.send(np.inf)
        assert one.send(np.inf) > 0
        stopped = mock.patch("resist._linalg.set_up.spectrum_bounds", side_effect=KeyboardInterrupt)
        with stopped, pytest.raises(KeyboardInterrupt):
            one.send(np.inf)
        found = facts(shared.solver(run))
    assert (done["bounds", csr.n], done["multilevel", csr.n]) == (3, 1)
    assert found == facts(SolverSetUp(csr, seed, 0.01).solver(run))
