"""How a route declines a tolerance, and says which one it could meet."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing

from resist._errors import OutOfMemoryError, OutOfReachError, ResistError
from resist._runtime.memory import available_bytes, fits, format_bytes
from resist._runtime.planner import Answer, Forecasts, Route, cheapest

# The highest price that is paid: an hour on two cores, whatever `workers` is.
PRICE_LIMIT = 3600e9


class Refusal(OutOfReachError):
    """The route could meet a delta `looser` times as large; inf if it knows of none."""

    def __init__(
        self, reason: str, looser: float = math.inf, kind: type[ResistError] = OutOfReachError
    ) -> None:
        super().__init__(reason)
        self.looser, self.kind = looser, kind

    def explain(self, delta: float, remedy: str) -> ResistError:
        """The public error. `remedy` serves where no delta does."""
        reachable = delta * self.looser
        if 0 < reachable < math.inf:
            unit = 10.0 ** math.floor(math.log10(reachable) - 1)
            remedy = f"delta={unit * math.ceil(reachable / unit):.2g} is in reach"
        return self.kind(f"{self}; {remedy}")


def in_reach(price: float, size: float) -> bool:
    return price <= PRICE_LIMIT and fits(size)


def out_of_reach(task: str, price: float, size: float = 0, looser: float = math.inf) -> Refusal:
    """If the price is in reach, it was the memory, even if some has been freed since."""
    if not size or (price > PRICE_LIMIT and fits(size)):
        return Refusal(f"{task} would take about {price / 3600e9:.2g} hours or more", looser)
    reason = (
        f"{task} needs about {format_bytes(size)} of memory, "
        f"but {format_bytes(available_bytes())} is available"
    )
    return Refusal(reason, looser, OutOfMemoryError)


def cheapest_in_reach(routes: Mapping[str, Route[Answer]]) -> tuple[Answer, Forecasts]:
    """The planner's answer. If every route withdraws, the refusal that asks least of the caller."""
    refusals: list[Refusal] = []

    def noted(route: Route[Answer]) -> Route[Answer]:
        try:
            return (yield from route)
        except Refusal as refusal:
            refusals.append(refusal)
            raise

    try:
        return cheapest({name: noted(route) for name, route in routes.items()})
    except (OutOfReachError, OutOfMemoryError) as last:
        raise min(refusals, key=lambda refusal: refusal.looser, default=last) from None


def limited(
    task: str,
    route: Route[Answer],
    then: float = 0.0,
    looser: Callable[[float], float] = lambda excess: math.inf,
) -> Route[Answer]:
    """A route that withdraws at PRICE_LIMIT. Its forecasts include `then`, for what must follow.

    `looser` gives the factor on delta that divides the price by `excess`.
    """
    with closing(route):
        try:
            price = next(route)
            while True:
                rival = yield price + then
                if price > PRICE_LIMIT:
                    raise out_of_reach(task, price, 0, looser(price / PRICE_LIMIT))
                price = route.send(min(rival - then, PRICE_LIMIT))
        except StopIteration as finished:
            answer: Answer = finished.value
            return answer
