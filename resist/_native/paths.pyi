from typing import Any

from resist._types import Floats, Offsets, Rows, StopFlag, Vertices

def edge_scores(parts: Any, u: Vertices, v: Vertices) -> Floats: ...
def sample_paths(
    parts: Any, seed: int, u: Vertices, v: Vertices, weights: Floats, stop: StopFlag
) -> tuple[int, int, float, float]:
    """The fields of rs_path_tally."""

def short_paths(parts: Any, csr: Rows, first: int, last: int) -> float: ...
def spread_edges(
    u: Vertices,
    v: Vertices,
    values: Floats,
    scale: float,
    cursor: Offsets,
    indices: Vertices,
    weights: Floats,
) -> None: ...
def merge_rows(
    indptr: Offsets, first: int, last: int, indices: Vertices, weights: Floats
) -> None: ...
