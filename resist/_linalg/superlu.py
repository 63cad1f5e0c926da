"""SuperLU, for the matrices that our own elimination cannot take.

That never subtracts, because it finds each pivot as a sum of weights. So it needs a symmetric
matrix with no positive entry off the diagonal, and no negative row sum.
"""

from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu


def lu_factor(matrix: sparse.csr_array, *, in_order: bool = False) -> SuperLU | None:
    """None if a pivot is 0. `in_order` takes the pivots down the diagonal of a symmetric matrix."""
    columns = sparse.csc_matrix(matrix)
    try:
        if in_order:
            return splu(columns, "NATURAL", 0.0, options={"SymmetricMode": True})
        return splu(columns)
    except RuntimeError:
        return None
