import numpy as np
from numpy.typing import NDArray

from resist._linalg.currents import Currents
from resist._resistance.walks.walk_table import WalkTable
from resist._types import Floats, Offsets, Vertices

def fill(
    lengths: NDArray[np.int32],
    vertices: Vertices,
    visits: NDArray[np.float32],
    rows: NDArray[np.int64],
    slots: NDArray[np.int32],
) -> None: ...
def query(walk_table: WalkTable, u: Offsets, v: Offsets, out: Floats) -> None: ...
def table_energy(walk_table: WalkTable, vectors: Currents) -> Floats: ...
