"""A factor as flat arrays, and the checks that make such arrays safe to hand to C."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._elimination.tree import Tree
from resist._errors import InputError
from resist._graph.csr import MAX_VERTICES
from resist._runtime.parcels import SentOnce
from resist._types import Floats, Vertices

DTYPES = {
    "order": np.int32,
    "widths": np.int32,
    "heights": np.int32,
    "parent": np.int32,
    "rows": np.int32,
    "slots": np.int32,
    "pivots": np.float64,
    "panels": np.float64,
    "tables": np.int32,
    "offsets": np.float64,
}
LARGEST = np.finfo(float).max


@dataclass(frozen=True, eq=False)
class Factor(SentOnce):
    """The arrays of rs_factor and rs_tables in csrc/elimination/factor.h."""

    tree: Tree
    pivots: Floats
    panels: Floats
    tables: Vertices = field(default_factory=lambda: np.empty(0, np.int32))
    offsets: Floats = field(default_factory=lambda: np.empty(0))

    def has_table(self) -> NDArray[np.uint8]:
        flags = np.zeros(len(self.tree.parent), np.uint8)
        flags[self.tables] = 1
        return flags


def pack(factor: Factor) -> dict[str, NDArray[Any]]:
    tree = factor.tree
    widths, heights = np.diff(tree.first), np.diff(tree.row_start).astype(np.int32)
    shape = tree.order, widths, heights, tree.parent, tree.rows, tree.slots
    numbers = factor.pivots, factor.panels, factor.tables, factor.offsets
    return dict(zip(DTYPES, shape + numbers, strict=True))


def unpack(arrays: Mapping[str, NDArray[Any]]) -> Factor:
    order, widths, heights, parent, rows, slots, pivots, panels, tables, offsets = (
        _array(arrays, name) for name in DTYPES
    )
    n = len(order)
    _require(n <= MAX_VERTICES and _within(order, 0, n - 1), "order")
    position = np.full(n, -1, np.int32)
    position[order] = np.arange(n, dtype=np.int32)
    _require(_within(position, 0, n - 1), "order")

    _require(len(widths) == len(heights) == len(parent) <= n, "parent")
    first, row_start = _starts(widths), _starts(heights)
    _require(_within(widths, 1, n) and first[-1] == len(pivots) <= n, "widths")
    _require(_within(heights, 0, n) and np.all(heights <= n - first[1:]), "heights")
    _require(row_start[-1] == len(rows) == len(slots), "heights")
    panel_start = _starts(widths * (widths.astype(np.int64) + heights))
    _require(panel_start[-1] == len(panels) and _within(panels, 0, LARGEST), "panels")
    _require(_within(pivots, 4 / LARGEST, LARGEST), "pivots")
    _require(_within(tables, 0, len(parent) - 1), "tables")
    _require(np.all((parent[tables] < 0) & (heights[tables] == 0)), "tables")
    _require(len(offsets) == (len(pivots) if len(tables) else 0), "offsets")
    _require(_within(offsets, -LARGEST, LARGEST), "offsets")

    tree = Tree(
        order, position, first.astype(np.int32), parent, row_start, panel_start, rows, slots
    )
    _require(np.all(np.diff(order[tree.core_start :]) > 0), "order")
    _check_parents(tree)
    _check_rows(tree)
    return Factor(tree, pivots, panels, tables, offsets)


def _check_parents(tree: Tree) -> None:
    """Each parent comes after its child, and no later than the next root."""
    parent, count = tree.parent, len(tree.parent)
    _require(_within(parent, -1, count - 1), "parent")
    _require(np.all((parent < 0) | (parent > np.arange(count))), "parent")
    _require(np.all(parent <= tree.roots()), "parent")


def _check_rows(tree: Tree) -> None:
    """Each supernode's rows ascend, and are what their slots name in the front above."""
    owner = np.repeat(np.arange(len(tree.parent)), np.diff(tree.row_start))
    _require(np.all((np.diff(tree.rows) > 0) | (np.diff(owner) > 0)), "rows")
    # Index -1 of each of these describes the core, as the front above the roots.
    above, n = tree.parent[owner], len(tree.order)
    widths = np.diff(tree.first, append=n)[above]
    heights = np.diff(tree.row_start, append=tree.row_start[-1])[above]
    _require(np.all((tree.slots >= 0) & (tree.slots < widths + heights)), "slots")
    named = tree.first[above] + tree.slots.astype(np.int64)
    is_row = tree.slots >= widths
    named[is_row] = tree.rows[(tree.row_start[above] + tree.slots - widths)[is_row]]
    _require(np.array_equal(named, tree.rows), "rows")


def _array(arrays: Mapping[str, NDArray[Any]], name: str) -> NDArray[Any]:
    array = arrays.get(name)
    _require(isinstance(array, np.ndarray) and (array.dtype, array.ndim) == (DTYPES[name], 1), name)
    return np.require(np.asarray(array), requirements=["C", "A"])


def _starts(counts: NDArray[Any]) -> NDArray[np.int64]:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def _within(values: NDArray[Any], low: Any, high: Any) -> bool:
    return len(values) == 0 or bool(low <= values.min() and values.max() <= high)


def _require(condition: Any, name: str) -> None:
    if not condition:
        raise InputError(
            f"the stored elimination is damaged (its array {name!r}); build it again from the graph"
        )
