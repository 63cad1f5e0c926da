from typing import Any

from resist._types import Floats, StopFlag, Vertices

# Each also returns the tally (walks, steps, pushes, noisy sources, further steps).
def walk_edges(
    walks: Any, sources: Vertices, entries: int, stop: StopFlag
) -> tuple[Floats, Floats]: ...
def walk_rows(walks: Any, sources: Vertices, room: int, stop: StopFlag) -> tuple[Floats, Any]: ...
