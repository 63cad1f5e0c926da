import numpy as np
from numpy.typing import NDArray

from resist._files.table import Table
from resist._types import Floats, Offsets, StopFlag, Vertices

INTEGER: int
NUMBER: int
SPAN: int
ROWS_FINE: int
ROW_WIDTH: int
MAX_COLUMNS: int

def spellings(text: bytes, spans: Offsets) -> list[str]: ...
def split_row(table: Table, at: int) -> tuple[int, int, list[str]] | None: ...
def scan_rows(
    table: Table,
    at: int,
    kinds: NDArray[np.int32],
    slots: NDArray[np.int32],
    limit: int,
    out: Offsets,
) -> tuple[int, int, int]: ...
def scan_lists(table: Table, at: int, until: int) -> tuple[int, Offsets, Offsets, Floats]: ...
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
