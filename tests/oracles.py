"""Dense reference answers that share no code with the package."""

import sys
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg

import truth


def dense(matrix):
    return np.array(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=float)


def laplacian(adjacency):
    weights = dense(adjacency)
    return np.diag(weights.sum(axis=1)) - weights


def resistances(adjacency):
    """All pairs, by a Cholesky factor of each component's grounded Laplacian."""
    full = laplacian(adjacency)
    count, component = connected_components(full != 0, directed=False)
    result = np.full(full.shape, np.inf)
    for rows in (np.flatnonzero(component == c) for c in range(count)):
        green = np.zeros((len(rows), len(rows)))
        if len(rows) > 1:
            factor = linalg.cho_factor(full[np.ix_(rows[1:], rows[1:])])
            green[1:, 1:] = linalg.cho_solve(factor, np.eye(len(rows) - 1))
        result[np.ix_(rows, rows)] = np.add.outer(green.diagonal(), green.diagonal()) - 2 * green
    return result


def wide_resistances(adjacency):
    """All pairs of a connected graph, for any spread of weights."""
    return truth.resistances_among(adjacency, np.arange(adjacency.shape[0]))


def solved_resistances(adjacency, u, v):
    """A few pairs of a large graph with mild weights, by SciPy's conjugate gradients."""
    full = sparse.diags_array(adjacency.sum(axis=1)) - adjacency
    jacobi, unit = sparse.diags_array(1 / full.diagonal()), sparse.eye_array(full.shape[0]).tocsr()
    currents = (unit[u] - unit[v]).toarray()
    return np.array([b @ cg(full, b, rtol=1e-10, M=jacobi)[0] for b in currents])


def log_trees(adjacency):
    return np.linalg.slogdet(laplacian(adjacency)[1:, 1:]).logabsdet


def worst_error(found, exact):
    """The largest relative error. A NaN, or a wrong 0 or inf, counts as an infinite one."""
    found, exact = np.asarray(found, float), np.asarray(exact, float)
    assert found.shape == exact.shape
    assert not np.isnan(exact).any()
    with np.errstate(all="ignore"):
        error = np.where(found == exact, 0, np.abs(found / exact - 1))
    special = (exact == 0) | np.isinf(exact)
    error = np.where(np.isnan(error) | (special & (found != exact)), np.inf, error)
    return error.max(initial=0)


def pseudoinverse(adjacency):
    full = laplacian(adjacency)
    _, component = connected_components(full != 0, directed=False)
    means = (component[:, None] == component) / np.bincount(component)[component]
    return np.linalg.inv(full + means) - means


def rational_pseudoinverse(adjacency):
    """As fractions, right for any weights at all. Connected graphs of a dozen vertices or so."""
    orders = np.abs(np.log10(sparse.csr_array(adjacency).data)).max()
    with localcontext(prec=60 + int(4 * orders)):
        weights, n = np.vectorize(Decimal)(dense(adjacency)), adjacency.shape[0]
        mean = Decimal(1) / n
        both = np.hstack([np.diag(weights.sum(axis=1)) - weights + mean, np.eye(n, dtype=object)])
        for k in range(n):
            row = both[k] / both[k, k]
            both -= np.outer(both[:, k], row)
            both[k] = row
        return np.vectorize(Fraction)(both[:, n:] - mean)


def quantities(adjacency, inverse):
    """Of a connected graph, from its pseudoinverse, in the arithmetic of that."""
    weights = dense(adjacency)
    weights = np.vectorize(Fraction)(weights) if inverse.dtype == object else weights
    own, degrees = inverse.diagonal(), weights.sum(axis=1)
    table = own[:, None] + own - inverse - inverse.T
    found = {
        "resistance_matrix": table,
        "pseudoinverse_diagonal": own,
        "current_flow_closeness": 1 / table.sum(axis=1),
        "kirchhoff_index": table.sum() / 2,
        "kemeny_constant": degrees @ table @ degrees / degrees.sum() / 2,
    }
    return {name: np.vectorize(_rounded)(values) for name, values in found.items()}


def betweenness(adjacency, inverse):
    """(by vertex, by pair of vertices) of a connected graph, from every pair's currents."""
    weights, n = dense(adjacency), len(inverse)
    number, edges = Fraction if inverse.dtype == object else float, np.zeros((n, n))
    for u, v in zip(*np.triu(weights).nonzero(), strict=True):
        currents = (number(weights[u, v]) * (inverse[u] - inverse[v])).astype(float)
        edges[u, v] = edges[v, u] = np.abs(currents[:, None] - currents).sum() / 2
    pairs = (n - 1) * (n - 2)
    return (edges.sum(axis=1) - (n - 1)) / pairs, edges / pairs


def _rounded(value):
    return float(value) if value < sys.float_info.max else np.inf
