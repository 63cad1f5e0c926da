from resist._types import Floats, Rows

def flows(csr: Rows, potentials: Floats) -> tuple[Floats, Floats]:
    """(outflows, totals)"""
