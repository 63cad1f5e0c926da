"""Type aliases for the arrays that cross into C."""

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Offsets: TypeAlias = NDArray[np.int64]
Vertices: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]
StopFlag: TypeAlias = NDArray[np.int32]
RandomSource: TypeAlias = (
    int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None
)
# A Graph, or anything that Graph accepts.
GraphLike: TypeAlias = Any
Info: TypeAlias = dict[str, Any]


class Rows(Protocol):
    """What the wrappers read of a graph or another sparse matrix."""

    @property
    def indptr(self) -> Offsets: ...
    @property
    def indices(self) -> Vertices: ...
    @property
    def weights(self) -> Floats: ...
