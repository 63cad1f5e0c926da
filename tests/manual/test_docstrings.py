"""Every public name has a complete numpydoc docstring. conftest.py runs the examples."""

import inspect
import re
from importlib import import_module
from importlib.util import find_spec

import pytest

import resist
from resist._docstrings import shared_parameters

PEERS = {"networkx": "networkx", "pygsp": "pygsp", "networkit": "networkit"}
PEERS |= {"pyg": "torch_geometric"}
# Users get these from a function, and never call the class.
MADE_FOR_THE_USER = {"ResistanceSketch", "Solver", "Estimate"}
# networkx alone calls the first, and the second is caught as a RuntimeError.
NOT_FOR_USERS = {"can_run", "NotReadyError"}


def sections(public):
    parts = re.split(r"^([A-Z][\w ]+)\n-+\n", inspect.cleandoc(public.__doc__ or ""), flags=re.M)
    return {"Summary": parts[0]} | dict(zip(parts[1::2], parts[2::2], strict=True))


def described(public):
    entries = re.findall(r"^(\w+(?:, \w+)*).*\n +\S", sections(public).get("Parameters", ""), re.M)
    return [name for entry in entries for name in entry.split(", ")]


def check(public):
    found, name = sections(public), public.__qualname__
    assert found["Summary"].strip(), name
    assert re.search(r">>> (import|from) ", found.get("Examples", "")), name
    if inspect.isclass(public) and (issubclass(public, Exception) or name in MADE_FOR_THE_USER):
        return
    signature = inspect.signature(public)
    assert sorted(described(public)) == sorted(set(signature.parameters) - {"self"}), name
    if not inspect.isclass(public):
        assert ("Returns" in found) == (signature.return_annotation is not None), name
        assert "Raises" in found or not described(public), name


def members(public):
    names = vars(public) if inspect.isclass(public) else ()
    return [getattr(public, name) for name in names if not name.startswith("_")]


@pytest.mark.parametrize("name", resist.__all__)
def test_public_names(name):
    check(public := getattr(resist, name))
    for member in members(public):
        if isinstance(member, property):
            assert member.__doc__, member.fget
        elif inspect.isroutine(member):
            check(member)


@pytest.mark.parametrize("name", PEERS)
def test_drop_ins(name):
    if not find_spec(PEERS[name]):
        pytest.skip(f"needs {PEERS[name]}")
    module = import_module(f"resist.compat.{name}")
    own = [
        value
        for key, value in vars(module).items()
        if not key.startswith("_") and key not in NOT_FOR_USERS
        if callable(value) and value.__module__ == module.__name__
    ]
    assert own
    for public in own:
        check(public)
        # Methods take their peer's arguments, so a summary is enough.
        assert all(member.__doc__ for member in members(public)), public


def test_shared_parameters_fill_only_the_gaps():
    @shared_parameters
    def example(graph, size, eps, rng, unknown):
        """Summary.

        Parameters
        ----------
        size, eps : float
            Its own words.

        Returns
        -------
        int
        """

    assert described(example) == ["graph", "size", "eps", "rng"]
    assert "Its own words" in sections(example)["Parameters"]
    assert sections(example)["Returns"] == "int"
