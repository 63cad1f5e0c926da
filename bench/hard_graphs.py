"""Seeded graphs with odd weights or shapes, each of which stands for a kind.

`HARD[name]()` gives a symmetric CSR adjacency matrix. `PLAIN[name]()`, where there is one, is the
same graph without its oddity; those that have such a twin take `scale`, a multiple of their size.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from bench.workloads import expander, grid, lognormal_weights, social

Matrix = sparse.csr_array


def with_edges(graph: Matrix, u: ArrayLike, v: ArrayLike, weights: ArrayLike = 1.0) -> Matrix:
    u, v, weights = (np.ravel(a) for a in np.broadcast_arrays(u, v, weights))
    n = max(graph.shape[0], u.max() + 1, v.max() + 1)
    grown, new = graph.copy(), Matrix((weights * (u != v), (u, v)), shape=(n, n))
    grown.resize((n, n))
    return Matrix(grown + new + new.T)


def bridged(left: Matrix, right: Matrix, weight: float) -> Matrix:
    return with_edges(Matrix(sparse.block_diag([left, right])), 0, left.shape[0], weight)


def heavy_triangles(weight: float, scale: int = 1) -> Matrix:
    """Each triangle meets the rest in one vertex, so its resistances have a closed form."""
    base = bridged(social(4000 * scale, 30, 1), social(4000 * scale, 30, 2), 1e-4)
    rng = np.random.default_rng(3)
    foot, new = rng.choice(base.shape[0], 20, replace=False), base.shape[0] + 2 * np.arange(20)
    weights = weight * rng.uniform(0.5, 2, 60)
    return with_edges(base, np.r_[foot, foot, new], np.r_[new, new + 1, new + 1], weights)


def gaussian_kernel(gamma: float, scale: int = 1) -> Matrix:
    points = np.random.default_rng(0).normal(size=(round(2500 * scale**0.5), 2))
    return Matrix(squareform(np.exp(-gamma * pdist(points, "sqeuclidean"))))


def kernel_neighbours(outlier: float, scale: int = 1) -> Matrix:
    """Gaussian weights on 12 nearest neighbours; one point is moved `outlier` along an axis."""
    n, k = 18_000 * scale, 12
    points = np.random.default_rng(0).normal(size=(n, 12))
    points[0, 0] += outlier
    # At a larger size an exact search in 12 dimensions would take many minutes.
    return _kernel(*KDTree(points).query(points, k + 1, eps=2.0 * (scale > 1), workers=-1), 1)


def _kernel(distance: np.ndarray, near: np.ndarray, width: float) -> Matrix:
    """Each point is its own first neighbour. The width is in units of the median distance."""
    (n, k), lengths = near[:, 1:].shape, distance[:, 1:].ravel()
    weights = np.exp(-((lengths / (width * np.median(lengths))) ** 2))
    arcs = Matrix((weights, (np.repeat(np.arange(n), k), near[:, 1:].ravel())), shape=(n, n))
    return Matrix(arcs.maximum(arcs.T))


def faint_bridge(weight: float, scale: int = 1) -> Matrix:
    return bridged(expander(5000 * scale, 24, 1), expander(5000 * scale, 24, 2), weight)


def wide_weights(sigma: float, scale: int = 1) -> Matrix:
    return lognormal_weights(expander(12_000 * scale, 20), sigma, 1)


def heavy_edges(weight: float, scale: int = 1) -> Matrix:
    u, v = np.random.default_rng(0).choice(15_000 * scale, (2, 100 * scale), replace=False)
    return with_edges(expander(15_000 * scale, 20), u, v, weight)


def vertex_scales(decades: float, scale: int = 1) -> Matrix:
    """A weight is the product of its ends' sizes."""
    edges = sparse.triu(expander(4000 * scale, 20)).tocoo()
    sizes = 10 ** np.random.default_rng(2).uniform(-decades, decades, edges.shape[0])
    return with_edges(Matrix((1, 1)), *edges.coords, sizes[edges.row] * sizes[edges.col])


def narrow_kernel(width: float, scale: int = 1) -> Matrix:
    points = np.random.default_rng(0).normal(size=(3000 * scale, 20))
    return _kernel(*KDTree(points).query(points, 13), width)


def clique_chain(cliques: int = 250, size: int = 12) -> Matrix:
    first = 7000 + size * np.arange(cliques)[:, None]
    i, j = np.triu_indices(size, 1)
    return with_edges(with_edges(expander(7000, 24), first + i, first + j), first, first - 1)


def hypercube(dimension: int = 14) -> Matrix:
    corner = np.arange(2**dimension)[:, None]
    return with_edges(Matrix((1, 1)), corner, corner ^ (1 << np.arange(dimension)), 0.5)


def linked_sites(sites: int = 6000, pages: int = 25) -> Matrix:
    """Like a web crawl: dense sites under a few portals. Wide levels, but almost no fill."""
    rng = np.random.default_rng(0)
    first = 50 + pages * np.arange(sites)[:, None]
    i, j = np.triu_indices(pages, 1)
    inside = with_edges(Matrix((1, 1)), first + i, first + j)
    return with_edges(inside, first + np.arange(2), rng.integers(50, size=(sites, 2)))


def raster(side: int = 700) -> Matrix:
    return lognormal_weights(grid(side), 2.0, 0)


# The builder, and its argument with and without the oddity.
TWINS: dict[str, tuple[Callable[..., Matrix], float, float]] = {
    "heavy-triangles": (heavy_triangles, 1e10, 1),
    "gaussian-kernel": (gaussian_kernel, 30, 1),
    "one-outlier": (kernel_neighbours, 22, 0),
    "faint-bridge": (faint_bridge, 1e-23, 1),
    "heavy-edges": (heavy_edges, 1e6, 10),
    "wide-weights": (wide_weights, 5.0, 1.5),
    "vertex-scales": (vertex_scales, 15, 0.5),
    "narrow-kernel": (narrow_kernel, 0.1, 1),
}
PLAIN = {name: partial(build, plain) for name, (build, _, plain) in TWINS.items()}
HARD: dict[str, Callable[..., Matrix]] = {
    **{name: partial(build, odd) for name, (build, odd, _) in TWINS.items()},
    "clique-chain": clique_chain,
    "hypercube": hypercube,
    "linked-sites": linked_sites,
    "raster": raster,
}
