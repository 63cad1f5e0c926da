"""Graphs of 4,000 vertices or more with odd weights: each base family, crossed with each oddity.

An oddity takes (adjacency, strength, rng), for a strength from 1e3 to 1e300. It returns the new
adjacency, and the vertices that it touched.
"""

import numpy as np
from scipy import sparse

from bench.hard_graphs import hypercube, with_edges
from bench.workloads import expander, lognormal_weights, simple_graph

N = 4200


def _power_law(seed):
    rng, mass = np.random.default_rng(seed), np.arange(1, N + 1) ** -0.5
    return simple_graph(N, *rng.choice(N, (2, 10 * N), p=mass / mass.sum()))


def _communities(seed):
    rng, size = np.random.default_rng(seed), N // 6
    u = rng.integers(N, size=10 * N)
    inside = u // size * size + rng.integers(size, size=len(u))
    return simple_graph(N, u, np.where(rng.random(len(u)) < 0.1, rng.permutation(u), inside))


def _small_world(seed):
    rng, u = np.random.default_rng(seed), np.tile(np.arange(N), 8)
    v = (u + np.repeat(np.arange(1, 9), N)) % N
    return simple_graph(N, u, np.where(rng.random(len(u)) < 0.4, rng.permutation(u), v))


def _bipartite(seed):
    left = np.repeat(np.arange(N // 2), 20)
    return simple_graph(N, left, np.random.default_rng(seed).integers(N // 2, N, len(left)))


BASES = {
    "expander": lambda seed: expander(N, 20, seed),
    "thin-expander": lambda seed: expander(N + 1000, 8, seed),
    "weighted-expander": lambda seed: lognormal_weights(expander(N, 20, seed), 1, seed),
    "power-law": _power_law,
    "communities": _communities,
    "small-world": _small_world,
    "bipartite": _bipartite,
    "hypercube": lambda seed: hypercube(12),
    "nearest-neighbours": lambda seed: _neighbours(seed),
}


def _neighbours(seed):
    points = np.random.default_rng(seed).normal(size=(N, 16))
    closeness = 2 * points @ points.T - (points**2).sum(axis=1)
    near = np.argpartition(-closeness, 13, axis=1)[:, :13]
    return simple_graph(N, np.repeat(np.arange(N), 13), near.ravel())


def _jitter(rng, shape):
    return rng.uniform(0.5, 2, shape)


def _spread(strength, rng, count):
    """One at full strength, and the others anywhere below it."""
    return strength ** np.r_[1, rng.uniform(0.3, 1, count - 1)]


def faint_vertices(adjacency, strength, rng):
    chosen = rng.choice(adjacency.shape[0], 30, replace=False)
    scale, entries = np.ones(adjacency.shape[0]), adjacency.tocoo()
    scale[chosen] = 1 / _spread(strength, rng, 30)
    weights = entries.data * np.minimum(scale[entries.row], scale[entries.col])
    return sparse.csr_array((weights, entries.coords)), chosen


def faint_clumps(adjacency, strength, rng):
    members = adjacency.shape[0] + np.arange(72).reshape(6, 12)
    (i, j), ties = np.triu_indices(12, 1), 1 / _spread(strength, rng, 6)[:, None]
    adjacency = with_edges(adjacency, members[:, i], members[:, j], _jitter(rng, (6, len(i))))
    feet = rng.integers(members.min(), size=members.shape)
    return with_edges(adjacency, members, feet, ties * _jitter(rng, feet.shape)), members.ravel()


def faint_bridges(adjacency, strength, rng):
    """Three bridges to a second large graph."""
    n, other = adjacency.shape[0], expander(1000, 16, rng.integers(1000))
    u, v = rng.integers(n, size=3), n + rng.integers(1000, size=3)
    both = sparse.csr_array(sparse.block_diag([adjacency, other]))
    return with_edges(both, u, v, _jitter(rng, 3) / strength), np.r_[u, v]


def heavy_edges(adjacency, strength, rng):
    u, v = rng.choice(adjacency.shape[0], (2, 40), replace=False)
    return with_edges(adjacency, u, v, _spread(strength, rng, 40)), np.r_[u, v]


def heavy_cycles(adjacency, strength, rng):
    cycles = rng.choice(adjacency.shape[0], (8, 9), replace=False)
    weights = _spread(strength, rng, 8)[:, None] * _jitter(rng, cycles.shape)
    return with_edges(adjacency, cycles, np.roll(cycles, 1, axis=1), weights), cycles.ravel()


def heavy_gadgets(adjacency, strength, rng):
    """Triangles that elimination removes: half stand on a vertex, and half hang by a plain edge."""
    n, corners = adjacency.shape[0], adjacency.shape[0] + np.arange(60).reshape(20, 3)
    feet, heavy = rng.choice(n, 20, replace=False), _spread(strength, rng, 20)
    weights = heavy[:, None] * _jitter(rng, corners.shape)
    adjacency = with_edges(adjacency, corners, np.roll(corners, 1, axis=1), weights)
    stalks = np.where(np.arange(20) % 2, 1, heavy)
    return with_edges(adjacency, feet, corners[:, 0], stalks), np.r_[feet, corners.ravel()]


def near_duplicates(adjacency, strength, rng):
    """One vertex in a hundred gets a twin, with the same neighbours."""
    n = adjacency.shape[0]
    chosen = rng.choice(n, n // 100, replace=False)
    rows, twins = adjacency[chosen].tocoo(), n + np.arange(len(chosen))
    adjacency = with_edges(adjacency, twins[rows.row], rows.col, rows.data)
    return with_edges(adjacency, chosen, twins, _spread(strength, rng, len(twins))), np.r_[
        chosen, twins
    ]


def log_normal(adjacency, strength, rng):
    """Sigma goes from 2.5 to 10."""
    sigma = min(10, np.log(np.log(strength)) * 1.6 - 0.5)
    adjacency = lognormal_weights(adjacency, sigma, rng.integers(1000))
    by_degree = np.argsort(adjacency.sum(axis=1))
    return adjacency, np.r_[by_degree[:30], by_degree[-30:]]


ODDITIES = {
    oddity.__name__: oddity
    for oddity in (
        *(faint_vertices, faint_clumps, faint_bridges, heavy_edges, heavy_cycles),
        *(heavy_gadgets, near_duplicates, log_normal),
    )
}


def odd_graph(base, oddity, strength, seed):
    """(adjacency, the vertices that the oddity touched)."""
    return ODDITIES[oddity](BASES[base](seed), strength, np.random.default_rng(seed))
