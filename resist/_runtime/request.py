"""What the user asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, Self

from resist._runtime import options
from resist._runtime.budget import TAIL_EPS

METHODS = ("auto", "walks", "exact")
# At a coarse eps, the entries that a higher cut would save are too few to be worth the accuracy.
HIGHEST_CUT = 0.025


@dataclass(frozen=True)
class Forced:
    """Choices taken out of the planner's hands. Tests and benchmarks impose them by `forcing`."""

    route: str | None = None  # one of those in routes.py
    split: bool = True  # whether scales may be split with a loss
    eliminate: float | None = None  # this fraction of the vertices, in place of those of low degree
    head: int | None = None  # the length of the series before a tail; 0 for local solves
    push_ratio: float | None = None
    balls: bool = True
    deflate: int = 0  # take this many slow modes out of a sketch's samples


_FORCED: ContextVar[Forced | None] = ContextVar("forced", default=None)


@contextmanager
def forcing(forced: Forced) -> Iterator[None]:
    """For the public calls that this thread makes meanwhile."""
    token = _FORCED.set(forced)
    try:
        yield
    finally:
        _FORCED.reset(token)


@dataclass(frozen=True)
class Request:
    eps: float
    method: str = "auto"
    # How many pairs a sketch should expect. With None, only the edges are wanted.
    queries: float | None = None
    nu2: float | None = None
    proven: bool = False
    forced: Forced = field(default_factory=Forced)
    is_settled: bool = False

    @classmethod
    def checked(cls, eps: float, method: Any, nu2: Any = None, proven: bool = False) -> Self:
        options.choice("method", method, METHODS)
        gap = None if nu2 is None else options.positive("nu2", nu2)
        forced = _FORCED.get() or Forced()
        return cls(options.fraction("eps", eps), method, None, gap, bool(proven), forced)

    def after(self, error: float) -> Self:
        """With what is left of eps once answers may have been moved by a factor 1 +- error."""
        return replace(self, eps=(self.eps - error) / (1 + error))

    def exactly(self) -> Self:
        """For a graph that is known to factor as cheaply as any other route could run."""
        return replace(self, is_settled=True)

    @property
    def route(self) -> str | None:
        """The only route that may be taken, if there is one."""
        if self.is_settled:
            return "exact"
        return self.forced.route if self.method == "auto" else self.method

    @property
    def cut(self) -> float | None:
        """A sketch drops entries of sigma_u up to this, which moves R by at most this fraction."""
        return None if self.queries is None else min(TAIL_EPS.cut * self.eps, HIGHEST_CUT)

    def rounding(self, length: int) -> float:
        """The relative error in R from four counts of up to `length`, in 32 bits in a sketch."""
        return length * (2.0**-44 if self.queries is None else 2.0**-21)
