"""Keeps each abbreviated flag at the meaning that it first had, as later flags share its prefix."""

from collections.abc import Sequence
from itertools import takewhile

_TABLE = "format columns header no-header decimal encoding variable"
_GRAPH = f"{_TABLE} symmetrize weights-are largest-component"
_RUN = "failure seed workers progress no-progress"
_ACCURACY = f"{_RUN} eps method nu2 proven"
_COUNT = f"{_RUN} delta rtol method dense-below"
_SIZE = "eps keep n-edges mean-degree"
_SIDES = "bipartite no-bipartite repeats"
_EVERYWHERE = "help output json"
# For each command, the flags that each release added. A release extends these, and changes none.
_RELEASED = {
    "demo": (f"{_ACCURACY} vertices", "scheduler"),
    "info": (_GRAPH, _SIDES),
    "edges": (f"{_GRAPH} {_ACCURACY} check", f"{_SIDES} scheduler"),
    "sketch": (f"{_GRAPH} {_ACCURACY}", f"{_SIDES} scheduler"),
    "query": (f"{_GRAPH} {_ACCURACY} pairs", f"{_SIDES} scheduler"),
    "matrix": (f"{_GRAPH} {_SIDES} {_RUN} scheduler eps method rows to to-all",),
    "centrality": (f"{_GRAPH} {_SIDES} {_RUN} scheduler eps method kind atol edges",),
    "sparsify": (
        f"{_GRAPH} {_RUN} {_SIZE} reweight no-reweight connected no-connected check plot",
        f"{_SIDES} scheduler",
    ),
    "trees": (f"{_GRAPH} {_COUNT}", f"{_SIDES} scheduler"),
    "logdet": (f"{_TABLE} {_COUNT} pseudo", "scheduler"),
}


def spelt_out(command: str, words: Sequence[str]) -> list[str]:
    """The words, with each prefix that named one flag in a release replaced by that flag."""
    before = list(takewhile("--".__ne__, words))
    return [*(_spelt_out(command, word) for word in before), *words[len(before) :]]


def _spelt_out(command: str, word: str) -> str:
    prefix, equals, value = word.partition("=")
    known = _EVERYWHERE.split()
    for added in _RELEASED.get(command, ()) if prefix.startswith("--") else ():
        known += added.split()
        if len(fitting := [name for name in known if name.startswith(prefix[2:])]) == 1:
            return f"--{fitting[0]}{equals}{value}"
    return word
