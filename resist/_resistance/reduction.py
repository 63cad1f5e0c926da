"""A graph as an exactly eliminated part and the core that remains."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from resist._elimination.factor import Elimination
from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._runtime.run import Run
from resist._types import Floats, Vertices


@dataclass(frozen=True, eq=False)
class Reduction:
    """Without an elimination the core is the whole graph."""

    core: Csr
    elimination: Elimination | None = None

    def for_queries(self, run: Run) -> Self:
        if self.elimination is None:
            return self
        return type(self)(self.core, self.elimination.for_queries(run))

    def pairs(self, u: Vertices, v: Vertices, run: Run) -> tuple[Floats, Currents]:
        """R(u, v) is the first, plus the energy of the second on the core.

        Each pair must be two different vertices of one component.
        """
        if self.elimination is None:
            return np.zeros(len(u)), Currents.between(u, v)
        local, indptr, vertices, amounts = self.elimination.reduce_pairs(u, v, run)
        return local, Currents(indptr, vertices, amounts)

    def edges(self, core_values: Floats, run: Run) -> Floats:
        """The graph's edge resistances from the core's. The map is affine."""
        if self.elimination is None:
            return core_values
        return self.elimination.edge_resistances(core_values, run)

    def lift(self, block: Block) -> Block:
        return block if self.elimination is None else self.elimination.lift(block)
