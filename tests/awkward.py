"""Tiny connected graphs whose weights defeat subtraction."""

import numpy as np
from scipy import sparse

import families


def clusters(scales, links, size=4, seed=0):
    """Cliques with weights near `scales`, each tied to the next by two edges near `links`."""
    cliques = [families.lognormal_weights(families.complete(size), 0.5, seed + k) for k in range(9)]
    blocks = [scale * clique for scale, clique in zip(scales, cliques, strict=False)]
    weights = sparse.block_diag(blocks).toarray()
    for k, link in enumerate(links):
        weights[size * k, size * k + size] = link
        weights[size * k + 1, size * k + size + 2] = 2 * link
    return sparse.csr_array(np.maximum(weights, weights.T))


def outlier(weight):
    weights = families.lognormal_weights(families.complete(11), 0.5, 0).toarray()
    weights[-1] *= weight
    weights[:, -1] *= weight
    return sparse.csr_array(weights)


def valley(ratio, n=11):
    """A ladder of triangles whose weights fall by `ratio` at each step to its middle."""
    levels = ratio ** np.abs(np.arange(n - 1) - n // 2).astype(float)
    weights = np.diag(levels, 1) + np.diag(np.minimum(levels[1:], levels[:-1]) / 3, 2)
    return sparse.csr_array(weights + weights.T)


AWKWARD = {
    **{f"bridge-1e-{k}": clusters([1, 1, 1], [10.0**-k, 0.1]) for k in (5, 11, 16, 30, 300)},
    **{f"heavy-1e{k}": clusters([1, 10.0**k, 1], [1, 1]) for k in (6, 16, 40)},
    "far-heavy-cluster": clusters([1, 1, 1e20], [1, 1e-12]),
    "nested": clusters([1e30, 1e10, 1], [1e4, 1e-8]),
    "outlier-1e-7": outlier(1e-7),
    "outlier-1e-200": outlier(1e-200),
    "huge": clusters([1e300, 1e300], [1e299]),
    "tiny": clusters([1e-300, 1e-300], [1e-301]),
    "whole-range": clusters([1e300, 1, 1e150], [1e-300, 1e-20]),
    "wide": families.wide_weights(families.complete(9), 40),
    "valley": valley(1e4),
}
