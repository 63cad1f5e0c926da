"""What calls really spend of `failure`, and that every part of a tolerance comes from a budget."""

import ast
import math
import re
from pathlib import Path

import numpy as np
import pytest
from questions import QUESTIONS

import resist
from resist._runtime import budget
from resist._runtime.request import Forced

import families
import meddling
import routes
import ugly

BUDGETS = {name: value for name, value in vars(budget).items() if isinstance(value, tuple)}
SOURCES = {
    path: ast.parse(path.read_text(encoding="utf-8"))
    for path in Path(resist.__file__).parent.rglob("*.py")
    if path.name != "budget.py"
}
FAILURE = 1e-3
GRAPH = families.lognormal_weights(families.irregular(150), 0.5, 0)
DENSE = families.lognormal_weights(families.complete(300), 0.5, 0)
CALLS = {name: ask for name, ask in QUESTIONS.items() if name not in ("gap", "tree")}
CALLS |= {
    "verified sparsifier": lambda graph, **options: resist.sparsify(graph, eps=0.7, **options),
    "spectral error": lambda graph, **options: resist.spectral_error(
        graph, families.lognormal_weights(graph.adjacency, 0.1, 0), **options
    ),
    "recursion": lambda graph, **options: resist.log_spanning_trees(
        graph, delta=5, method="recursion", dense_below=100, **options
    ),
    "det_sparsify": lambda graph, **options: resist.det_sparsify(graph, 3, **options),
    "complement": lambda graph, **options: resist.schur_complement(
        graph, range(graph.n * 3 // 4), delta=3, **options
    ),
}


@pytest.mark.parametrize("name", BUDGETS)
def test_the_parts_of_a_budget_add_up_to_the_whole_at_most(name):
    assert min(BUDGETS[name]) > 0
    assert math.fsum(BUDGETS[name]) <= 1 + 1e-15


def test_the_sampled_quantities_leave_the_solver_its_part():
    assert math.fsum(budget.QUANTITY_FAILURE) + budget.RESISTANCE_FAILURE.solver <= 1 + 1e-15


def test_every_part_of_every_budget_is_drawn():
    kinds = {kind for kind in vars(budget).values() if isinstance(kind, type)}
    assert {type(value) for value in BUDGETS.values()} == {k for k in kinds if issubclass(k, tuple)}
    nodes = (node for tree in SOURCES.values() for node in ast.walk(tree))
    read = {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
    assert {f"{name}.{part}" for name, parts in BUDGETS.items() for part in parts._fields} <= read


def test_no_step_is_handed_a_bare_fraction_of_a_tolerance():
    bare = re.compile(r"([\w.]+\.)?(eps|rtol|atol|delta|failure) / [\d.]+")
    handed = {
        ast.unparse(node)
        for tree in SOURCES.values()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) not in ("max", "min")
        if any(bare.fullmatch(ast.unparse(argument)) for argument in node.args)
    }
    # A quantile's two sides are no parts of a budget.
    assert {call for call in handed if not call.startswith(("ndtri", "stdtrit"))} == set()


@pytest.mark.parametrize("name", CALLS)
def test_no_call_spends_more_than_its_failure(name, seed):
    """Each graph is asked twice, as what is held must be paid for again."""
    spent = []
    for turn in range(6):
        odd = ugly.odd_graph("expander", "heavy_edges", 1e4, 150, seed)
        graph = resist.prepare(DENSE if name in list(CALLS)[-3:] else (GRAPH, odd)[turn % 2])
        with meddling.meddling([seed, turn]):
            for _ in range(1 + (turn < 2)):
                CALLS[name](graph, failure=FAILURE, rng=seed)
                spent.append(graph.info["failure"])
                assert spent[-1] > 0 or graph.info["method"] in ("exact", "dense", "sample")
    assert max(spent) <= FAILURE * (1 + 1e-12)


@pytest.mark.parametrize(
    ("route", "parts"),
    [
        ("exact", []),
        ("walkers only", ["gap", "walks"]),
        ("elimination+walks", ["core_gap", "walks"]),
        ("balls+tail", ["solver", "tails", "local_solves"]),
        ("long walks+tail", ["solver", "walks", "tails", "local_solves"]),
    ],
)
def test_each_route_to_the_edges_spends_its_own_parts(route, parts):
    graph, expected = resist.prepare(GRAPH), [getattr(budget.RESISTANCE_FAILURE, p) for p in parts]
    for _ in range(2):
        found = routes.forced(route, resist.edge_resistances, graph, 0.02, failure=FAILURE, rng=0)
        assert graph.info["failure"] == pytest.approx(FAILURE * sum(expected))
    assert np.isfinite(found.data).all()


@pytest.mark.parametrize("question", ["diagonal", "kirchhoff", "matrix"])
def test_samples_of_a_quantity_spend_the_tails_and_the_solver(question):
    graph = resist.prepare(families.expander(300, 20))
    routes.forced(Forced("tail"), QUESTIONS[question], graph, failure=FAILURE, rng=0)
    expected = budget.QUANTITY_FAILURE.tails + budget.RESISTANCE_FAILURE.solver
    assert FAILURE * expected * 0.999 <= graph.info["failure"] <= FAILURE
