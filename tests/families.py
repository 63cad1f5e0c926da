"""Seeded graphs for tests and calibration. Each is a connected, symmetric csr_array."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from bench.workloads import expander, grid, lognormal_weights, simple_graph


def path(n):
    return simple_graph(n, np.arange(n - 1), np.arange(1, n))


def cycle(n):
    return simple_graph(n, np.arange(n), np.roll(np.arange(n), 1))


def star(n):
    return simple_graph(n, np.zeros(n - 1, int), np.arange(1, n))


def complete(n):
    return sparse.csr_array(1 - np.eye(n))


def tree(n, seed=0):
    parents = np.random.default_rng(seed).integers(np.arange(1, n))
    return simple_graph(n, parents, np.arange(1, n))


def disjoint(*parts):
    """The one graph here that is not connected."""
    return sparse.csr_array(sparse.block_diag(parts, format="csr"))


def chain(*parts):
    """The parts in a row, each joined to the next by one edge."""
    u, v = disjoint(*parts).nonzero()
    joints = np.cumsum([part.shape[0] for part in parts])
    return simple_graph(joints[-1], np.r_[u, joints[:-1] - 1], np.r_[v, joints[:-1]])


def bipartite(n, degree=4, seed=0):
    left = np.repeat(np.arange(2 * n // 3), degree)
    return simple_graph(n, left, np.random.default_rng(seed).integers(2 * n // 3, n, len(left)))


def irregular(n, seed=0):
    """Power-law degrees, from leaves to hubs."""
    rng = np.random.default_rng(seed)
    mass = np.arange(1, n + 1) ** -0.8
    return simple_graph(n, *rng.choice(n, (2, 5 * n), p=mass / mass.sum()))


def triangles(n, seed=0):
    """An expander full of short cycles: each vertex lies in three random triangles."""
    rng = np.random.default_rng(seed)
    corners = np.concatenate([rng.permutation(n - n % 3) for _ in range(3)]).reshape(-1, 3)
    return simple_graph(n, corners.ravel(), np.roll(corners, 1, axis=1).ravel())


def small_world(n, seed=0):
    rng = np.random.default_rng(seed)
    u = np.tile(np.arange(n), 3)
    v = (u + np.repeat([1, 2, 3], n)) % n
    return simple_graph(n, u, np.where(rng.random(3 * n) < 0.05, rng.integers(n, size=3 * n), v))


def nearest_neighbours(n, seed=0):
    points = np.random.default_rng(seed).normal(size=(n, 3))
    near = KDTree(points).query(points, 7)[1]
    return simple_graph(n, np.repeat(np.arange(n), 6), near[:, 1:].ravel())


def communities(n, seed=0):
    rng = np.random.default_rng(seed)
    size = n // 6
    u = rng.integers(6 * size, size=7 * n)
    inside = u // size * size + rng.integers(size, size=len(u))
    return simple_graph(n, u, np.where(rng.random(len(u)) < 0.01, rng.permutation(u), inside))


def wide_weights(adjacency, orders=12, seed=0):
    upper = sparse.triu(adjacency, format="csr")
    upper.data = 10 ** np.random.default_rng(seed).uniform(-orders / 2, orders / 2, upper.nnz)
    return sparse.csr_array(upper + upper.T)


# Each value takes (about how many vertices, seed).
EXPANDERS = {
    "degree-3": lambda n, seed: simple_graph(
        n,
        np.r_[np.arange(n), (order := np.random.default_rng(seed).permutation(n))[: n // 2]],
        np.r_[np.roll(np.arange(n), 1), order[n // 2 : n // 2 * 2]],
    ),
    "degree-4": lambda n, seed: expander(n, 4, seed),
    "irregular": irregular,
    "bipartite": lambda n, seed: bipartite(n, 4, seed),
    "triangles": triangles,
    "log-normal": lambda n, seed: lognormal_weights(expander(n, 12, seed), 1.5, seed),
}

NON_EXPANDERS = {
    "path": lambda n, seed: path(n),
    "cycle": lambda n, seed: cycle(n),
    "tree": tree,
    "star": lambda n, seed: star(n),
    "barbell": lambda n, seed: chain(complete(n // 3), path(n // 3), complete(n // 3)),
    "lollipop": lambda n, seed: chain(complete(n // 2), path(n // 2)),
    "cliques": lambda n, seed: chain(*[complete(10)] * (n // 10)),
    "grid-2d": lambda n, seed: grid(round(n ** (1 / 2)), 2),
    "grid-3d": lambda n, seed: grid(round(n ** (1 / 3)), 3),
    "small-world": small_world,
    "nearest-neighbours": nearest_neighbours,
    "communities": communities,
}
