from resist._graph.csr import Csr
from resist._linalg.blocks import Block
from resist._linalg.currents import Currents
from resist._types import Floats, StopFlag

REFINE_ROUNDS: int

def sampled_energies(samples: Block, vectors: Currents) -> Floats: ...
def refine(
    csr: Csr,
    samples: Block,
    shares: Floats,
    most_entries: int,
    vectors: Currents,
    answers: Floats,
    stop: StopFlag,
) -> int: ...
