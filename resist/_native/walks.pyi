from resist._resistance.walks.visits import Walks
from resist._resistance.walks.walk_table import SparseRows
from resist._types import Floats, StopFlag, Vertices

# Each also returns the tally (walks, steps, pushes, noisy sources, steps owed).
def walk_edges(
    walks: Walks, sources: Vertices, entries: int, stop: StopFlag
) -> tuple[Floats, Floats]: ...
def walk_rows(
    walks: Walks, sources: Vertices, room: int, stop: StopFlag
) -> tuple[Floats, SparseRows]: ...
