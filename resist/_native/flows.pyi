from resist._graph.csr import Csr
from resist._types import Floats

def flows(csr: Csr, potentials: Floats) -> tuple[Floats, Floats]:
    """(outflows, totals)"""
