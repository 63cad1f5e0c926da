"""The rows of the table for resist.compat, on connected ugly graphs.

tests/compat/ compares the drop-ins with their peers, which cannot take such weights.
"""

import inspect
from functools import cache
from importlib import import_module

import numpy as np
import pytest
from scipy import sparse

import spectra
import ugly
from cases import Case
from promises import EXACT, absolute, in_complement, in_flows, relative
from truth import LONG, Truth

nx, nk, pygsp = map(pytest.importorskip, ("networkx", "networkit", "pygsp"))
for_nx, for_nk, for_pygsp = (
    import_module(f"resist.compat.{peer}") for peer in ("networkx", "networkit", "pygsp")
)
GRAPHS = 12


@cache
def cases(seed):
    """Betweenness takes their spread, and all three libraries their size."""
    numbers = range(GRAPHS * seed, GRAPHS * (seed + 1))
    return [Case.ugly(4 + 5 * k % 24, k, decades=250, connected=True) for k in numbers]


def upper(case):
    return sparse.triu(case.adjacency).tocoo()


def networkx(name, **fixed):
    """Dictionaries become arrays, by vertex or by edge."""

    def answer(case):
        graph, edges = nx.from_scipy_sparse_array(case.adjacency), upper(case)
        ends = [range(case.n)] * 2 * name.endswith("subset")
        found = getattr(nx, name)(graph, *ends, weight="weight", backend="resist", **fixed)
        if name.startswith("edge"):
            table = sparse.coo_array(
                ([found[e] for e in zip(*edges.coords, strict=True)], edges.coords), edges.shape
            )
            return (table + table.T).toarray()
        if name == "resistance_distance":
            return [list(row.values()) for row in found.values()]
        return list(found.values()) if isinstance(found, dict) else found

    return answer


def networkit(case):
    """Its edge ids follow upper(case)."""
    graph, edges = nk.Graph(case.n, weighted=True), upper(case)
    graph.indexEdges()
    for u, v, weight in zip(edges.row.tolist(), edges.col.tolist(), edges.data, strict=True):
        graph.addEdge(u, v, weight)
    return graph


def on_edges(case):
    return case.truth.resistances[upper(case).coords]


def commute_times(case):
    found = for_nk.CommuteTimeDistance(graph := networkit(case)).run()
    last = graph.numberOfNodes() - 1
    return [found.distance(0, last), found.runSinglePair(0, last), found.runSingleSource(0)]


def true_commute_times(case):
    row = np.sqrt(case.adjacency.astype(LONG).sum() * case.truth.resistances[0])
    return [row[-1], row[-1], row.sum()]


def thinned_by_networkit(case):
    sparsifier, graph = for_nk.EffectiveResistanceSparsifier(rng=0), networkit(case)
    thin = sparsifier.getSparsifiedGraph(graph, budget(case) / graph.numberOfEdges())
    return [
        thin.numberOfEdges(),
        nk.components.ConnectedComponents(thin).run().numberOfComponents(),
    ]


