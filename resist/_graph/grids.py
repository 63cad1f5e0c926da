"""Rasters and volumes to a Csr."""

import itertools
import math
from typing import Any

import numpy as np

from resist._errors import InputError, InputTypeError
from resist._graph import edge_lists, matrices
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._runtime import options

# For each dimension and count of neighbours, the most axes along which one step may move.
_AXES_MOVED = {2: {4: 1, 8: 2}, 3: {6: 1, 18: 2, 26: 3, 4: 1, 8: 3}}
# The cells that a step of -1, 0 or 1 along an axis can arrive at.
_ARRIVALS = {-1: slice(None, -1), 0: slice(None), 1: slice(1, None)}


def from_cells(data: Any, neighbours: int, resistances: bool) -> tuple[Csr, Labels]:
    cells = matrices.dense_array(data)
    if cells.ndim not in _AXES_MOVED:
        raise InputError(f"cells must be a 2-D or 3-D array, but its shape is {cells.shape}")
    if cells.dtype.kind not in "biuf":
        raise InputTypeError(f"cells must be real numbers, not {cells.dtype}")
    moved = _AXES_MOVED[cells.ndim].get(options.count("neighbours", neighbours))
    if moved is None:
        allowed = "4 or 8" if cells.ndim == 2 else "6, 18 or 26"
        raise InputError(f"neighbours must be {allowed} in {cells.ndim}-D, not {neighbours}")
    cells = cells.astype(np.float64, copy=False)
    if not resistances and (infinite := cells == np.inf).any():
        raise InputError(
            f"cell {tuple(np.argwhere(infinite)[0].tolist())} has infinite conductance; "
            "give it a large finite one, or NaN to leave it out"
        )
    live = (cells > 0) & (cells < np.inf)
    labels = Labels(int(live.sum()), np.flatnonzero(live).astype(np.int64))
    matrices.check_size(labels.n)
    rows = (np.cumsum(live, dtype=np.int32) - 1).reshape(cells.shape)

    edges = []
    for step in itertools.product((-1, 0, 1), repeat=cells.ndim):
        axes = np.count_nonzero(step)
        if step > (0,) * cells.ndim and axes <= moved:
            tail, head = (tuple(_ARRIVALS[sign * along] for along in step) for sign in (-1, 1))
            both = live[tail] & live[head]
            with np.errstate(over="ignore"):  # from_rows names an infinite weight.
                total = cells[tail][both] + cells[head][both]
                weights = (2 / total if resistances else total / 2) / math.sqrt(axes)
            edges.append((rows[tail][both], rows[head][both], weights))
    u, v, weights = map(np.concatenate, zip(*edges, strict=True))
    return edge_lists.from_rows(u, v, weights, labels, None), labels
