"""A distribution by which current leaves each component, wherever it enters."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from resist._engine.network import heaviest
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._runtime.parcels import SentOnce
from resist._types import Floats, Offsets


@dataclass(frozen=True, eq=False)
class Sink(SentOnce):
    """The current from u is e_u less `amounts`, which add up to 1 on each component."""

    csr: Csr
    amounts: Floats
    anchors: Offsets  # by component, the vertex that takes most

    @classmethod
    def of(cls, csr: Csr, amounts: Floats) -> Self:
        return cls(csr, amounts, heaviest(csr, amounts))

    def centre(self, potentials: Block) -> Block:
        """In place, so that each potential is the drop along its vertex's current."""
        component, ones = self.csr.component, np.ones(self.csr.n)
        # The anchor goes to 0 first, as it may be the mean to every digit.
        blocks.scatter(component, ones, -potentials[self.anchors].astype(float), potentials)
        means = blocks.gather(component, len(self.anchors), self.amounts, potentials)
        blocks.scatter(component, ones, -means, potentials)
        return potentials

    def drain(self, currents: Block) -> Block:
        """In place, so that whatever enters leaves by the sink."""
        component, ones = self.csr.component, np.ones(self.csr.n)
        totals = blocks.gather(component, len(self.anchors), ones, currents)
        blocks.scatter(component, self.amounts, -totals, currents)
        return currents
