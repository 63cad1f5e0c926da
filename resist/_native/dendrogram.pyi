from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._types import Floats, Vertices

# (link, when, children, level, diameter, cut, start)
def build(csr: Any) -> tuple[Vertices, Vertices, Vertices, Floats, Floats, Floats, Vertices]: ...
def first_merges(link: Vertices, when: Vertices, u: Vertices, v: Vertices) -> Vertices: ...
def parts(
    n: int, children: Vertices, level: Floats, flagged: NDArray[np.uint8]
) -> tuple[Vertices, Floats]: ...
