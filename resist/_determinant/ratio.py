"""What every public determinant comes down to: a product of tree counts and their reciprocals."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resist._determinant.estimate import Estimate
from resist._graph.csr import Csr
from resist._runtime.run import Run

# (graph, delta, run) to the logarithm of the graph's count.
Counter = Callable[[Csr, float, Run], Estimate]


@dataclass(frozen=True)
class Ratio:
    """The logarithm is offset + the sum of sign * ln(count of graph), to within `error`."""

    terms: list[tuple[int, Csr]]
    offset: float = 0.0
    error: float = 0.0

    def evaluate(self, count: Counter, delta: float, run: Run) -> tuple[Estimate, list[Estimate]]:
        """The whole, with the info of its first term, and the terms, which have equal budgets."""
        # A delta that `error` alone exceeds is refused at the end.
        each = max(delta - self.error, delta / 2) / len(self.terms)
        parts = [count(csr, each, run.allot(1 / len(self.terms))) for _, csr in self.terms]
        signed = sum(sign * part.value for (sign, _), part in zip(self.terms, parts, strict=True))
        error = self.error + sum(part.error for part in parts)
        method = next((part.method for part in parts if part.method != "exact"), "exact")
        return Estimate(self.offset + signed, error, method, parts[0].info), parts

    def rough_size(self) -> float:
        """A low guess at |logarithm|, which is usually a little under the sum of ln(degree)."""
        value, vertices = self.offset, 0
        for sign, csr in self.terms:
            degrees = np.minimum(csr.degrees[csr.degrees > 0], sys.float_info.max)
            value += sign * float(np.log(degrees).sum())
            vertices += sign * csr.n
        return max(abs(value), vertices / 2, 1) / 2
