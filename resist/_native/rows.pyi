from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._types import Floats, Offsets, Vertices

def fill(
    lengths: NDArray[np.int32],
    vertices: Vertices,
    visits: NDArray[np.float32],
    rows: NDArray[np.int64],
    slots: NDArray[np.int32],
) -> None: ...
def query(walk_table: Any, u: Offsets, v: Offsets, out: Floats) -> None: ...
def table_energy(walk_table: Any, vectors: Any) -> Floats: ...
