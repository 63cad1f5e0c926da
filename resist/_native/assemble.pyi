from resist._types import Floats, Offsets, StopFlag, Vertices

def assemble(
    n: int,
    u: Vertices,
    v: Vertices,
    weights: Floats | None,
    join: str,
    tolerance: float,
    stop: StopFlag,
) -> tuple[tuple[Offsets, Vertices, Floats], tuple[int, int] | None]: ...
