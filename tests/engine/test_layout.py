"""The layout that docs/code-map.md describes."""

import ast
import re
from collections import Counter
from pathlib import Path

import resist

ROOT = Path(resist.__file__).parent
LAYERS = [
    *("_errors", "_types", "_docstrings", "_native", "_runtime", "_graph", "_files", "_scales"),
    *("_linalg", "_elimination", "_walks", "_engine", "_resistance", "_sparsifiers"),
    *("_determinant", "_quantities", "compat", "_cli"),
]
QUESTIONS = LAYERS[LAYERS.index("_resistance") :]
SOURCES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.rglob("*.py")
    if path.parent != ROOT
}


def nodes(kind):
    return (
        (path, x) for path, tree in SOURCES.items() for x in ast.walk(tree) if isinstance(x, kind)
    )


def test_imports_point_up_the_layers_only():
    imports = {
        (path, found[1])
        for path, node in nodes(ast.ImportFrom)
        if (found := re.match(r"resist\.(\w+)", node.module))
    }
    assert len(imports) > 100
    downward = {
        (path, layer)
        for path, layer in imports
        if LAYERS.index(layer) > LAYERS.index(path.split("/")[0])
    }
    assert not downward


def test_each_type_has_a_name_of_its_own():
    names = Counter(
        node.name for path, node in nodes(ast.ClassDef) if not path.startswith("compat")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_question_sorts_weights_or_sets_up_a_solver_itself():
    """But for the sampled complements, whose graphs are made and dropped level by level."""
    made = {
        "Dendrogram.of",
        "Scales.of",
        "SolverSetUp",
        "solver_of",
        "LaplacianSolver",
        "Factoring",
    }
    makers = {
        path
        for path, node in nodes(ast.Call)
        if ast.unparse(node.func) in made and path.split("/")[0] in QUESTIONS
    }
    assert makers == {
        *("_determinant/complement.py", "_determinant/wide_complement.py"),
        "_resistance/stored.py",
    }
