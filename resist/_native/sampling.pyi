from resist._graph.csr import Csr
from resist._types import Floats, Mask, StopFlag, Vertices

def leverages(csr: Csr, resistances: Floats) -> tuple[Floats, Floats]:
    """The weight and the leverage of each of csr.edges()."""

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
def greedy_forest(n: int, u: Vertices, v: Vertices) -> Mask: ...
def balance(
    u: Vertices, v: Vertices, degrees: Floats, weights: Floats, give: Floats, sweeps: int
) -> Floats: ...
