"""The public result of a determinant."""

from dataclasses import dataclass, field

from resist._types import Info


@dataclass(frozen=True)
class Estimate:
    """A natural logarithm: with chance 1 - failure, the truth is within `error` of `value`.

    `error` covers bias and rounding as well as chance. `method` is the route taken, "exact",
    "series" or "recursion", and `info` says what it did.

    >>> float(Estimate(2.5, 0.1, "series"))
    2.5
    """

    value: float
    error: float
    method: str
    info: Info = field(default_factory=dict, repr=False, compare=False)

    def __float__(self) -> float:
        return self.value
