import numpy as np
from numpy.typing import NDArray

from resist._types import Floats, Offsets, Vertices

def fill(
    indptr: Offsets,
    outcomes: Vertices,
    weights: Floats,
    slots: NDArray[np.int32],
    rows: tuple[int, int],
) -> None: ...
def sample(row: NDArray[np.int32], seed: int, count: int) -> Vertices: ...
