"""What the names in a header say about the columns."""

import re
from collections.abc import Sequence

from resist._files.spelling import unquote
from resist._graph.field_names import meaning, words

_SOURCE = {"source", "src", "from", "origin", "start", "sender", "row"}
_TARGET = {"target", "tgt", "dst", "dest", "destination", "to", "end", "receiver", "col"}
# In order of preference.
_WEIGHTS = (
    "conductance",
    "weight",
    "weights",
    "w",
    "value",
    "strength",
    "similarity",
    "count",
    "flow",
)
_LENGTHS = ("resistance", "length", "distance", "dist", "cost")
_GOODS = {"item", "movie", "film", "product", "book", "song", "artist", "venue", "paper"}
# Each names a vertex by its relation to another of the same kind.
_ROLES = {"parent", "child", "ancestor", "descendant", "predecessor", "successor", "next"}
_ROLES |= {"friend", "neighbor", "neighbour", "follower", "followee", "followed", "following"}
_ROLES |= {"manager", "supervisor", "mentor", "citing", "cited", "caller", "callee", "recipient"}
_ROLES |= {"head", "tail", "left", "right", "first", "second", "other", "winner", "upstream"}


def same_name(cell: str, name: str) -> bool:
    return unquote(cell).strip().casefold() == name.strip().casefold()


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns called source and target, or the like."""
    meanings = [meaning(name) for name in names]
    sources, targets = (
        [k for k, meant in enumerate(meanings) if meant in known] for known in (_SOURCE, _TARGET)
    )
    exact = [
        [k for k, name in enumerate(names) if same_name(name, n)] for n in ("source", "target")
    ]
    for first, second in (exact, (sources, targets)):
        if len(first) == len(second) == 1:
            return first[0], second[0]
    return None


def is_end(name: str) -> bool:
    return meaning(name) in _SOURCE | _TARGET | {*"uvij"}


def paired_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns called u and v, or node1 and node2, or the like. These could be labels too."""
    column = {" ".join(words(name)): k for k, name in enumerate(names)}
    pairs = [("u", "v"), ("i", "j")]
    for name in column:
        for first, second in ((" 1", " 2"), (" a", " b")):
            if name.endswith(first):
                pairs.append((name, name.removesuffix(first) + second))
    found = [(column[a], column[b]) for a, b in pairs if a in column and b in column]
    return found[0] if len(found) == 1 else None


def is_in_series(name: str, names: Sequence[str]) -> bool:
    """Whether a name such as a1 has a0 or a3 beside it, so that a1 and a2 are no pair."""
    *stem, last = words(name)
    return last == "1" and any(words(other) in ([*stem, "0"], [*stem, "3"]) for other in names)


def are_two_kinds(first: str, second: str) -> bool:
    """Whether the names are like user_id and film_id, whose numbers may be unrelated."""
    if named_ends([first, second]) or paired_ends([first, second]):
        return False
    one, other = (set(meaning(name).split()) for name in (first, second))
    if one == other or one & other or _ROLES & (one | other):
        return False
    numbered = all(len(own) > 1 and own[-1] == "id" for own in map(words, (first, second)))
    return numbered or bool(_GOODS & (one | other))


def named_weight(names: Sequence[str]) -> int | None:
    meanings = [meaning(re.sub(r"[(\[].*[)\]]", "", name)) for name in names]
    return next((meanings.index(n) for n in _WEIGHTS + _LENGTHS if n in meanings), None)


def is_length(name: str) -> bool:
    return not set(words(name)).isdisjoint(_LENGTHS)
