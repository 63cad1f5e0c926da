"""The one planner: routes to the same answer advance in turn, the most promising first.

A *route* is a generator. It yields a forecast of the price of the work that it has left, and is
resumed, with the least forecast of its rivals, only while its own is the least. It then does one
more step and yields again, or returns the answer. So:

- A route's first forecast must cost nothing, and be low: the least that it could take.
- Its early steps are cheap trials, each of which sharpens the forecast.
- A route that finds more work than it forecast says so before doing it, and is left if a rival is
  now cheaper. In a loop with no end in sight, it forecasts as much again as it has spent.
- A route that cannot go on raises OutOfReachError or OutOfMemoryError, and the others carry on.

Prices come from counted work (see prices.py) and never from a clock, so a seed fixes the choice.
"""

import math
from collections.abc import Generator, Mapping
from typing import Generic, NamedTuple, TypeAlias, TypeVar

from resist._errors import OutOfMemoryError, OutOfReachError, ResistError

Answer = TypeVar("Answer")
Route: TypeAlias = Generator[float, float, Answer]
# The highest forecast of each route, in modelled seconds; None for one that withdrew.
Forecasts: TypeAlias = dict[str, float | None]


class UnsuitableError(OutOfReachError):
    """A route that has rivals does not suit the graph. That is nothing for a user to remedy."""


class Refusal(OutOfReachError):
    """The route could meet a tolerance `looser` times as large; inf if it knows of none."""

    def __init__(
        self, reason: str, looser: float = math.inf, kind: type[ResistError] = OutOfReachError
    ) -> None:
        super().__init__(reason)
        self.looser, self.kind = looser, kind

    def explain(self, remedy: str, delta: float = 0.0) -> ResistError:
        """The public error. `remedy` serves where no delta does."""
        reachable = delta * self.looser
        if 0 < reachable < math.inf:
            unit = 10.0 ** math.floor(math.log10(reachable) - 1)
            remedy = f"delta={unit * math.ceil(reachable / unit):.2g} is in reach"
        return self.kind(f"{self}; {remedy}")


class Choice(NamedTuple, Generic[Answer]):
    answer: Answer
    route: str
    forecasts: Forecasts


def cheapest(routes: Mapping[str, Route[Answer]]) -> Choice[Answer]:
    """The first route to finish. If none can, raises the refusal that is of most use."""
    # Each route starts below any forecast, so all give their first before any takes a step.
    left = dict.fromkeys(routes, -math.inf)
    forecasts: Forecasts = dict.fromkeys(routes, 0.0)
    refusal: Exception | None = None
    try:
        while True:
            name = min(left, key=left.__getitem__)
            rival = min((left[other] for other in left if other != name), default=math.inf)
            try:
                is_new = left[name] == -math.inf
                left[name] = next(routes[name]) if is_new else routes[name].send(rival)
                forecasts[name] = max(forecasts[name] or 0, 1e-9 * float(left[name]))
            except StopIteration as finished:
                return Choice(finished.value, name, forecasts)
            except (OutOfReachError, OutOfMemoryError) as error:
                del left[name]
                forecasts[name] = None
                if refusal is None or _demand(error) <= _demand(refusal):
                    # Its traceback would keep the route's arrays alive.
                    refusal = error.with_traceback(None) if left else error
                if not left:
                    raise refusal from None
    finally:
        refusal = None  # Or it and this frame would keep each other, and the run's threads, alive.
        for route in routes.values():
            route.close()


def finish(route: Route[Answer]) -> Answer:
    """The answer of a route that has no rival."""
    return cheapest({"": route}).answer


def _demand(error: Exception) -> tuple[int, float]:
    """Least for the error that asks least of the caller."""
    if isinstance(error, Refusal):
        return 0, error.looser
    return 1 + isinstance(error, UnsuitableError), 0
