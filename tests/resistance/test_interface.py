import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import resist

import families
import oracles
import routes

FUNCTIONS = [
    resist.sketch,
    resist.edge_resistances,
    lambda g, *a, **k: resist.pair_resistances(g, 0, 1, *a, **k),
]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize(
    "options",
    [
        *({"eps": eps} for eps in (0, 1, 1.5, -0.1, np.nan, "0.1", None)),
        *({"failure": 0}, {"failure": 1}, {"workers": 0}, {"workers": 1.5}, {"rng": "a"}),
    ],
)
def test_bad_options_are_named(function, options):
    with pytest.raises(ValueError, match=next(iter(options))) as caught:
        function(families.path(3), **options)
    assert isinstance(caught.value, resist.ResistError)


@pytest.mark.parametrize(
    "options", [{"method": "fast"}, {"nu2": 0}, {"nu2": np.nan}, {"executor": 4}]
)
def test_bad_sketch_options_are_named(options):
    with pytest.raises(resist.ResistError, match=next(iter(options))):
        resist.sketch(families.path(3), **options)


@pytest.mark.parametrize("route", routes.ROUTES)
def test_queries_broadcast_and_repeat_to_the_bit(route):
    sketch = routes.forced(route, resist.sketch, families.irregular(80), rng=0)
    rows = np.arange(sketch.n)
    everything = sketch.query(rows[:, None], rows)
    assert np.isfinite(everything).all()
    assert_array_equal(everything, everything.T)
    assert_array_equal(sketch.query(7, rows[::-3].astype(np.uint8)), everything[7, ::-3])
    singles = [sketch.query(3, v) for v in rows]
    assert {type(answer) for answer in singles} == {float}
    assert_array_equal(singles, everything[3])
    assert sketch.query([], []).shape == (0,)


@pytest.mark.parametrize("method", ["walks", "exact"])
def test_queries_take_labels(method):
    graph = nx.relabel_nodes(nx.cycle_graph(4), {0: "a", 1: (1, 2), 2: 7, 3: "d"})
    sketch = resist.sketch(graph, 0.01, method=method, rng=0)
    assert oracles.worst_error(sketch.query("a", [(1, 2), 7]), [0.75, 1]) <= 0.01
    assert resist.pair_resistances(graph, (1, 2), "d") == pytest.approx(1)
    with pytest.raises(KeyError, match="'z' is not in the graph"):
        sketch.query("a", "z")
    with pytest.raises(ValueError, match="must broadcast"):
        sketch.query(["a", "d"], ["a", "d", 7])


@pytest.mark.parametrize("vertex", [-1, 5, 2**32, 0.5, "0", None])
def test_unknown_vertices_are_named(vertex):
    with pytest.raises(KeyError, match=f"vertex {vertex!r} is not"):
        resist.sketch(families.complete(5), method="walks").query(0, [1, vertex])


@pytest.mark.parametrize("route", routes.ROUTES)
def test_a_seed_fixes_the_result_for_any_workers(route):
    n = 200 if "elimination" in route else 400  # A query on a dense core is slow.
    adjacency = families.lognormal_weights(families.expander(n, 8), 0.5, 0)
    u, v = np.random.default_rng(0).integers(n, size=(2, 300))

    def results(rng, workers):
        options = {"eps": 0.3, "rng": rng, "workers": workers}
        edges = routes.forced(route, resist.edge_resistances, adjacency, **options)
        return np.r_[
            edges.data, routes.forced(route, resist.sketch, adjacency, **options).query(u, v)
        ]

    one, many = results(5, 1), results(np.random.SeedSequence(5), 3)
    if route == "exact" or "elimination" in route:
        assert oracles.worst_error(many, one) < 1e-5  # BLAS may round differently.
    else:
        assert oracles.worst_error(many, one) == 0
        assert not np.array_equal(results(6, 1), one)


@pytest.mark.parametrize("route", routes.ROUTES)
def test_results_do_not_share_or_change_the_input(route):
    adjacency = families.irregular(60)
    original = adjacency.copy()
    sketch = routes.forced(route, resist.sketch, adjacency, rng=0)
    routes.forced(route, resist.edge_resistances, adjacency, rng=0).indices[:] = 0
    assert (adjacency != original).nnz == 0
    adjacency.data[:], adjacency.indices[:] = 7, 0
    assert oracles.worst_error(routes.all_pairs(sketch), oracles.resistances(original)) <= 0.1


def test_progress_goes_to_standard_error_only_when_asked(capsys):
    adjacency = families.expander(500, 6)
    resist.sketch(adjacency, method="walks", rng=0)
    assert capsys.readouterr() == ("", "")
    resist.sketch(adjacency, method="walks", rng=0, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "walks [########################] 100%" in err


def dominant(adjacency, excess):
    return sparse.csr_array(sparse.diags_array(adjacency.sum(axis=1) + excess) - adjacency)


@pytest.mark.parametrize("method", ["auto", "walks"])
@pytest.mark.parametrize("alpha", [0.05, 1, 50])
def test_sketch_dd_matches_the_inverse(method, alpha, seed):
    adjacency = families.wide_weights(
        families.disjoint(families.grid(10), families.path(60)), 1, seed
    )
    matrix = dominant(
        adjacency, alpha * adjacency.sum(axis=1) * np.random.default_rng(seed).uniform(1, 2, 160)
    )
    inverse = np.linalg.inv(matrix.toarray())
    exact = np.add.outer(inverse.diagonal(), inverse.diagonal()) - inverse - inverse.T
    sketch = resist.sketch_dd(matrix, method=method, rng=seed)
    assert oracles.worst_error(routes.all_pairs(sketch), exact) <= 0.1
    with pytest.raises(KeyError, match="vertex 160"):
        sketch.query(0, 160)


def test_sketch_dd_never_forms_the_clique():
    sketch = resist.sketch_dd(dominant(families.cycle(50_000), 2), method="walks", rng=0)
    assert sketch.nbytes < 200 * 50_000
    # Far apart on a long cycle, R is twice the diagonal of the inverse, 1 / sqrt(4^2 - 2^2).
    assert sketch.query(0, 25_000) == pytest.approx(2 / np.sqrt(12), rel=0.1)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[3, -2], [-2, 1]], "row 1 is not diagonally dominant"),
        ([[3, 1], [1, 3]], r"entry \(0, 1\) is 1"),
        ([[3, -1], [-2, 3]], "must be symmetric"),
    ],
)
def test_sketch_dd_names_the_fault(matrix, message):
    with pytest.raises(ValueError, match=message):
        resist.sketch_dd(matrix)


@pytest.mark.parametrize("orders", [0, 12])
@pytest.mark.parametrize("family", [families.irregular, families.communities, families.tree])
def test_pair_resistances_match_elimination(family, orders, seed):
    adjacency = families.wide_weights(family(4000, seed), orders, seed)
    u, v = np.random.default_rng(seed).integers(adjacency.shape[0], size=(2, 12))
    u, v = np.r_[u, adjacency.nonzero()[0][::2000]], np.r_[v, adjacency.nonzero()[1][::2000]]
    exact = resist.sketch(adjacency, method="exact").query(u, v)
    assert oracles.worst_error(resist.pair_resistances(adjacency, u, v, rng=seed), exact) <= 1e-6
