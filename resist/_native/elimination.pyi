from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._types import Floats, Offsets, Rows, Vertices

FLOP_NS: float
WIDE_LANES: int

class Meter:
    def __init__(self, report: Callable[[float], None]) -> None: ...

def minimum_degree(
    csr: Rows,
    keep: NDArray[np.uint8] | None,
    max_degree: int,
    flops: float,
    front: float,
    search: float,
    peel_degree: int,
    for_queries: bool,
    meter: Meter,
) -> tuple[tuple[Vertices, Vertices, Vertices, Vertices, Offsets, Offsets], float, float]: ...
def schedule(tree: Any) -> tuple[Offsets, dict[str, Any]]: ...
def find_rows(csr: Rows, tree: Any) -> None: ...
def map_edges(csr: Rows, tree: Any, edges: Any) -> None: ...
def all_pairs(csr: Rows, capsules: tuple[object, object], meter: Meter) -> Floats: ...

class Pass:
    def __init__(
        self,
        csr: Rows,
        tree: Any,
        schedule: Any,
        blas: tuple[object, object],
        meter: Meter,
    ) -> None: ...
    def factorize(self, edges: Any, pivots: Floats, panels: Floats | None) -> None: ...
    def count_schur(self, lengths: Offsets, first: int, last: int, meter: Meter) -> None: ...
    def fill_schur(self, schur: Rows, first: int, last: int, meter: Meter) -> None: ...
    def distribute(
        self, schur: Rows, values: Floats, entries: Floats, first: int, last: int, meter: Meter
    ) -> None: ...
    def invert(self, pivots: Floats, panels: Floats, entries: Floats) -> None: ...
    def shifts(self, pivots: Floats, panels: Floats, out: Floats) -> None: ...
    def tabulate(
        self, pivots: Floats, panels: Floats, has_table: NDArray[np.uint8], offsets: Floats
    ) -> None: ...

class Substitution:
    def __init__(
        self,
        factor: Any,
        home: Vertices,
        root: Vertices,
        has_table: NDArray[np.uint8],
        widest: int,
    ) -> None: ...
    def lift(self, core: NDArray[Any], block: NDArray[Any]) -> None: ...
    def forward(self, block: Floats, floors: Floats | None) -> None: ...
    def forward_pairs(self, u: Vertices, v: Vertices, amounts: Floats) -> Floats: ...
    def backward(self, block: Floats) -> None: ...
    def reduce(
        self, u: Vertices, v: Vertices, variant: int, meter: Meter
    ) -> tuple[Floats, Offsets, Vertices, Floats]: ...
