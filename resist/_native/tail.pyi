from typing import Any

from numpy.typing import NDArray

from resist._types import Floats, Mask, StopFlag, Vertices

REFINE_ROUNDS: int

def sampled_energies(samples: NDArray[Any], vectors: Any) -> Floats: ...
def certify(given: Any, estimates: Any) -> Floats: ...
def intervals(given: Any, estimates: Any) -> tuple[Floats, Floats]: ...

# These two also return the entries of the balls' rows.
def refine(balls: Any, vectors: Any, answers: Floats, stop: StopFlag) -> int: ...
def vertex_balls(
    given: Any, sources: Vertices, stop: StopFlag
) -> tuple[Vertices, Floats, Vertices, Floats, int]: ...
def ball_heads(
    csr: Any, potentials: Any, own: Floats, among: Mask | None, first: int, last: int
) -> Floats: ...
