"""The public result of a determinant or of a sum. Pickles name this module."""

from dataclasses import dataclass, field

from resist._types import Info


@dataclass(frozen=True)
class Estimate:
    """A number, with a bound on its error. ``float(estimate)`` is its value.

    Attributes
    ----------
    value : float
        For a count or a determinant it is the natural logarithm, and so -inf for 0.
    error : float
        With chance 1 - failure, the truth is within this of `value`. It covers bias and rounding
        as well as chance.
    method : {"exact", "series", "recursion", "tail"}
        The route taken.
    info : dict
        What the route did, and under "forecasts" what the planner expected of each route. It is
        for reading only, and is left out of comparisons.

    Examples
    --------
    >>> import resist
    >>> float(resist.Estimate(2.5, 0.1, "series"))
    2.5
    """

    value: float
    error: float
    method: str
    info: Info = field(default_factory=dict, repr=False, compare=False)

    def __float__(self) -> float:
        return self.value
