from resist._types import Floats, Rows, StopFlag, Vertices

def find_traps(n: int, children: Vertices, cuts: Floats, ratio: float) -> tuple[Vertices, Vertices]:
    """The leaders and sizes of rs_find_traps."""

def closed_walks(
    csr: Rows, first: int, stride: int, radius: int, stop: StopFlag
) -> tuple[Floats, int]:
    """Part of the traces of powers 0..2 * radius, and the work that it took."""

def gauss_rules(diagonals: Floats, couplings: Floats, stop: StopFlag) -> tuple[Floats, Floats]:
    """Nodes and weights, one Jacobi matrix to a row. The last coupling of each row is ignored."""
