"""Vertices that are held at potential 0, as one vertex for each part that they leave."""

import math

import numpy as np
from scipy import sparse

from resist._engine.holder import key_of
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._scales.volumes import ROOM_BITS
from resist._types import Offsets, Vertices


def joined(prepared: Prepared, free: Offsets) -> tuple[Prepared, Vertices | int]:
    """The free vertices, and after them a ground for each of their components that touches others.

    Also by vertex, the power of two that its weights are divided by, so that their sums are floats.
    """
    variant = key_of(prepared.csr, free)

    def make() -> tuple[Prepared, Vertices | int]:
        csr, lowered = _joined(prepared.csr, free)
        return prepared.derived(csr, "joined", variant), lowered

    return prepared.memo.get("joined", make, variant)


def _joined(csr: Csr, free: Offsets) -> tuple[Csr, Vertices | int]:
    inner, rows, is_ground = csr.induced(free), csr.matrix()[free], np.ones(csr.n)
    is_ground[free] = 0
    leaks, component = rows @ is_ground, inner.component
    lowered = np.int32(ROOM_BITS) * np.isin(component, component[np.isinf(leaks)])
    if lowered.any():
        rows, weights = (_lowered(matrix, lowered) for matrix in (rows, inner.matrix()))
        leaks, inner = rows @ is_ground, Csr.of(weights)
    leaking = np.flatnonzero(leaks)
    _, firsts, ground = np.unique(component[leaking], return_index=True, return_inverse=True)
    ties = sparse.csr_array((leaks[leaking], (leaking, ground)), shape=(len(free), len(firsts)))
    whole = sparse.csr_array(sparse.bmat([[inner.matrix(), ties], [ties.T, None]], format="csr"))
    whole.sort_indices()
    return Csr.of(whole), np.r_[lowered, lowered[leaking[firsts]]] if lowered.any() else 0


def _lowered(rows: sparse.csr_array, powers: Vertices) -> sparse.csr_array:
    weights = np.ldexp(rows.data, -np.repeat(powers, np.diff(rows.indptr)))
    return sparse.csr_array(
        (np.maximum(weights, math.ulp(0)), rows.indices, rows.indptr), rows.shape
    )
