from resist._graph.csr import Csr
from resist._types import Floats, Offsets, Vertices

def regroup(csr: Csr, group: Vertices, volume: Floats) -> None: ...
def contract(
    csr: Csr, group: Vertices, groups: int, members: Vertices
) -> tuple[Offsets, Vertices, Floats]: ...
