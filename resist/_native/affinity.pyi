import numpy as np
from numpy.typing import NDArray

from resist._types import Rows, Vertices

DIRECTION: int

def clusters(
    csr: Rows, directions: NDArray[np.float32], seeds: Vertices, least_cosine: float, reach: float
) -> Vertices: ...
