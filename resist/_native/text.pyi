from typing import Any

import numpy as np
from numpy.typing import NDArray

from resist._types import Floats, Offsets, StopFlag, Vertices

BAD_WIDTH: int
BAD_END: int
BAD_VALUE: int

def spellings(text: bytes, spans: Offsets) -> list[str]: ...
def split_row(table: Any, at: int) -> tuple[int, int, list[str]] | None: ...
def count_lines(table: Any, at: int, until: int) -> int: ...
def scan_rows(
    table: Any, plan: Any, at: int, until: int, ends: Offsets, values: Offsets
) -> tuple[int, int, int]: ...
def scan_lists(table: Any, at: int, until: int) -> tuple[int, Offsets, Offsets, Floats]: ...
def intern(text: bytes | None, keys: Offsets, stop: StopFlag) -> tuple[Vertices, Offsets]: ...
def print_pairs(
    names: bytes,
    starts: Offsets,
    separator: str,
    u: Vertices,
    v: Vertices,
    numbers: Floats,
    exact: NDArray[np.int32],
) -> memoryview: ...
