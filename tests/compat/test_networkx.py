import math
import os
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest

from families import NON_EXPANDERS
from oracles import resistances, worst_error

nx = pytest.importorskip("networkx")

pytestmark = pytest.mark.filterwarnings("ignore:Note. conversions to backend graphs")


@pytest.fixture
def graph(seed):
    rng = np.random.default_rng(seed)
    result = nx.MultiGraph(nx.grid_2d_graph(4, 5))
    result.add_edges_from([((0, 0), (0, 1)), ((2, 2), (2, 2)), ((3, 4), "leaf")])
    for *_, attributes in result.edges(data=True):
        attributes["ohms"] = rng.lognormal()
    return result


def test_the_test_classes_of_networkx_pass_without_fallback(tmp_path):
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NETWORKX")}
    environment |= {"NETWORKX_TEST_BACKEND": "resist", "PYTHONPATH": os.pathsep.join(sys.path)}
    environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    modules = ["algorithms.tests.test_distance_measures", "algorithms.tree.tests.test_mst"]
    for name in ("closeness", "betweenness_centrality", "betweenness_centrality_subset"):
        modules.append(f"algorithms.centrality.tests.test_current_flow_{name}")
    classes = "TestResistanceDistance or TestEffectiveGraphResistance or TestNumberSpanningTrees"
    classes += " or TestKemenyConstant or test_current_flow"
    # networkx's conftest would spend most of the time importing these.
    unneeded = "sys.modules.update(sympy=None, pandas=None, matplotlib=None)"
    command = [sys.executable, "-c", f"import sys, pytest; {unneeded}; sys.exit(pytest.main())"]
    command += ["-v", "-p", "no:cacheprovider", "--assert=plain", "-k", classes]
    command += ["--pyargs", *(f"networkx.{module}" for module in modules)]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    declined = re.findall(r"::(\w+) XFAIL", done.stdout)
    assert len(declined) >= 3, "the backend was not used"
    assert all(re.search("neg|directed", name) for name in declined)
    assert done.stdout.count(" PASSED") >= 80


def test_importing_networkx_stays_light():
    code = "import networkx, sys; print(*networkx.utils.backends.backend_info, *sys.modules)"
    names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "resist.compat._networkx_info" in names
    assert not {"numpy", "resist._native"} & set(names)


@pytest.mark.parametrize("eps", [None, 0.1])
@pytest.mark.parametrize(
    "options", [{}, {"weight": "ohms"}, {"weight": "ohms", "invert_weight": False}]
)
def test_shapes_and_values_are_those_of_networkx(graph, options, eps, seed):
    ours = {"backend": "resist", "eps": eps, "rng": seed, **options}
    expected = nx.resistance_distance(graph, backend="networkx", **options)
    close = {"rel": eps or 1e-9, "abs": 1e-12}
    table = nx.resistance_distance(graph, **ours)
    assert list(table) == list(graph)
    for node in graph:
        assert table[node] == pytest.approx(expected[node], **close)
    for end in ("nodeA", "nodeB"):
        row = nx.resistance_distance(graph, **{end: (1, 2)}, **ours)
        assert row == pytest.approx(expected[1, 2], **close)
    pair = nx.resistance_distance(graph, (0, 0), "leaf", **ours)
    assert pair == pytest.approx(expected[0, 0]["leaf"], **close)
    total = nx.effective_graph_resistance(graph, **ours)
    assert total == pytest.approx(sum(sum(row.values()) for row in expected.values()) / 2, **close)
    assert {type(value) for value in (pair, total, row["leaf"], table["leaf"][0, 0])} == {float}


@pytest.mark.parametrize("eps", [None, 0.2])
@pytest.mark.parametrize("family", ["path", "lollipop", "communities", "grid-2d"])
def test_against_dense_algebra(family, eps, seed):
    adjacency = NON_EXPANDERS[family](100, seed)
    exact, graph = resistances(adjacency), nx.from_scipy_sparse_array(adjacency)
    options = {"backend": "resist", "eps": eps, "rng": seed}
    found = (
        nx.effective_graph_resistance(graph, **options),
        nx.resistance_distance(graph, 0, 13, **options),
    )
    assert worst_error(found, [exact.sum() / 2, exact[0, 13]]) <= (eps or 1e-9)
    table = nx.resistance_distance(graph, **options)
    assert worst_error([list(row.values()) for row in table.values()], exact) <= (eps or 1e-9)


@pytest.mark.parametrize(("middle", "expected"), [(0.1, 12), (1e-16, 1e16), (0, math.inf)])
def test_a_weak_link(middle, expected):
    graph = nx.Graph()
    graph.add_weighted_edges_from([(0, 1, 1), (1, 2, middle), (2, 3, 1)])
    found = nx.resistance_distance(graph, 0, 3, "weight", False, backend="resist")
    assert worst_error(found, expected) < 1e-9
    total = nx.effective_graph_resistance(graph, "weight", False, backend="resist")
    assert worst_error(total, 4 * expected - 2) < 1e-9


def test_tree_counts(graph, seed):
    expected = nx.number_of_spanning_trees(graph, weight="ohms", backend="networkx")
    for eps in (None, 0.1):
        found = nx.number_of_spanning_trees(
            graph, weight="ohms", backend="resist", eps=eps, rng=seed
        )
        assert found == pytest.approx(expected, rel=eps or 1e-9)
    counts = [
        nx.number_of_spanning_trees(nx.complete_graph(n), backend="resist") for n in (1, 12, 146)
    ]
    assert counts == [1, 12**10, math.inf]


