"""Sums of weights, which can be too large for a float."""

from collections.abc import Callable
from typing import Any

import numpy as np

from resist._graph.csr import Csr
from resist._types import Floats, Vertices

# No sum of fewer than 2^64 weights overflows once they are divided by this power of two.
ROOM_BITS = 64


def log2_degrees(csr: Csr, loops: Floats | float = 0.0) -> Floats:
    mantissas, exponents = summed(csr, loops=loops)
    return np.log2(mantissas) + exponents


def summed(
    csr: Csr, add_up: Callable[[Floats], Any] = np.asarray, loops: Floats | float = 0.0
) -> tuple[Floats, Vertices]:
    """The mantissas and exponents of add_up(degrees + loops). Small sums are exact as they are."""
    with np.errstate(over="ignore"):
        sums = add_up(csr.degrees + loops)
    if not (is_large := np.isinf(sums)).any():
        return np.frexp(sums)
    lighter = Csr(csr.indptr, csr.indices, np.ldexp(csr.weights, -ROOM_BITS))
    lowered = add_up(lighter.degrees + np.ldexp(loops, -ROOM_BITS))
    mantissas, exponents = np.frexp(np.where(is_large, lowered, sums))
    return mantissas, exponents + np.int32(ROOM_BITS) * is_large
