"""What the names in a header say about the columns."""

import re
from collections.abc import Sequence

from resist._files.spelling import unquote

_SOURCE = {"source", "src", "from", "origin", "start", "sender", "row"}
_TARGET = {"target", "tgt", "dst", "dest", "destination", "to", "end", "receiver", "col"}
_FILLERS = {"node", "vertex", "id", "name", "label", "index", "edge"}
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
_NEVER_WEIGHTS = {"time", "timestamp", "date", "year", "type", "sign"}
_IDS = {"unnamed", "key"}
_GOODS = {"item", "movie", "film", "product", "book", "song", "artist", "venue", "paper"}


def same_name(cell: str, name: str) -> bool:
    return unquote(cell).strip().casefold() == name.strip().casefold()


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns called source and target, or the like."""
    meanings = [_meaning(name) for name in names]
    sources, targets = (
        [k for k, meaning in enumerate(meanings) if meaning in known]
        for known in (_SOURCE, _TARGET)
    )
    exact = [
        [k for k, name in enumerate(names) if same_name(name, n)] for n in ("source", "target")
    ]
    for first, second in (exact, (sources, targets)):
        if len(first) == len(second) == 1:
            return first[0], second[0]
    return None


def is_end(name: str) -> bool:
    return _meaning(name) in _SOURCE | _TARGET | {*"uvij"}


def paired_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns called u and v, or node1 and node2, or the like. These could be labels too."""
    column = {" ".join(_words(name)): k for k, name in enumerate(names)}
    pairs = [("u", "v"), ("i", "j")]
    for name in column:
        for first, second in ((" 1", " 2"), (" a", " b")):
            if name.endswith(first):
                pairs.append((name, name.removesuffix(first) + second))
    found = [(column[a], column[b]) for a, b in pairs if a in column and b in column]
    return found[0] if len(found) == 1 else None


def is_in_series(name: str, names: Sequence[str]) -> bool:
    """Whether a name such as a1 has a0 or a3 beside it, so that a1 and a2 are no pair."""
    *stem, last = _words(name)
    return last == "1" and any(_words(other) in ([*stem, "0"], [*stem, "3"]) for other in names)


def are_two_kinds(first: str, second: str) -> bool:
    """Whether the names are like user_id and film_id, whose numbers may be unrelated."""
    if named_ends([first, second]) or paired_ends([first, second]):
        return False
    words = _words(first), _words(second)
    numbered = all(len(own) > 1 and own[-1] == "id" for own in words)
    return _meaning(first) != _meaning(second) and (
        numbered or any(_GOODS & {*own} for own in words)
    )


def named_weight(names: Sequence[str]) -> int | None:
    meanings = [_meaning(re.sub(r"[(\[].*[)\]]", "", name)) for name in names]
    return next((meanings.index(n) for n in _WEIGHTS + _LENGTHS if n in meanings), None)


def is_length(name: str) -> bool:
    return not set(_words(name)).isdisjoint(_LENGTHS)


def is_id(name: str) -> bool:
    """Whether the column only tells the rows apart."""
    words = _words(name)
    return not _meaning(name) or words[-1] == "id" or not _IDS.isdisjoint(words)


def is_never_weight(name: str) -> bool:
    """Whether the column holds ids, times or the like."""
    return is_id(name) or not _NEVER_WEIGHTS.isdisjoint(_words(name))


def is_duration(name: str) -> bool:
    return _NEVER_WEIGHTS & {*_words(name)} == {"time"}


def _words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+", name)]


def _meaning(name: str) -> str:
    return " ".join(word for word in _words(name) if word not in _FILLERS)
