"""The greatest ratio of two Laplacians by dense algebra, accurate for any spread of weights.

Potentials are written as drops across the edges of the denominator's heaviest spanning forest.
Scaled to a unit diagonal, its Laplacian then has a condition number that does not depend on the
weights, and each entry is a sum of weights with no subtraction.
"""

import numpy as np
from scipy import linalg

from resist._graph.csr import Csr
from resist._native.sampling import greedy_forest
from resist._types import Floats


def greatest_ratio(top: Csr, bottom: Csr) -> float:
    """`bottom` must have an edge, and connect whatever `top` connects."""
    weights = bottom.matrix().toarray()
    inside = _subtrees(bottom, weights)
    nested = inside.T @ inside == inside.sum(axis=0)[:, None]

    def in_basis(adjacency: Floats) -> Floats:
        """Entry (s, t) is the weight that crosses both cuts, negative if they are side by side."""
        outflow = inside.T @ adjacency
        leaving = outflow @ (1 - inside)
        return np.where(nested, leaving, np.where(nested.T, leaving.T, -outflow @ inside))

    forms = in_basis(top.matrix().toarray()), in_basis(weights)
    scale = 1 / np.sqrt(forms[1].diagonal())
    scaled = (scale[:, None] * form * scale for form in forms)
    return float(linalg.eigh(*scaled, eigvals_only=True, driver="gv")[-1])


def _subtrees(csr: Csr, weights: Floats) -> Floats:
    """Column t is 1 on the vertices that edge t of the forest cuts off from their root."""
    u, v = csr.edges()
    order = np.argsort(-weights[u, v])
    forest = order[greedy_forest(csr.n, u[order], v[order])]
    # The forest's incidence matrix, with a row to ground each root, has an inverse of 0 and +-1.
    roots = np.unique(csr.component, return_index=True)[1]
    identity = np.eye(csr.n)
    incidence = np.vstack([identity[u[forest]] - identity[v[forest]], identity[roots]])
    return np.abs(np.linalg.inv(incidence)[:, : len(forest)])
