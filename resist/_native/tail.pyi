from typing import Any

from numpy.typing import NDArray

from resist._types import Floats, StopFlag, Vertices

REFINE_ROUNDS: int

def sampled_energies(samples: NDArray[Any], vectors: Any) -> Floats: ...
def certify(
    given: Any, head: Floats, tail: Floats, up: Floats, down: Floats, slip: Floats
) -> Floats: ...

# These two also return the entries of the balls' rows.
def refine(balls: Any, vectors: Any, answers: Floats, stop: StopFlag) -> int: ...
def vertex_balls(
    given: Any, sources: Vertices, stop: StopFlag
) -> tuple[Vertices, Floats, Vertices, Floats, int]: ...
def ball_heads(csr: Any, potentials: Any, own: Floats, first: int, last: int) -> Floats: ...
