"""What every public determinant comes down to."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from resist._determinant.exact import ROUNDING
from resist._graph.csr import Csr

# Weights beyond this, or its reciprocal, leave too little room to work in.
EXTREME = 1e250


@dataclass(frozen=True)
class Ratio:
    """The logarithm is offset + the sum of sign * ln(count of graph), to within `error`."""

    terms: list[tuple[int, Csr]]
    offset: float
    error: float

    @classmethod
    def of(cls, terms: list[tuple[int, Csr]], offset: float = 0.0, error: float = 0.0) -> Self:
        """Centres extreme weights on 1 by a power of two, which rounds nothing."""
        centred, size = [], abs(offset)
        for sign, csr in terms:
            low, high = float(csr.weights.min(initial=1)), float(csr.degrees.max(initial=1))
            if low < 1 / EXTREME or high > EXTREME:
                power = round(math.log2(csr.weights.min()) + math.log2(csr.degrees.max())) // 2
                power = max(power, math.frexp(csr.degrees.max())[1] - 1020)  # No overflow.
                shift = (csr.n - csr.component_count) * power * math.log(2)
                offset, size = offset + sign * shift, size + abs(shift)
                csr = Csr(csr.indptr, csr.indices, np.ldexp(csr.weights, -power))
            centred.append((sign, csr))
        return cls(centred, offset, error + ROUNDING * size)

    def rough_size(self) -> float:
        """A low guess at |logarithm|, which is usually a little under the sum of ln(degree)."""
        value, vertices = self.offset, 0
        for sign, csr in self.terms:
            value += sign * float(np.log(csr.degrees[csr.degrees > 0]).sum())
            vertices += sign * csr.n
        return max(abs(value), vertices / 2, 1) / 2
