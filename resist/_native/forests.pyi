import numpy as np
from numpy.typing import NDArray

from resist._types import Floats, Rows, StopFlag, Vertices

def strip_leaves(csr: Rows) -> Vertices: ...
def walk(
    csr: Rows,
    slots: NDArray[np.int32],
    chances: Floats,
    seed: int,
    steps: int,
    in_tree: NDArray[np.uint8],
    parent: Vertices,
    stop: StopFlag,
) -> int:
    """The steps that are left."""

def factor_forest(
    csr: Rows,
    order: Vertices,
    pivots: Floats,
    later: Rows,
    earlier: Rows,
    seed: int,
    stop: StopFlag,
) -> Vertices: ...
