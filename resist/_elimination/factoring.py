"""The one policy for exact elimination: find an ordering within a budget, or learn that none is."""

import threading
from dataclasses import dataclass, field
from typing import Literal

from resist._elimination.ordering import Ordering, minimum_degree
from resist._errors import OutOfMemoryError
from resist._graph.csr import Csr
from resist._runtime import policy, prices
from resist._runtime.memory import available_bytes, fits, format_bytes
from resist._runtime.planner import Route
from resist._runtime.run import Run
from resist._scales import widths
from resist._types import Mask

# What is wanted of the factor. The last two also take the way back, at twice the flops again.
Purpose = Literal["pivots", "factor", "edges", "queries"]


@dataclass(eq=False)
class Orderings:
    """What the searches on one pattern have found. It holds for any weights."""

    latest: Ordering | None = None  # A complete one is never replaced.
    peeling: Ordering | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


@dataclass(eq=False)
class Factoring:
    """Attempts to order all of a graph but `keep`. `remedy` ends a refusal for lack of memory."""

    csr: Csr
    run: Run
    purpose: Purpose
    keep: Mask | None = None
    remedy: str = "free some memory"
    found: Orderings = field(default_factory=Orderings)
    is_factored: bool = False  # so that only the way back is left

    def __post_init__(self) -> None:
        with self.found.lock:
            latest = self.found.latest
            if latest and latest.refused_front and fits(self._bytes(latest)):
                self.found.latest = None  # Memory has been freed since that search gave up.

    def within(self, budget: float) -> Ordering | None:
        """A complete ordering, if using it costs no more than `budget` and fits in memory."""
        with self.found.lock:
            latest = self.found.latest
            if self.forecast() <= budget and not (latest and latest.complete):
                latest = self.found.latest = self._search(budget)
        if latest and latest.complete and self.forecast() <= budget and self._fits(latest):
            return latest
        return None

    def forecast(self) -> float:
        """The price of the work that is left: a low one until an ordering is complete."""
        ordering, size = self.found.latest, self.csr.n + self.csr.m
        if ordering is None:
            per_edge = prices.ORDER_EDGE + prices.FACTOR_EDGE
            least = (per_edge + prices.INVERSE_EDGE * self._goes_back) * size
            return min(least, self._flop_price * self.csr.n**3)
        if not ordering.complete:
            return prices.ORDER_EDGE * size + self._flop_price * ordering.refused_flops
        return ordering.price * (not self.is_factored) + ordering.inversion_price * self._goes_back

    def route(self) -> Route[Ordering]:
        """For the planner. It returns a complete ordering once using that is the cheapest way."""
        while True:
            rival = yield max(self.forecast() - prices.NEGLIGIBLE, 0)
            if ordering := self.within(rival + 2 * prices.NEGLIGIBLE):
                return ordering
            if (latest := self.found.latest) and not self._fits(latest):
                raise OutOfMemoryError(
                    f"exact elimination needs over {format_bytes(self._bytes(latest))} of memory, "
                    f"but {format_bytes(available_bytes())} is available; {self.remedy}"
                )

    def peeling(self) -> Ordering:
        """Of the vertices up to policy.PEEL_DEGREE, which a failed attempt has left behind."""
        found = self.found
        with found.lock:
            if found.peeling is None and found.latest and not found.latest.complete:
                found.peeling = found.latest
            found.peeling = peeling = found.peeling or minimum_degree(
                self.csr, self.run, keep=self.keep, max_degree=policy.PEEL_DEGREE
            )
            if peeling.complete and not (found.latest and found.latest.complete):
                found.latest = peeling
        return peeling

    def _search(self, budget: float) -> Ordering:
        part = policy.SEARCH_PART if self._goes_back else policy.ONE_WAY_SEARCH_PART
        ordering = minimum_degree(
            self.csr,
            self.run,
            keep=self.keep,
            flop_limit=policy.HEADROOM * budget / self._flop_price,
            search_limit=part * budget,
            for_queries=self.purpose == "queries",
        )
        # A component's last vertex may serve as its ground, and a heavy one keeps more digits.
        if ordering.complete and not widths.is_even(self.csr):
            ordering.tree.put_last(self.csr.degrees)
        return ordering

    @property
    def _goes_back(self) -> bool:
        return self.purpose in ("edges", "queries")

    @property
    def _flop_price(self) -> float:
        return prices.FLOP * (3 if self._goes_back else 1)

    def _bytes(self, ordering: Ordering) -> float:
        if not ordering.complete:
            return 8 * ordering.refused_front**2
        return ordering.pivot_bytes if self.purpose == "pivots" else ordering.peak_bytes

    def _fits(self, ordering: Ordering) -> bool:
        return self.is_factored or (not ordering.refused_front and fits(self._bytes(ordering)))
