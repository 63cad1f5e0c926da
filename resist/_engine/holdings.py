"""What a prepared graph holds, found by following its references."""

from typing import Any

import numpy as np

from resist._elimination.ordering import Ordering
from resist._elimination.reduction import Reduction
from resist._engine.prepared import Prepared
from resist._linalg.solver import LaplacianSolver
from resist._scales.dendrogram import Dendrogram

NAMES = "scales", "ordering", "factor", "core", "preconditioner"


def holdings(prepared: Prepared) -> tuple[list[str], int]:
    """The kinds of set-up, and the bytes of all arrays that are not the graph's own."""
    seen: dict[int, Any] = {}
    _reachable(prepared.csr, seen)
    found = _reachable(prepared, seen)
    kinds = {_name(item) for item in found}
    arrays = (item for item in found if isinstance(item, np.ndarray))
    owners = (array for array in arrays if not isinstance(array.base, np.ndarray))
    return [name for name in NAMES if name in kinds], sum(array.nbytes for array in owners)


def _name(item: Any) -> str | None:
    if isinstance(item, Reduction):
        return "core" if item.core.m else "factor"
    names = {Dendrogram: "scales", Ordering: "ordering", LaplacianSolver: "preconditioner"}
    return names.get(type(item))


def _reachable(root: Any, seen: dict[int, Any]) -> list[Any]:
    """What it adds to `seen`. Containers are copied, as another thread may be adding to them."""
    waiting, before = [root], len(seen)
    while waiting:
        if id(item := waiting.pop()) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, np.ndarray):
            waiting.append(item.base)
        elif isinstance(item, dict):
            waiting += item.copy().values()
        elif isinstance(item, list | tuple):
            waiting += item[:]
        elif type(item).__module__.startswith(("resist.", "scipy.sparse")):
            waiting.append(getattr(item, "__dict__", None))
    return list(seen.values())[before:]
