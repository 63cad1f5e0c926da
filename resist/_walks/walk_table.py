"""The paper's sketch: the large entries of each sigma_u, with constant-time lookup."""

from dataclasses import dataclass
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from resist._graph.csr import Csr
from resist._linalg.currents import Currents
from resist._native import rows as native
from resist._types import Floats, Offsets, Vertices

# For a run of sources: sigma_u(u), how many other entries each has, and their vertices and values.
RowEntries: TypeAlias = tuple[NDArray[np.float32], NDArray[np.int32], Vertices, NDArray[np.float32]]

# rs_row in csrc/walks/rows.h.
ROW = np.dtype(
    [
        ("start", np.int64),
        ("signature", np.uint64),
        ("inverse_degree", np.float64),
        ("own", np.float32),
        ("component", np.int32),
    ]
)
FREE = -1


class Energies(NamedTuple):
    """c^T Z c from the entries kept, and how far those that were cut could raise and lower it."""

    value: Floats
    up: Floats
    down: Floats


@dataclass(frozen=True, eq=False)
class WalkTable:
    """Z(u, v) is sigma_u(v) / d_v. Entries of sigma_u up to `cut` count as 0."""

    rows: NDArray[np.int64]  # n + 1 of rs_row, as four words each
    slots: NDArray[np.int32]  # rs_row_slot, as two words each
    cut: float
    # Whether the sketch clips its answers. One that was saved without doing so keeps them.
    is_clipped: bool = True

    @classmethod
    def assemble(
        cls, csr: Csr, pieces: list[RowEntries], cut: float, sources: Vertices | None = None
    ) -> Self:
        """Given ascending `sources`, the pieces have only their rows, and the others answer NaN."""
        rows, lengths = np.zeros((csr.n + 1, 4), np.int64), np.zeros(csr.n + 1, np.int64)
        fields, at = rows.view(ROW)[:, 0], slice(csr.n) if sources is None else sources
        lengths[1:][at] = np.concatenate([lengths[:0], *(piece[1] for piece in pieces)])
        fields["start"] = np.cumsum((3 * lengths + 1) // 2)
        np.divide(1, csr.degrees, fields["inverse_degree"][:-1], where=csr.degrees > 0)
        fields["component"][:-1], fields["own"][:-1] = csr.component, np.nan
        slots = np.empty((fields["start"][-1], 2), np.int32)
        filled, first = rows if sources is None else rows[np.r_[sources, csr.n]], 0
        for own, counts, vertices, visits in pieces:
            filled.view(ROW)["own"][first : first + len(own), 0] = own
            native.fill(counts, vertices, visits, filled[first:], slots)
            first += len(own)
        rows[at] = filled[:-1]
        return cls(rows, slots, cut)

    @property
    def n(self) -> int:
        return len(self.rows) - 1

    @property
    def own(self) -> NDArray[np.float32]:
        """sigma_u(u)."""
        return self.rows.view(ROW)["own"][:-1, 0]

    def entries(self) -> tuple[Offsets, Vertices, NDArray[np.float32]]:
        """u, v and sigma_u(v) for every entry kept with u != v."""
        used = self.slots[:, 0] != FREE
        source = np.repeat(np.arange(self.n), np.diff(self.rows[:, 0]))
        return source[used], self.slots[used, 0], self.slots[used, 1].view(np.float32)

    def query(self, u: Offsets, v: Offsets, out: Floats | None = None) -> Floats:
        """Z(u, u) + Z(v, v) - Z(u, v) - Z(v, u), for rows that are in range."""
        out = np.empty(len(u)) if out is None else out
        native.query(self, u, v, out)
        return out

    def energies(self, currents: Currents) -> Energies:
        value, up, down = native.table_energy(self, currents).T
        return Energies(value, self.cut * up, self.cut * down)