def test_a_changed_weight_is_seen():
    graph = nx.Graph([(0, 1, {"weight": 2})])
    assert nx.resistance_distance(graph, 0, 1, "weight", backend="resist") == 2
    graph[0][1]["weight"] = 8
    assert nx.resistance_distance(graph, 0, 1, "weight", backend="resist") == 8


FUNCTIONS = nx.resistance_distance, nx.effective_graph_resistance, nx.number_of_spanning_trees


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("weight", [-2, 1 + 2j, np.complex64(1), math.nan, "3", None])
def test_other_weights_are_declined(function, weight):
    graph = nx.Graph([(0, 1, {"w": 1}), (1, 2, {"w": weight})])
    with pytest.raises(NotImplementedError):
        function(graph, weight="w", backend="resist")


def outcome(function, graph, backend):
    try:
        result = function(graph, weight="w", backend=backend)
    except (nx.NetworkXError, ZeroDivisionError, KeyError) as error:
        return type(error).__name__
    return result[0] if isinstance(result, dict) else result


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    "extra", [(1, 1, {"w": -5}), (3, 4, {"w": 0}), (3, 4, {}), (0, 2, {"w": 0}), (0, 2, {})]
)
def test_odd_loops_and_weights_end_as_in_networkx(function, extra):
    graph = nx.Graph([(0, 1, {"w": 2}), (1, 2, {"w": 3}), extra])
    assert outcome(function, graph, "resist") == pytest.approx(outcome(function, graph, "networkx"))


SUBSETS = {"sources": [0, 3, 5], "targets": [5, 7, 8, 8]}


@pytest.mark.parametrize("weight", [None, "weight"])
@pytest.mark.parametrize("normalized", [True, False])
@pytest.mark.parametrize("prefix", ["", "edge_"])
@pytest.mark.parametrize("suffix", ["", "_subset"])
def test_betweenness_is_that_of_networkx(prefix, suffix, normalized, weight):
    function = getattr(nx, f"{prefix}current_flow_betweenness_centrality{suffix}")
    options = {"normalized": normalized, "weight": weight} | (SUBSETS if suffix else {})
    graph = nx.karate_club_graph()
    ours, theirs = (function(graph, backend=name, **options) for name in ("resist", "networkx"))
    assert {key: ours[key] for key in theirs} == pytest.approx(theirs, abs=1e-9)
    assert list(ours) == list(graph.edges if prefix else graph)


def test_an_edge_is_found_under_either_order_of_its_ends():
    path = nx.path_graph(["a", ("b", 1), 2])
    found = nx.edge_current_flow_betweenness_centrality(path, False, backend="resist")
    turned = (2, ("b", 1))
    for scores in (found, found.copy(), pickle.loads(pickle.dumps(found))):
        assert turned in scores
        assert scores.get(turned) == scores[turned] == pytest.approx(1)
        assert list(scores) == list(path.edges)
    for absent in [("a", 2), "ab", 2]:
        assert (absent in found, found.get(absent, 9)) == (False, 9)
        with pytest.raises(KeyError, match=re.escape(repr(absent))):
            found[absent]


def test_approximate_betweenness(seed):
    graph = nx.les_miserables_graph()
    exact = nx.current_flow_betweenness_centrality(graph, weight="weight", backend="networkx")
    options = {"weight": "weight", "epsilon": 0.05, "seed": seed, "backend": "resist"}
    found = nx.approximate_current_flow_betweenness_centrality(graph, **options)
    assert found == pytest.approx(exact, abs=0.05)


@pytest.mark.parametrize("eps", [None, 0.1])
@pytest.mark.parametrize("weight", [None, "ohms"])
@pytest.mark.parametrize("name", ["kemeny_constant", "current_flow_closeness_centrality"])
def test_loops_and_parallel_edges_count_as_in_networkx(graph, name, weight, eps):
    expected = getattr(nx, name)(graph, weight=weight, backend="networkx")
    found = getattr(nx, name)(graph, weight=weight, eps=eps, backend="resist")
    assert found == pytest.approx(expected, rel=eps or 1e-9)


APPROXIMATE = nx.approximate_current_flow_betweenness_centrality


@pytest.mark.parametrize(
    ("function", "graph", "options"),
    [
        (nx.resistance_distance, nx.path_graph(3), {"nodeA": 7}),
        (nx.kemeny_constant, nx.empty_graph(2), {}),
        (nx.current_flow_betweenness_centrality, nx.empty_graph(3), {}),
        (APPROXIMATE, nx.path_graph(4), {"epsilon": 0}),
        (APPROXIMATE, nx.path_graph(4), {"sample_weight": 0}),
        (APPROXIMATE, nx.path_graph(4), {"kmax": 1}),
    ],
)
def test_what_networkx_refuses_is_refused_alike(function, graph, options):
    for backend in ("networkx", "resist"):
        with pytest.raises(nx.NetworkXError):
            function(graph, backend=backend, **options)


@pytest.mark.parametrize(
    ("function", "kind", "weight"),
    [
        (nx.number_of_spanning_trees, nx.DiGraph, 1),
        (nx.current_flow_betweenness_centrality, nx.MultiGraph, 1),
        (nx.current_flow_betweenness_centrality, nx.Graph, math.inf),
    ],
)
def test_other_graphs_are_declined(function, kind, weight):
    with pytest.raises(NotImplementedError):
        function(kind([(0, 1, {"w": weight})]), weight="w", backend="resist")


def test_nothing_lies_between_two_nodes():
    assert APPROXIMATE(nx.path_graph("ab"), backend="resist") == {"a": 0, "b": 0}


def test_no_current_flows_to_an_empty_subset():
    found = nx.edge_current_flow_betweenness_centrality_subset(
        nx.path_graph(3), [0], [], backend="resist"
    )
    assert found == {(0, 1): 0, (1, 2): 0}
