"""What a graph of any weights and a scaled one have in common: how they hold their set-up."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Self, TypeVar

import numpy as np

from resist._elimination.factoring import Orderings
from resist._graph.csr import Csr
from resist._runtime.memo import Memo
from resist._scales.dendrogram import Dendrogram
from resist._types import Mask, Offsets

Value = TypeVar("Value")


@dataclass(eq=False)
class Holder:
    """A graph and what has been set up on it. Everything is made when it is first asked for.

    `pattern` holds what is true of any weights on the same edges. A graph that `is_kept` serves
    many calls, and so also holds what one call would drop to save memory.
    """

    csr: Csr
    pattern: Memo = field(default_factory=Memo)
    is_kept: bool = False
    # A graph and its scaled forms have these in common, as they often have the same weights.
    dendrograms: Memo = field(default_factory=Memo)
    memo: Memo = field(default_factory=Memo, init=False)

    def if_kept(self, kind: str, make: Callable[[], Value], variant: Hashable = None) -> Value:
        return self.memo.get(kind, make, variant) if self.is_kept else make()

    def dendrogram(self, csr: Csr | None = None) -> Dendrogram:
        """Of the graph, or of its core."""
        make = partial(Dendrogram.of, csr := csr or self.csr)
        return self.dendrograms.get("dendrogram", make, csr) if self.is_kept else make()

    def derived(self, csr: Csr, kind: str, variant: Hashable) -> Self:
        """For a graph whose pattern follows from this one's and from the `variant` alone."""
        return type(self)(csr, self.pattern.get(kind, Memo, variant), self.is_kept)

    def induced(self, vertices: Offsets) -> Self:
        """The subgraph on ascending vertices."""
        if len(vertices) == self.csr.n:
            return self
        return self._subgraph(vertices, partial(self.csr.induced, vertices))

    def orderings(self, keep: Mask | None) -> Orderings:
        if keep is None:
            return self.pattern.get("orderings", Orderings)
        return self.pattern.get("partial orderings", Orderings, key_of(self.csr, keep))

    def _subgraph(self, vertices: Offsets | slice, make: Callable[[], Csr]) -> Self:
        variant = key_of(self.csr, vertices)
        return self.memo.get("parts", lambda: self.derived(make(), "parts", variant), variant)


def key_of(csr: Csr, vertices: Offsets | Mask | slice) -> bytes:
    """The same for any way to name the same vertices."""
    is_listed = np.zeros(csr.n, bool)
    is_listed[vertices] = True
    return np.packbits(is_listed).tobytes()
