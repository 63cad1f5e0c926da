import numpy as np
from numpy.typing import NDArray

from resist._graph.csr import Csr
from resist._types import Vertices

DIRECTION: int

def clusters(
    csr: Csr, directions: NDArray[np.float32], seeds: Vertices, least_cosine: float, reach: float
) -> Vertices: ...
