"""The examples that each release published give what they gave."""

import codecs
import doctest
import json
import math
import re
import runpy
import shlex
import warnings
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import resist
from resist._cli import main

import families

HERE = Path(__file__).parent
TODAY = runpy.run_path(str(HERE / "examples.py"))["examples"](HERE.parents[1])
# Wheels are tested without most of these. tests/run installs them all.
PEERS = {name: name for name in ("networkx", "pygsp", "networkit", "torch_geometric", "pandas")}
PEERS |= {"compat.pyg": "torch_geometric", "--plot": "matplotlib"}


def published(kind, covered=()):
    """Each release's examples, but for those that begin one which runs anyway."""
    covered, found = list(covered), []
    for path in sorted(HERE.glob("*/examples.json"), reverse=True):
        for name, steps in json.loads(path.read_text())[kind].items():
            if not any(other[: len(steps)] == steps for other in covered):
                covered.append(steps)
                found.append(pytest.param(name, steps, id=f"{path.parent.name}:{name}"))
    assert found
    return pytest.mark.parametrize(("name", "steps"), found)


@pytest.fixture(autouse=True)
def _prepare(name, steps, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = " ".join([name, *(source for source, _ in steps)])
    for word, peer in PEERS.items():
        if re.search(rf"{re.escape(word)}\b", text) and not find_spec(peer):
            warnings.warn(f"the released example {name} was not run: it needs {peer}", stacklevel=1)
            pytest.skip(f"needs {peer}")


def surroundings(name):
    """The docstrings of 0.1.0 took these names from their modules."""
    names = {"__name__": "__main__"}
    if name.startswith("resist.compat.pyg."):
        names |= {
            "torch": import_module("torch"),
            "Data": import_module("torch_geometric.data").Data,
        }
        names["ResistanceSparsify"] = import_module("resist.compat.pyg").ResistanceSparsify
    return names | {"math": math, "np": np} | {key: getattr(resist, key) for key in resist.__all__}


@published("python", covered=(steps for _, steps in TODAY))
@pytest.mark.filterwarnings("error::resist.ResistWarning")
def test_python(name, steps):
    examples = [doctest.Example(*step) for step in steps]
    test, report = doctest.DocTest(examples, surroundings(name), name, None, None, None), []
    result = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(
        test, out=report.append
    )
    assert (result.failed, result.attempted) == (0, len(steps)), "".join(report)


@published("shell")
def test_shell(name, steps, capsys):
    for file in "towns.csv", "friends.txt":
        resist.write_graph(families.expander(260, 12, 0), file)
    Path("edges.csv").write_text("source,target\na,b\nb,c\nc,d\nd,a\na,c\n")
    banner = "%%MatrixMarket matrix coordinate real symmetric"
    Path("laplacian.mtx").write_text(f"{banner}\n2 2 3\n1 1 1\n2 1 -1\n2 2 1\n")
    for line, output in steps:
        match shlex.split(line.removesuffix(" 2>/dev/null")):
            case ["printf", text, ">", file]:
                Path(file).write_text(codecs.decode(text, "unicode_escape"))
            case ["resist", *words]:
                status, (out, said) = main(words), capsys.readouterr()
                assert status == 0, said
                assert "warning" not in said
                assert output in (None, out)
            case _:
                pytest.fail(f"cannot run {line}")
