"""How a route declines a tolerance, and says which one it could meet."""

import math

from resist._errors import OutOfMemoryError, OutOfReachError, ResistError
from resist._graph.csr import Csr
from resist._runtime.memory import available_bytes, fits, format_bytes

# Forecasts are for two cores, whatever `workers` is, so that it never changes a result.
LIMIT_SECONDS = 3600.0


class Refusal(Exception):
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


def in_reach(seconds: float, size: float) -> bool:
    return seconds <= LIMIT_SECONDS and fits(size)


def out_of_reach(task: str, seconds: float, size: float, looser: float = math.inf) -> Refusal:
    if fits(size):
        return Refusal(f"{task} would take about {seconds / 3600:.2g} hours", looser)
    reason = (
        f"{task} needs about {format_bytes(size)} of memory, "
        f"but {format_bytes(available_bytes())} is available"
    )
    return Refusal(reason, looser, OutOfMemoryError)


def check_degrees(csr: Csr) -> None:
    """Walks and probes divide by degrees and add them up. A tiny weight alone does no harm."""
    if not (csr.degrees.min() > 1e-280 and csr.degrees.max() < 1e280):
        raise OutOfReachError(
            "the degrees are too near the limits of floating point; narrow their range, "
            'or use method="exact"'
        )
