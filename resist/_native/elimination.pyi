from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._elimination.storage import Factor
from resist._elimination.tree import Schedule, Tree
from resist._graph.csr import Csr
from resist._types import Floats, Offsets, Vertices

FLOP_NS: float
WIDE_LANES: int

class Meter:
    def __init__(self, report: Callable[[float], None]) -> None: ...

def minimum_degree(
    csr: Csr,
    keep: NDArray[np.uint8] | None,
    max_degree: int,
    flops: float,
    front: float,
    search: float,
    peel_degree: int,
    for_queries: bool,
    meter: Meter,
) -> tuple[tuple[Vertices, Vertices, Vertices, Vertices, Offsets, Offsets], float, float]: ...
def schedule(tree: Tree) -> tuple[Offsets, dict[str, Any]]: ...
def find_rows(csr: Csr, tree: Tree) -> None: ...
def all_pairs(csr: Csr, capsules: tuple[object, object], meter: Meter) -> Floats: ...

class Pass:
    def __init__(
        self,
        csr: Csr,
        tree: Tree,
        schedule: Schedule,
        blas: tuple[object, object],
        meter: Meter,
    ) -> None: ...
    def factorize(self, pivots: Floats, panels: Floats | None) -> None: ...
    def count_schur(self, lengths: Offsets, first: int, last: int, meter: Meter) -> None: ...
    def fill_schur(self, schur: Csr, first: int, last: int, meter: Meter) -> None: ...
    def distribute(
        self, schur: Csr, values: Floats, entries: Floats, first: int, last: int, meter: Meter
    ) -> None: ...
    def invert(self, pivots: Floats, panels: Floats, entries: Floats) -> None: ...
    def shifts(self, pivots: Floats, panels: Floats, out: Floats) -> None: ...
    def tabulate(
        self, pivots: Floats, panels: Floats, has_table: NDArray[np.uint8], offsets: Floats
    ) -> None: ...

class Solver:
    def __init__(
        self,
        factor: Factor,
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
