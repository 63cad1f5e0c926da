"""A graph as an exactly eliminated part and the core that remains."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from resist._elimination.factor import Elimination, eliminate
from resist._elimination.ordering import Ordering
from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._runtime.run import Run, spans
from resist._types import Floats, Vertices

# Pairs in a block share each reading of a large panel.
PAIRS_PER_BLOCK = 1 << 10


@dataclass(frozen=True, eq=False)
class Reduction:
    """Without an elimination the core is the whole graph."""

    core: Csr
    elimination: Elimination | None = None

    @classmethod
    def by(cls, csr: Csr, ordering: Ordering, run: Run) -> Self:
        if not (len(ordering.vertices) or ordering.complete):
            return cls(csr)
        elimination = eliminate(csr, ordering, run)
        return cls(elimination.schur, elimination)

    @property
    def log_pivots(self) -> float:
        """ln trees(graph) - ln trees(core)."""
        return self.elimination.log_pivots if self.elimination else 0.0

    def for_queries(self, run: Run) -> Self:
        if self.elimination is None:
            return self
        return type(self)(self.core, self.elimination.for_queries(run))

    def for_lifting(self) -> Self:
        """Without the whole graph, which workers need not be sent."""
        return type(self)(self.core, self.elimination and Elimination(self.elimination.factor))

    def pairs(self, u: Vertices, v: Vertices, run: Run) -> tuple[Floats, Currents]:
        """R(u, v) is the first, plus the energy of the second on the core.

        Each pair must be two different vertices of one component.
        """
        if self.elimination is None:
            return np.zeros(len(u)), Currents.between(u, v)
        local, indptr, vertices, amounts = self.elimination.reduce_pairs(u, v, run)
        return local, Currents(indptr, vertices, amounts)

    def exact_pairs(self, u: Vertices, v: Vertices, run: Run) -> Floats:
        """R(u, v), where no core is left."""
        parts = [slice(*span) for span in spans(len(u), PAIRS_PER_BLOCK)]
        found = run.map(lambda at: self.pairs(u[at], v[at], run)[0], parts, work=len(u) * 2000)
        return np.concatenate([[], *found])

    def edges(self, core_values: Floats, run: Run) -> Floats:
        """The graph's edge resistances from the core's. The map is affine."""
        if self.elimination is None:
            return core_values
        return self.elimination.edge_resistances(core_values, run)

    def lift(self, block: Block) -> Block:
        return block if self.elimination is None else self.elimination.lift(block)
