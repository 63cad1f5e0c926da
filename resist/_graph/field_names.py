"""What the name of a column, or of an edge attribute, says about its values."""

import re

_FILLERS = {"node", "vertex", "id", "name", "label", "index", "edge"}
_NEVER_WEIGHTS = {"time", "timestamp", "date", "year", "type", "sign"}
_IDS = {"unnamed", "key"}


def words(name: str) -> list[str]:
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+", name)]


def meaning(name: str) -> str:
    return " ".join(word for word in words(name) if word not in _FILLERS)


def is_id(name: str) -> bool:
    """Whether the values only tell the rows apart."""
    own = words(name)
    return not meaning(name) or own[-1] == "id" or not _IDS.isdisjoint(own)


def is_never_weight(name: str) -> bool:
    """Whether the values are ids, times or the like."""
    return is_id(name) or not _NEVER_WEIGHTS.isdisjoint(words(name))


def is_duration(name: str) -> bool:
    return _NEVER_WEIGHTS & {*words(name)} == {"time"}


def may_be_missed(name: str) -> bool:
    """Whether to warn that numbers of this name were not used. A travel time is a resistance."""
    return not is_never_weight(name) or (is_duration(name) and not is_id(name))
