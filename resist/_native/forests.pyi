import numpy as np
from numpy.typing import NDArray

from resist._graph.csr import Csr
from resist._types import Floats, StopFlag, Vertices

def strip_leaves(csr: Csr) -> Vertices: ...
def walk(
    csr: Csr,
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
    csr: Csr, order: Vertices, pivots: Floats, later: Csr, earlier: Csr, seed: int, stop: StopFlag
) -> Vertices: ...
