"""The two measures of wide weights, in bits. resist._runtime.policy has the limits on them."""

import math

from resist._graph.csr import Csr
from resist._runtime import policy
from resist._types import Floats


def spread(low: float, high: float) -> float:
    return math.log2(high) - math.log2(low)


def magnitude(low: float, high: float) -> float:
    return max(-math.log2(low), math.log2(high))


def is_plain(csr: Csr) -> bool:
    """Whether every route can take the weights unscaled."""
    return magnitude(*csr.weight_range) <= policy.PLAIN_MAGNITUDE


def is_in_range(csr: Csr) -> bool:
    """Whether elimination can."""
    return magnitude(*csr.weight_range) <= policy.ELIMINATION_MAGNITUDE


def is_even(csr: Csr) -> bool:
    return spread(*csr.weight_range) <= policy.EVEN_SPREAD


def has_alike_degrees(csr: Csr) -> bool:
    """Whether any vertex will do as the ground. Potentials near a light one would be huge."""
    least = csr.degrees.min(initial=math.inf, where=csr.degrees > 0)
    return csr.m == 0 or spread(least, csr.degrees.max()) <= policy.NARROW_SPREAD


def suits_single(degrees: Floats) -> bool:
    """Whether the potentials of a graph with these positive degrees stay in a float32's range."""
    return magnitude(degrees.min(), degrees.max()) <= policy.SINGLE_MAGNITUDE