def budget(case):
    return (case.n + case.adjacency.nnz // 2) // 2


def pygsp_graph(case):
    """PyGSP's own arithmetic may overflow."""
    with np.errstate(all="ignore"):
        return pygsp.graphs.Graph(sparse.csr_matrix(case.adjacency))


def kron_resistances(case):
    with np.errstate(all="ignore"):
        return Truth(for_pygsp.kron_reduction(pygsp_graph(case), range(0, case.n, 2)).W).resistances


def thinning_error(case):
    with np.errstate(all="ignore"):
        thin = for_pygsp.graph_sparsify(pygsp_graph(case), 0.5, seed=0).W
    return np.abs(np.subtract(spectra.wide_ends(case.adjacency, thin), 1)).max()


def transformed(name, case, **options):
    torch, geometric = pytest.importorskip("torch"), pytest.importorskip("torch_geometric")
    arcs, weights = np.array(case.adjacency.nonzero(), np.int64), case.adjacency.data
    data = geometric.data.Data(
        edge_index=torch.tensor(arcs), edge_weight=torch.tensor(weights), num_nodes=case.n
    )
    return getattr(import_module("resist.compat.pyg"), name)(rng=0, **options)(data)


def transform_error(case):
    data = transformed("ResistanceSparsify", case, eps=0.5)
    thin = sparse.csr_array((data.edge_weight.numpy(), data.edge_index.numpy()), (case.n,) * 2)
    return np.abs(np.subtract(spectra.wide_ends(case.adjacency, thin), 1)).max()


def flows(axes):
    return lambda case: case.truth.betweenness[axes - 1][..., 0]


def subset_flows(case):
    """With all vertices on both sides. Pairs count at their own ends too, less 1 / (n - 2)."""
    return flows(2)(case).sum(axis=1) - 1 / (case.n - 2)


def tree_count(case):
    with np.errstate(over="ignore"):
        return np.exp(min(case.truth.log_trees, 1000))


CONDUCTANCES = {"invert_weight": False}
# By module and name: the call, its oracle, how they are compared, and the tolerance.
DROP_INS = {
    ("networkx", "resistance_distance"): (
        *(networkx("resistance_distance", **CONDUCTANCES), lambda case: case.truth.resistances),
        *(relative, EXACT),
    ),
    ("networkx", "effective_graph_resistance"): (
        *(
            networkx("effective_graph_resistance", **CONDUCTANCES),
            lambda case: case.truth.kirchhoff,
        ),
        *(relative, EXACT),
    ),
    **{
        ("networkx", name): (networkx(name), oracle, compare, tolerance)
        for name, oracle, compare, tolerance in (
            ("kemeny_constant", lambda case: case.truth.kemeny, relative, EXACT),
            ("number_of_spanning_trees", tree_count, relative, EXACT),
            (
                "current_flow_closeness_centrality",
                lambda case: case.truth.closeness,
                relative,
                EXACT,
            ),
            ("current_flow_betweenness_centrality", flows(1), in_flows, EXACT),
            ("approximate_current_flow_betweenness_centrality", flows(1), in_flows, 0.5),
            ("edge_current_flow_betweenness_centrality", flows(2), in_flows, EXACT),
            ("edge_current_flow_betweenness_centrality_subset", flows(2), in_flows, EXACT),
            ("current_flow_betweenness_centrality_subset", subset_flows, in_flows, EXACT),
        )
    },
    ("networkit", "SpanningEdgeCentrality"): (
        lambda case: for_nk.SpanningEdgeCentrality(networkit(case)).run().scores(),
        *(on_edges, relative, EXACT),
    ),
    ("networkit", "ApproxSpanningEdge"): (
        lambda case: for_nk.ApproxSpanningEdge(networkit(case), rng=0).run().scores(),
        *(lambda case: on_edges(case) * upper(case).data, absolute, 0.1),
    ),
    ("networkit", "CommuteTimeDistance"): (commute_times, true_commute_times, relative, EXACT),
    ("networkit", "ApproxElectricalCloseness"): (
        lambda case: for_nk.ApproxElectricalCloseness(networkit(case), rng=0).run().scores(),
        *(lambda case: (case.n - 1) * case.truth.closeness, relative, 0.12),
    ),
    ("networkit", "EffectiveResistanceSparsifier"): (
        *(thinned_by_networkit, lambda case: [budget(case), 1], absolute, 0),
    ),
    ("pygsp", "resistance_distance"): (
        lambda case: for_pygsp.resistance_distance(pygsp_graph(case)).toarray(),
        *(lambda case: case.truth.resistances, relative, EXACT),
    ),
    ("pygsp", "kron_reduction"): (
        *(kron_resistances, lambda case: case.truth.resistances[::2, ::2], in_complement, EXACT),
    ),
    ("pygsp", "graph_sparsify"): (thinning_error, lambda case: 0, absolute, 0.5),
    ("pyg", "ResistanceSparsify"): (transform_error, lambda case: 0, absolute, 0.5),
    ("pyg", "AddEdgeResistance"): (
        lambda case: transformed("AddEdgeResistance", case).edge_resistance.numpy().ravel(),
        *(lambda case: case.truth.resistances[case.adjacency.nonzero()], relative, 0.1),
    ),
}


@pytest.mark.parametrize("peer", ["networkx", "networkit", "pygsp", "pyg"])
def test_every_drop_in_is_in_the_table(peer):
    pytest.importorskip("torch_geometric" if peer == "pyg" else peer)
    module = import_module(f"resist.compat.{peer}")
    public = {
        name
        for name, value in vars(module).items()
        if getattr(value, "__module__", "") == module.__name__ and not name.startswith("_")
        if inspect.isfunction(value)
        or (inspect.isclass(value) and not issubclass(value, Exception))
    }
    public |= set(vars(module.backend) if peer == "networkx" else ())
    protocol = {"can_run", "convert_from_nx", "convert_to_nx"}
    assert public - protocol == {name for home, name in DROP_INS if home == peer}


@pytest.mark.parametrize("name", DROP_INS, ids=".".join)
def test_ugly_graphs(name, seed):
    answer, oracle, miss, tolerance = DROP_INS[name]
    for case in cases(seed):
        if name[0] == "pygsp" and case.adjacency.data.max() > ugly.MOST / case.n**2:
            case = case.scaled(1 / case.n**2)  # PyGSP refuses weights whose sum overflows.
        assert miss(case, answer(case), oracle(case), tolerance) <= 1, case.recipe
