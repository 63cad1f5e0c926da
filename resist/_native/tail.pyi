from typing import Any

from numpy.typing import NDArray

from resist._types import Floats, StopFlag, Vertices

REFINE_ROUNDS: int

def sampled_energies(samples: NDArray[Any], vectors: Any) -> Floats: ...

# These two also return the entries of the balls' rows.
def refine(balls: Any, vectors: Any, answers: Floats, stop: StopFlag) -> int: ...
def vertex_balls(
    given: Any, sources: Vertices, stop: StopFlag
) -> tuple[Vertices, Vertices, Floats, int]: ...
def shared_energies(csr: Any, potentials: Any, first: int, last: int) -> tuple[Floats, Floats]: ...
