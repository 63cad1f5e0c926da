"""What every public determinant comes down to: a product of tree counts and their reciprocals."""

import sys
from collections.abc import Callable

import numpy as np

from resist._determinant.estimate import Estimate
from resist._engine.prepared import Prepared
from resist._runtime.run import Run
from resist._scales.separation import Ratio, Term


def evaluate(
    ratio: Ratio[Term], count: Callable[[Term, float, Run], Estimate], delta: float, run: Run
) -> tuple[Estimate, list[Estimate]]:
    """The whole, with the info of its first term, and the terms, which have equal budgets.

    count(graph, delta, run) is the logarithm of one graph's count.
    """
    each = delta_left(delta, ratio.error) / len(ratio.terms)
    parts = [count(graph, each, run.allot(1 / len(ratio.terms))) for _, graph in ratio.terms]
    signed = sum(sign * part.value for (sign, _), part in zip(ratio.terms, parts, strict=True))
    error = ratio.error + sum(part.error for part in parts)
    method = next((part.method for part in parts if part.method != "exact"), "exact")
    return Estimate(ratio.offset + signed, error, method, parts[0].info), parts


def delta_left(delta: float, error: float) -> float:
    """If the error leaves too little, the work goes on, and its result is refused at the end."""
    return max(delta - error, delta / 2)


def rough_size(ratio: Ratio[Prepared]) -> float:
    """A low guess at |logarithm|, which is usually a little under the sum of ln(degree)."""
    value = ratio.offset + sum(sign * _log_degrees(graph) for sign, graph in ratio.terms)
    vertices = sum(sign * graph.csr.n for sign, graph in ratio.terms)
    return max(abs(value), vertices / 2, 1) / 2


def _log_degrees(prepared: Prepared) -> float:
    def add_up() -> float:
        degrees = prepared.csr.degrees
        return float(np.log(np.minimum(degrees[degrees > 0], sys.float_info.max)).sum())

    return prepared.memo.get("log degrees", add_up)
