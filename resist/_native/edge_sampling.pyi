from resist._types import Floats, Mask, Offsets, StopFlag, Vertices

LEAST_LEVERAGE: float

def clip_leverages(
    u: Vertices, v: Vertices, weights: Floats, degrees: Floats, leverages: Floats
) -> None: ...
def add_heads(
    u: Vertices, v: Vertices, weights: Floats, inverse_degrees: Floats, out: Floats
) -> None: ...
def pivotal_sample(
    u: Vertices,
    v: Vertices,
    degrees: Floats,
    leverages: Floats,
    threshold: float,
    count: int,
    seed: int,
    stop: StopFlag,
) -> Mask: ...
def greedy_forest(n: int, u: Vertices, v: Vertices) -> tuple[Mask, Vertices]: ...
def graph_of_edges(
    n: int, u: Vertices, v: Vertices, edge_weights: Floats
) -> tuple[Offsets, Vertices, Floats]: ...
