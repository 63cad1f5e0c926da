"""Every public question as a call on a graph alone, and a count of the set-up that calls do."""

from collections import Counter
from contextlib import ExitStack, contextmanager
from unittest import mock

import numpy as np

import resist
from resist._elimination import factor, ordering
from resist._linalg import conditioning, multilevel, preconditioners
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import Scales

import meddling
from promises import PROMISES


def _some(graph, count):
    return graph.labels[:: graph.n // count][:count]


def _solved(graph, **options):
    currents = np.zeros(graph.n)
    currents[[0, graph.adjacency.indices[0]]] = 1, -1
    return resist.solver(graph, **options).solve(currents, 1e-4)


def _sketched(graph, **options):
    return resist.sketch(graph, 0.3, queries=100, **options).query(*_some(graph, 8).reshape(2, 4))


QUESTIONS = {
    "edges": lambda graph, **options: resist.edge_resistances(graph, 0.3, **options).data,
    "sketch": _sketched,
    "pairs": lambda graph, **options: resist.pair_resistances(
        graph, *_some(graph, 4).reshape(2, 2), 0.3, **options
    ),
    "matrix": lambda graph, **options: resist.resistance_matrix(
        graph, _some(graph, 5), eps=0.3, **options
    ),
    "diagonal": lambda graph, **options: resist.pseudoinverse_diagonal(graph, 0.3, **options),
    "kirchhoff": lambda graph, **options: resist.kirchhoff_index(graph, rtol=0.1, **options).value,
    "kemeny": lambda graph, **options: resist.kemeny_constant(graph, rtol=0.1, **options).value,
    "betweenness": lambda graph, **options: resist.current_flow_betweenness(
        graph, atol=0.3, **options
    ),
    "solver": _solved,
    "count": lambda graph, **options: resist.log_spanning_trees(graph, delta=1, **options).value,
    "gap": lambda graph, **_: resist.spectral_gap(graph),
    "tree": lambda graph, rng=None, **_: (
        resist.random_spanning_tree(graph, rng=rng).adjacency.indices
    ),
    "sparsify": lambda graph, **options: resist.sparsify(graph, keep=0.9, **options).adjacency.data,
}


# The rows of tests/promises.py that ask something of a graph.
ON_GRAPHS = [
    name
    for name in PROMISES
    if name.split()[0]
    not in ("Graph", "prepare", "read_graph", "write_graph", "sketch_dd", "logdet")
]


@contextmanager
def asked_of(graph, adjacency):
    """Public calls on the adjacency go to the graph, and still give back matrices."""

    def diverted(name, function):
        def call(given, *arguments, **options):
            found = function(graph if given is adjacency else given, *arguments, **options)
            is_subgraph = isinstance(found, resist.Graph) and name != "schur_complement"
            return found.adjacency.copy() if is_subgraph else found

        return call

    with ExitStack() as stack:
        for name in {name.split()[0] for name in ON_GRAPHS} - {"load_sketch"}:
            stack.enter_context(
                mock.patch.object(resist, name, diverted(name, getattr(resist, name)))
            )
        yield


@contextmanager
def set_up_work():
    """A Counter of (kind of work, vertices of the graph that it was done on)."""
    done = Counter()

    def counted(function, kind, place=0):
        def call(*arguments, **options):
            result = function(*arguments, **options)
            done[kind(result) if callable(kind) else kind, arguments[place].n] += 1
            return result

        return call

    functions = {
        (ordering, "minimum_degree"): lambda found: "ordering" if found.complete else "attempt",
        (factor, "eliminate"): lambda found: "core" if found.schur.m else "factor",
        (factor, "log_pivots"): "factor",
        (conditioning, "spectrum_bounds"): "bounds",
    }
    methods = {
        (Dendrogram, "of"): ("dendrogram", 0),
        (Scales, "of"): ("scales", 0),
        (preconditioners.SampledCholesky, "of"): ("cholesky", 0),
        (multilevel.Multilevel, "__init__"): ("multilevel", 1),
    }
    with ExitStack() as stack:
        for (home, name), kind in functions.items():
            meddling.replace_everywhere(stack, home, name, counted(getattr(home, name), kind))
        for (home, name), how in methods.items():
            stack.enter_context(mock.patch.object(home, name, counted(getattr(home, name), *how)))
        yield done
