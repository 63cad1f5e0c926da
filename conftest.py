"""Lets the examples in the README, the docs and the docstrings run as tests."""

import doctest
import re
from importlib.util import find_spec

import pytest

collect_ignore_glob = ["docs/site/*"]
if not find_spec("torch_geometric"):
    collect_ignore_glob += ["resist/compat/*pyg[._]*", "docs/recipes/neural-network.md"]


def pytest_collection_modifyitems(items):
    """A public function that has been loaded shows in the package too, away from its own module."""
    items[:] = [
        item
        for item in items
        if not (item.nodeid.startswith("resist/__init__.py::") and item.name != "resist")
    ]


@pytest.fixture(autouse=True)
def _prepare_examples(request):
    """Examples import what they use and write in a scratch folder. Output ends at a code fence."""
    test = getattr(request.node, "dtest", None)
    if not isinstance(test, doctest.DocTest):
        return
    request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
    test.globs = {"__name__": "__main__"}
    for example in test.examples:
        example.want = _before_fence(example.want)
        example.exc_msg = example.exc_msg and _before_fence(example.exc_msg)


def _before_fence(text):
    return re.split(r"^```", text, maxsplit=1, flags=re.MULTILINE)[0]
