"""The one policy for exact elimination: find an ordering within a budget, or learn that none is."""

from dataclasses import dataclass, field
from typing import Literal

from resist._elimination.ordering import Ordering, minimum_degree
from resist._errors import OutOfMemoryError
from resist._graph.csr import Csr
from resist._runtime import policy, prices
from resist._runtime.memory import available_bytes, fits, format_bytes
from resist._runtime.planner import Route
from resist._runtime.run import Run
from resist._types import Mask

# What is wanted of the factor. The last two also take the way back, at twice the flops again.
Purpose = Literal["pivots", "factor", "edges", "queries"]


@dataclass(eq=False)
class Factoring:
    """Attempts to order all of a graph but `keep`. `remedy` ends a refusal for lack of memory."""

    csr: Csr
    run: Run
    purpose: Purpose
    keep: Mask | None = None
    remedy: str = "free some memory"
    _latest: Ordering | None = field(default=None, init=False)

    def within(self, budget: float) -> Ordering | None:
        """A complete ordering, if using it costs no more than `budget` and fits in memory."""
        if self.forecast() <= budget and not (self._latest and self._latest.complete):
            flop_limit = policy.HEADROOM * budget / self._flop_price
            self._latest = minimum_degree(
                self.csr,
                self.run,
                keep=self.keep,
                flop_limit=flop_limit,
                search_limit=budget
                * (policy.SEARCH_PART if self._goes_back else policy.ONE_WAY_SEARCH_PART),
                for_queries=self.purpose == "queries",
            )
        is_complete = self._latest is not None and self._latest.complete
        return self._latest if is_complete and self.forecast() <= budget and self._fits() else None

    def forecast(self) -> float:
        """The price of the work that is left: a low one until an ordering is complete."""
        ordering, size = self._latest, self.csr.n + self.csr.m
        if ordering is None:
            per_edge = prices.ORDER_EDGE + prices.FACTOR_EDGE
            least = (per_edge + prices.INVERSE_EDGE * self._goes_back) * size
            return min(least, self._flop_price * self.csr.n**3)
        if not ordering.complete:
            return prices.ORDER_EDGE * size + self._flop_price * ordering.refused_flops
        return ordering.price + ordering.inversion_price * self._goes_back

    def route(self) -> Route[Ordering]:
        """For the planner. It returns a complete ordering once using that is the cheapest way."""
        while True:
            rival = yield max(self.forecast() - prices.NEGLIGIBLE, 0)
            if ordering := self.within(rival + 2 * prices.NEGLIGIBLE):
                return ordering
            if not self._fits():
                raise OutOfMemoryError(
                    f"exact elimination needs over {format_bytes(self._bytes())} of memory, but "
                    f"{format_bytes(available_bytes())} is available; {self.remedy}"
                )

    def peeling(self) -> Ordering:
        """Of the vertices up to policy.PEEL_DEGREE, which a failed attempt has left behind."""
        if self._latest and not self._latest.complete:
            return self._latest
        return minimum_degree(self.csr, self.run, keep=self.keep, max_degree=policy.PEEL_DEGREE)

    @property
    def _goes_back(self) -> bool:
        return self.purpose in ("edges", "queries")

    @property
    def _flop_price(self) -> float:
        return prices.FLOP * (3 if self._goes_back else 1)

    def _bytes(self) -> float:
        if self._latest is None:
            return 0
        if not self._latest.complete:
            return 8 * self._latest.refused_front**2
        return self._latest.pivot_bytes if self.purpose == "pivots" else self._latest.peak_bytes

    def _fits(self) -> bool:
        return not (self._latest and self._latest.refused_front) and fits(self._bytes())
