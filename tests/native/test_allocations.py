"""Fails each allocation in C in turn, under every public function. Run by .ci/sanitize."""

import ctypes
import gc
import itertools
import os
import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import resist
from resist._determinant.schur import planned_complement
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._quantities.trees import random_forest
from resist._runtime.run import Run

import families
import oracles
import routes

pytestmark = pytest.mark.skipif("RESIST_CHECKED" not in os.environ, reason="run .ci/sanitize")

# One worker, so that the k-th allocation is the same one each time.
RUN = {"rng": 0, "workers": 1}
CONNECTED = families.lognormal_weights(families.irregular(40), 0.5, 0)
GRAPH = families.disjoint(CONNECTED, families.path(3), sparse.csr_array((1, 1)))
DENSE = families.lognormal_weights(families.complete(60), 0.5, 0)
WIDE = families.wide_weights(CONNECTED, 600)
DOMINANT = oracles.laplacian(CONNECTED) + np.diag(CONNECTED.sum(axis=1))


def through_a_file(name):
    u = np.arange(150) * 10**15
    resist.write_graph(resist.Graph.from_edges(u.astype(str), np.roll(u, 1).astype(str)), name)
    Path("text").write_text("".join(f"a{k} b{k // 2}\n" for k in range(150)))
    return [resist.read_graph(name).m, resist.read_graph("text").m]


def sketched(route):
    sketch = routes.forced(route, resist.sketch, GRAPH, 0.3, **RUN)
    sketch.save("sketch")
    copies = sketch, resist.load_sketch("sketch"), pickle.loads(pickle.dumps(sketch))
    return [copy.query(np.arange(0, 44, 4), np.arange(43, 0, -4)) for copy in copies]


def asked_again():
    """The third use of an ordering is the first that reads all that it has kept."""
    graph = resist.prepare(CONNECTED)
    weights = (graph.with_weights(scale * CONNECTED) for scale in (1, 2, 3))
    return [resist.edge_resistances(each, **RUN).data for each in weights]


def by_route(route):
    return lambda: routes.forced(route, resist.edge_resistances, GRAPH, 0.3, **RUN).data


def counted(name, data, method):
    return lambda: getattr(resist, name)(data, delta=2, method=method, dense_below=12, **RUN).value


# The first word of each name is the public function that the call is for.
CALLS = {
    "Graph": lambda: resist.Graph(GRAPH).largest_component().adjacency.data,
    "prepare": asked_again,
    "read_graph": lambda: through_a_file("graph.csv"),
    "write_graph": lambda: through_a_file("graph.mtx"),
    "spectral_gap": lambda: resist.spectral_gap(families.cycle(300)),
    **{
        f"sketch {route}": partial(sketched, route)
        for route in routes.ROUTES
        if route not in routes.FOR_SKETCHES
    },
    "sketch proven": lambda: resist.sketch(DENSE, 0.9, method="walks", proven=True, **RUN).query(
        0, 1
    ),
    "load_sketch": lambda: sketched("exact"),
    "sketch_dd": lambda: resist.sketch_dd(DOMINANT, 0.3, method="walks", **RUN).query(0, 1),
    **{f"edge_resistances {route}": by_route(route) for route in routes.ROUTES},
    "edge_resistances cholesky": lambda: (
        routes.forced("walks+tail", resist.edge_resistances, families.cycle(3000), 0.9, **RUN).data
    ),
    "edge_resistances scales": lambda: resist.edge_resistances(WIDE, **RUN).data,
    "pair_resistances": lambda: resist.pair_resistances(families.path(3000), 0, [1, 2999], **RUN),
    "sparsify keep": lambda: resist.sparsify(DENSE, keep=0.2, **RUN).data,
    "sparsify eps": lambda: resist.sparsify(DENSE, eps=0.9, **RUN).data,
    "spectral_error": lambda: resist.spectral_error(GRAPH, 2 * GRAPH),
    "det_sparsify": lambda: resist.det_sparsify(DENSE, 5, **RUN).data,
    "schur_complement": lambda: resist.schur_complement(GRAPH, range(9), **RUN).adjacency.data,
    "schur_complement sampled": lambda: (
        planned_complement(
            Prepared(Csr.of(DENSE)), np.arange(60) < 45, 5, Run.start(**RUN), ["sampled"]
        ).weights
    ),
    **{
        f"{name} {route}": partial(routes.quantity, name, route, CONNECTED, 0.3, **RUN)
        for name, names in routes.QUANTITY_ROUTES.items()
        for route in names
    },
    "current_flow_betweenness": lambda: resist.current_flow_betweenness(
        families.wide_weights(families.complete(6), 30), method="exact", **RUN
    ),
    "solver": lambda: resist.solver(CONNECTED, grounded=0, method="exact", **RUN).solve(
        np.ones(CONNECTED.shape[0])
    ),
    "random_spanning_tree exact": lambda: (
        random_forest(Prepared(Csr.of(CONNECTED)), Run.start(rng=0), "exact").weights
    ),
    "random_spanning_tree": lambda: resist.random_spanning_tree(GRAPH, rng=0).data,
    **{
        f"{name} {method}": counted(name, data, method)
        for name, data in (("log_spanning_trees", DENSE), ("logdet", DOMINANT))
        for method in ("exact", "series", "recursion")
    },
}
# Here the planner turns to another route when one runs out of memory.
HAVE_RIVALS = {
    "spectral_gap",
    "pair_resistances",
    "log_spanning_trees recursion",
    "logdet recursion",
}


def test_every_public_function_is_called():
    called = {name.split()[0] for name in CALLS}
    uncalled = {
        name for name in set(resist.__all__) - called if not name.endswith(("Error", "Warning"))
    }
    assert uncalled == {"ResistanceSketch", "Estimate", "Solver"}


@pytest.mark.parametrize("name", CALLS)
def test_each_allocation_can_fail(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    allocator = ctypes.CDLL(None)
    expected = CALLS[name]()
    gc.collect()
    live = allocator.rs_live_blocks()
    for k in itertools.count(1):
        allocator.rs_fail_allocation(ctypes.c_long(k))
        try:
            found, error = CALLS[name](), None
        except MemoryError as caught:
            error = type(caught)
        finally:
            reached = allocator.rs_fail_allocation(ctypes.c_long(0)) <= 0
        if allocator.rs_live_blocks() != live:
            gc.collect()
        assert allocator.rs_live_blocks() == live, f"failing allocation {k} leaks"
        if not reached:
            break
        assert error or name in HAVE_RIVALS, f"the failure of allocation {k} went unnoticed"
        assert error is None or issubclass(error, resist.ResistError)
    assert error is None
    assert np.allclose(found, expected, rtol=1e-9, atol=0)
