from typing import Any

from resist._types import Floats, Offsets, Vertices

def factor_columns(shape: Any, panels: Floats, room: int) -> tuple[Offsets, Vertices, Floats]:
    """indptr, neighbours and shares. `room` is at least the number of non-zeros."""
