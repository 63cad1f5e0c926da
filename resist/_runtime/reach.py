"""The one rule for refusing work: its price is over the caller's patience, or it does not fit."""

import math
from collections.abc import Callable, Mapping
from contextlib import closing

from resist._errors import OutOfMemoryError
from resist._runtime import policy
from resist._runtime.memory import available_bytes, fits, format_bytes
from resist._runtime.planner import Answer, Refusal, Route, cheapest
from resist._runtime.run import Run


def in_reach(price: float, size: float = 0, patience: float | None = None) -> bool:
    """The patience is policy.PATIENCE unless it is given."""
    return price <= (patience or policy.PATIENCE) and (not size or fits(size))


def out_of_reach(task: str, price: float, size: float = 0, looser: float = math.inf) -> Refusal:
    """If the price is in reach, it was the memory, even if some has been freed since."""
    if not size or (not in_reach(price) and fits(size)):
        return Refusal(f"{task} would take about {price / policy.HOUR:.2g} hours or more", looser)
    reason = (
        f"{task} needs about {format_bytes(size)} of memory, "
        f"but {format_bytes(available_bytes())} is available"
    )
    return Refusal(reason, looser, OutOfMemoryError)


def limited(
    task: str,
    route: Route[Answer],
    patience: float,
    then: float = 0.0,
    looser: Callable[[float], float] = lambda excess: math.inf,
) -> Route[Answer]:
    """A route that withdraws when it is the cheapest and still out of reach.

    Its forecasts include `then`, for what must follow. `looser` gives the factor on the tolerance
    that divides the price by `excess`.
    """
    with closing(route):
        try:
            price = next(route)
            while True:
                rival = yield price + then
                if not in_reach(price, 0, patience):
                    raise out_of_reach(task, price, 0, looser(price / patience))
                price = route.send(min(rival - then, patience))
        except StopIteration as finished:
            answer: Answer = finished.value
            return answer


def choose(
    routes: Mapping[str, Route[Answer]],
    only: str | None,
    run: Run,
    remedy: str,
    patience: float | None = None,
) -> Answer:
    """The answer of the cheapest route that is in reach, or of the `only` one that may be taken.

    The patience is policy.LONG_PATIENCE unless it is given.
    """
    offered = {only: routes[only]} if only else routes
    patience = patience or policy.LONG_PATIENCE
    try:
        answer, route, forecasts = cheapest(
            {name: limited("this", route, patience) for name, route in offered.items()}
        )
    except Refusal as refusal:
        raise refusal.explain(remedy) from None
    run.report({"method": route, "forecasts": forecasts})
    return answer
