"""The unit currents from every vertex to a sink, carried to a network's core and back.

The energy E(u) of such a current b is what it spends on the eliminated vertices, plus the energy on
the core of what is left. That is a mean of the currents from the core's vertices, so a sample's
drop along it comes from lifting theirs.
"""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from resist._engine.estimator.certificate import Interval
from resist._engine.estimator.sink import Sink
from resist._engine.network import LANES, Network, substitution_price
from resist._linalg import blocks
from resist._linalg.blocks import SINGLE, Layout
from resist._runtime.parcels import SentOnce
from resist._runtime.run import Run, spans
from resist._types import Floats, Mask, Offsets


class SolveTolerances(NamedTuple):
    """Both are relative to the energy."""

    shortfall: float
    rounding: float


@dataclass(frozen=True, eq=False)
class VertexCurrents(SentOnce):
    network: Network
    amounts: Floats  # what the sink takes at each vertex
    sink: Sink  # the same once it has reached the core

    @classmethod
    def of(cls, network: Network, amounts: Floats, wanted: Mask) -> Self:
        """`amounts` are read only in the components that have a wanted vertex."""
        component = network.csr.component
        is_read = np.bincount(component, wanted)[component] > 0
        amounts = np.where(is_read, amounts, 1 / np.bincount(component)[component])
        on_core = _forward(network, amounts[:, None])[1][:, 0]
        return cls(network, amounts, Sink.of(network.reduction.core, on_core))

    @cached_property
    def _entering(self) -> Floats:
        """1 - amounts, as the sum of the others where a subtraction would lose digits."""
        component, is_most = self.network.csr.component, self.amounts > 0.75
        others = np.bincount(component, np.where(is_most, 0, self.amounts))
        return np.where(is_most, others[component], 1 - self.amounts)

    def boundary(self) -> Mask:
        """On the core, the vertices next to eliminated ones. `heads` reads only their edges."""
        assert self.network.elimination
        tree = self.network.elimination.tree
        return np.bincount(tree.rows, minlength=len(tree.order))[tree.core_start :] > 0

    def gathered(self, weights: Floats) -> Floats:
        """On the core, where each eliminated vertex's weight has gone the way of its current."""
        return _forward(self.network, weights[:, None])[1][:, 0]

    def lifted(self, on_core: Floats, entering: Floats | None = None) -> Floats:
        """The potentials that have these values on the core, and these currents elsewhere. A
        component with no core is 0 at its ground."""
        if (elimination := self.network.elimination) is None:
            return on_core
        tree = elimination.tree
        block = np.zeros((len(tree.order), 1))
        if entering is not None:
            block = elimination.forward(entering[tree.order, None])
        block[tree.core_start :, 0] = on_core
        block[self.network.eliminated_grounds] = 0
        return elimination.backward(block)[tree.position, 0]

    def heads(self, to_sink: Floats, edge_heads: Floats, run: Run) -> tuple[Floats, Floats]:
        """Each vertex's head and its rounding, from those of the core's vertices and edges.

        Heads are one quadratic form Q in the current, which is exact off the core. At a vertex u
        there, Q(L e_u, b) = b(u), and so (L E)(u) = 2 b(u) - the sum of weight * head on its edges.
        """
        network, csr = self.network, self.network.csr
        if (elimination := network.elimination) is None:
            return to_sink, np.zeros(csr.n)
        spent = _forward(network, self.amounts[:, None])[0][:, 0]
        # The sink's own way to the core is part of every current in its component.
        homes = csr.component[elimination.tree.order[: len(spent)]]
        bases = np.bincount(homes, spent, csr.component_count)[csr.component]
        leverages = elimination.edge_resistances(edge_heads, run) * csr.edge_weights()
        sums, sizes = np.zeros((2, csr.n))
        for ends in csr.edges():
            sums += np.bincount(ends, leverages, csr.n)
            sizes += np.bincount(ends, np.abs(leverages), csr.n)
        heads = self.lifted(to_sink, 2 * self._entering - sums) + bases
        return heads, 2 * network.rounding * (self.lifted(to_sink, 2 + sizes) + bases)

    def without_core(self, run: Run) -> Interval:
        """The energies, where the core has no edge to sample."""
        core = self.sink.csr
        heads, errors = self.heads(np.zeros(core.n), np.zeros(core.m), run)
        return Interval(heads, heads - errors, heads + errors)

    def solve_price(self, within: SolveTolerances) -> float:
        """Of `solved`, for each vertex among many."""
        network = self.network
        entries = len(network.elimination.factor.panels) if network.elimination else 0
        reducing = substitution_price(entries, network.csr.n, LANES) / LANES
        return reducing + (network.solver.price(within.shortfall) if network.solver else 0)

    def solved(self, vertices: Offsets, within: SolveTolerances, run: Run) -> Interval:
        """By a solve each. Unlike a pair's, these currents are too widespread for a local one."""
        solver = self.network.solver
        self.network.require_room(len(vertices), run)
        # An energy is off by twice as much as its root.
        layout = solver.layout(within.rounding / 2) if solver else SINGLE
        parts = [vertices[slice(*span)] for span in spans(len(vertices), layout.lanes)]
        task = partial(self._energies, within.shortfall, layout, run)
        work = len(vertices) * self.solve_price(within)
        found = np.concatenate([[], *run.spread(task, parts, "solves", work)])
        rounding = max(within.rounding, self.network.rounding)
        return Interval(found, found / (1 + rounding), found / (1 - within.shortfall - rounding))

    def _energies(self, eps: float, layout: Layout, run: Run, vertices: Offsets) -> Floats:
        """As sums of squares, which keep their digits even where a vertex is most of the sink."""
        network, csr, lanes = self.network, self.network.csr, np.arange(len(vertices))
        # In these units 1 enters, where the current itself may be too small for single precision.
        units, scales = self._entering[vertices], np.zeros(LANES)
        scales[lanes] = -1 / np.maximum(units, 1e-300)
        currents = np.multiply.outer(self.amounts, scales)
        if csr.component_count > 1:
            currents[:, : len(lanes)] *= csr.component[:, None] == csr.component[vertices]
        currents[vertices, lanes] = 1
        spent, on_core = _forward(network, currents)
        energies = spent.sum(axis=0)[: layout.lanes]
        if network.solver:
            block = blocks.copy(on_core[:, : layout.lanes], layout.empty(len(on_core)))
            # What reaches the core may be mostly rounding, which does not balance.
            energies += network.solver.certified(self.sink.drain(block), eps, run, energies)[1]
        return energies[lanes] * units * units


def _forward(network: Network, currents: Floats) -> tuple[Floats, Floats]:
    """The energy that each column spends at each step of the elimination, and what is left."""
    if (elimination := network.elimination) is None:
        return currents[:0], currents
    start, block = elimination.tree.core_start, currents.take(elimination.tree.order, axis=0)
    drops = elimination.forward(block)[:start]
    drops[network.eliminated_grounds] = 0
    return drops * elimination.factor.pivots[:, None] * drops, block[start:]
