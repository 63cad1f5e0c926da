"""The parameters that many public names share, each described once."""

import inspect
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Public = TypeVar("Public", bound=Callable[..., Any])

_SHARED = """
graph : Graph, matrix or graph object
    A `Graph`, or anything that it accepts: a SciPy, NumPy or pandas adjacency matrix, or a
    networkx, NetworKit, igraph or PyGSP graph. It is undirected. Its weights are conductances,
    finite and not negative, and may have any spread.
eps : float
    The worst relative error: every answer is within a factor 1 +- eps of the truth.
method : {"auto", "exact"}
    "auto" takes the algorithm that it expects to be fastest. "exact" uses Gaussian elimination
    alone, and refuses a factor that would not fit in memory.
nu2 : float, optional
    A lower bound on the spectral gap, in place of the estimate. One that a short check disproves
    is an error; a slightly high one may pass, and voids the promise.
proven : bool
    Whether to keep to steps with a proof, at some cost in time. The walks are then sized by
    Chernoff's bound, and not by their measured variance.
queries : int, optional
    How many queries to plan for; by default, as many as there are edges. More favours a slower
    build with faster answers. The promise holds for any number.
weight : str or None
    The edge attribute that holds the weights of a networkx or igraph graph. With None, every edge
    weighs 1.
executor : concurrent.futures.Executor or Dask client, optional
    Where to run the blocks of work that can be sent to other processes or machines.
failure : float
    The greatest chance, over the call's random choices, that any answer misses the tolerance.
    Time grows only with the logarithm of 1 / failure.
rng : int or numpy.random.Generator, optional
    The source of randomness. A seed fixes the result, however the work is spread.
workers : int, optional
    The number of threads; by default, one for each core that the process may use.
progress : bool
    Whether to show a bar for each stage, on standard error.
"""
_PARAMETERS = re.compile(r"(?<=^Parameters\n-{10}\n)(?:.+\n)+", re.MULTILINE)
_ENTRY = re.compile(r"^(\w+(?:, \w+)*)\b.*\n(?: .*\n)+", re.MULTILINE)


def shared_parameters(public: Public) -> Public:
    """Completes a numpydoc docstring with the shared parameters that it does not describe."""
    if public.__doc__:  # python -OO drops them.
        names = inspect.signature(public).parameters
        public.__doc__ = completed(inspect.cleandoc(public.__doc__), names)
    return public


def completed(docstring: str, names: Iterable[str]) -> str:
    """With a Parameters section in the order of `names`. A new one goes before any other."""
    own = _PARAMETERS.search(docstring)
    entries = _entries(_SHARED) | _entries(own[0] if own else "")
    section = "".join(dict.fromkeys(entries[name] for name in names if name in entries))
    if own:
        return docstring[: own.start()] + section + docstring[own.end() :]
    heading = f"Parameters\n----------\n{section}\n"
    return re.sub(r"(?m)^(?=\w+\n-+$)", lambda _: heading, docstring, count=1)


def _entries(section: str) -> dict[str, str]:
    return {name: found[0] for found in _ENTRY.finditer(section) for name in found[1].split(", ")}
