"""The examples in a source tree. `python examples.py TREE surface.json` prints examples.json.

The tree is only read, so that no release has to be built, and no peer imported.
"""

import ast
import doctest
import json
import re
import sys
from pathlib import Path


def _docstrings(node, name):
    yield name, ast.get_docstring(node) or ""
    for child in node.body:
        if isinstance(child, ast.FunctionDef | ast.ClassDef):
            yield from _docstrings(child, f"{name}.{child.name}".lstrip("."))


def _texts(tree):
    """Pages by their paths, and docstrings by the names that surface.json has."""
    for page in sorted([*tree.glob("README.md"), *tree.glob("docs/**/*.md")]):
        yield page.relative_to(tree).as_posix(), page.read_text(encoding="utf-8")
    for path in sorted(tree.glob("resist/**/*.py")):
        if ">>>" in (source := path.read_text(encoding="utf-8")):
            module = f"resist.compat.{path.stem}" if path.parent.name == "compat" else ""
            for name, text in _docstrings(ast.parse(source), module):
                yield name or path.relative_to(tree).as_posix(), text


def examples(tree):
    """For each text that has any, its doctest as [source, output] pairs."""
    for name, text in _texts(tree):
        unfenced = re.sub(r"(?m)^```.*", "", text)
        if found := doctest.DocTestParser().get_examples(unfenced):
            yield name, [[example.source, example.want] for example in found]


def command_lines(tree):
    """For each text that has any, its shell lines as [line, output or None] pairs."""
    for name, text in _texts(tree):
        found = []
        for kind, block in re.findall(r"(?ms)^```(sh|console)\n(.*?)^```", text):
            if kind == "console":
                found += map(list, re.findall(r"(?m)^\$ (.*)\n((?:[^$].*\n)*)", block))
            else:
                found += [[line, None] for line in re.findall(r"(?m)^resist .*", block)]
        if found:
            yield name, found


def help_lines(tree):
    """The example at the end of each command's help."""
    source = (tree / "resist/_cli/__init__.py").read_text(encoding="utf-8")
    listed = re.search(r"(?ms)^EXAMPLES = (\{.*?^\})", source)
    endings = ast.literal_eval(listed[1]) if listed else {}
    return [[f"resist {command} {words}", None] for command, words in endings.items()]


if __name__ == "__main__":
    tree, surface = Path(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text())
    public = re.compile(r".*\.md|resist/__init__\.py|resist\.compat\.[a-z]+")
    python = {
        name: one for name, one in examples(tree) if name in surface or public.fullmatch(name)
    }
    shell = dict(command_lines(tree)) | ({"--help": lines} if (lines := help_lines(tree)) else {})
    print(json.dumps({"python": python, "shell": shell}, indent=1))
