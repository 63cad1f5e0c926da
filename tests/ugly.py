"""The one generator of ugly graphs. A seed fixes everything, and each result is a csr_array.

`ugly_graph` composes shapes, hubs, oddities of weight and components at random. `odd_graph` crosses
one shape with one oddity. An oddity takes (graph, strength, rng), for a strength from 10 to 1e300.
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from bench.hard_graphs import hypercube, with_edges
from bench.workloads import expander, simple_graph

import families

LEAST, MOST = math.ulp(0), sys.float_info.max
# The shapes need about this many vertices. A smaller graph is a random tree with further edges.
FEWEST = 14


def _power_law(n, seed):
    rng, mass = np.random.default_rng(seed), np.arange(1, n + 1) ** -0.5
    return simple_graph(n, *rng.choice(n, (2, 10 * n), p=mass / mass.sum()))


def _rewired(n, u, v, share, rng):
    return simple_graph(n, u, np.where(rng.random(len(u)) < share, rng.permutation(u), v))


def _blocks(n, seed):
    rng, size = np.random.default_rng(seed), n // 6
    u = rng.integers(6 * size, size=10 * n)
    return _rewired(n, u, u // size * size + rng.integers(size, size=len(u)), 0.1, rng)


def _band(n, width, share=0.0, seed=0):
    u = np.repeat(np.arange(n), width)
    v = np.minimum(u + np.tile(np.arange(1, width + 1), n), n - 1)
    return _rewired(n, u, v, share, np.random.default_rng(seed))


def _nearest(points, count):
    """(u, v, squared distance) from each point to its nearest others."""
    squares = cdist(points, points, "sqeuclidean")
    np.fill_diagonal(squares, np.inf)
    count = min(count, len(points) - 1)
    u, v = np.repeat(np.arange(len(points)), count), squares.argpartition(count)[:, :count].ravel()
    return u, v, squares[u, v]


def _neighbours(n, seed):
    return simple_graph(n, *_nearest(np.random.default_rng(seed).normal(size=(n, 16)), 12)[:2])


# Each value takes (about how many vertices, seed), and gives a connected graph.
# Elimination fills these in, so that a few thousand vertices take an approximate route.
FILLING = {
    "expander": lambda n, seed: expander(n, 20, seed),
    "thin-expander": lambda n, seed: expander(n, 10, seed),
    "power-law": _power_law,
    "blocks": _blocks,
    "rewired-band": lambda n, seed: _band(n, 8, 0.4, seed),
    "two-sided": lambda n, seed: families.bipartite(n, 16, seed),
    "hypercube": lambda n, seed: hypercube(round(math.log2(n))),
    "neighbours": _neighbours,
}
# These have edges to spare.
DENSE = {
    "complete": lambda n, seed: families.complete(n),
    "dense-expander": lambda n, seed: expander(n, n // 2, seed),
    "wide-band": lambda n, seed: _band(n, n // 4),
}
SHAPES = families.EXPANDERS | families.NON_EXPANDERS | FILLING | DENSE


def reweighted(graph, weights_of):
    """With the weights weights_of(u, v, w), held to what a float can be."""
    edges = sparse.triu(graph).tocoo()
    with np.errstate(over="ignore"):
        weights = np.clip(weights_of(*edges.coords, edges.data), LEAST, MOST).astype(float)
    upper = sparse.csr_array((weights, edges.coords), shape=graph.shape)
    return sparse.csr_array(upper + upper.T)


def scaled(graph, factor):
    return reweighted(graph, lambda u, v, w: w * factor)


def _jitter(rng, shape):
    return rng.uniform(0.5, 2, shape)


def _strengths(strength, rng, count):
    """One in full, and the others anywhere below it."""
    return strength ** np.r_[1, rng.uniform(0.3, 1, count - 1)]


def _how_many(graph):
    return min(graph.shape[0] // 25 + 1, 30)


def _some(graph, rng):
    return rng.choice(graph.shape[0], _how_many(graph), replace=False)


def faint_vertices(graph, strength, rng):
    chosen, sizes = _some(graph, rng), np.ones(graph.shape[0])
    sizes[chosen] = 1 / _strengths(strength, rng, len(chosen))
    return reweighted(graph, lambda u, v, w: w * np.minimum(sizes[u], sizes[v]))


def faint_clumps(graph, strength, rng):
    """Cliques, of which each member has one faint tie to the graph."""
    n, count = graph.shape[0], _how_many(graph) // 5 + 1
    members = n + np.arange(count * min(n // 5 + 2, 12)).reshape(count, -1)
    i, j = np.triu_indices(members.shape[1], 1)
    graph = with_edges(graph, members[:, i], members[:, j], _jitter(rng, (count, len(i))))
    ties = _jitter(rng, members.shape) / _strengths(strength, rng, count)[:, None]
    return with_edges(graph, members, rng.integers(n, size=members.shape), ties)


def faint_bridges(graph, strength, rng):
    """One to three of them, to an expander of a quarter of the size."""
    n, count = graph.shape[0], rng.integers(1, 4)
    other = expander(n // 4 + 2, 16, rng.integers(1000))
    u, v = rng.integers(n, size=count), n + rng.integers(other.shape[0], size=count)
    return with_edges(families.disjoint(graph, other), u, v, _jitter(rng, count) / strength)


def heavy_edges(graph, strength, rng):
    u, v = _some(graph, rng), _some(graph, rng)
    return with_edges(graph, u, v, _strengths(strength, rng, len(u)))


def heavy_cycles(graph, strength, rng):
    n, count = graph.shape[0], _how_many(graph) // 4 + 1
    cycles = rng.choice(n, (count, min(n // 2 + 1, 9)), replace=False)
    weights = _strengths(strength, rng, count)[:, None] * _jitter(rng, cycles.shape)
    return with_edges(graph, cycles, np.roll(cycles, 1, axis=1), weights)


def heavy_gadgets(graph, strength, rng):
    """Triangles that elimination removes: half stand on a vertex, and half hang by a plain edge."""
    feet = _some(graph, rng)
    corners = graph.shape[0] + np.arange(3 * len(feet)).reshape(-1, 3)
    heavy = _strengths(strength, rng, len(feet))
    weights = heavy[:, None] * _jitter(rng, corners.shape)
    graph = with_edges(graph, corners, np.roll(corners, 1, axis=1), weights)
    return with_edges(graph, feet, corners[:, 0], np.where(rng.random(len(feet)) < 0.5, 1, heavy))


def near_duplicates(graph, strength, rng):
    """Some vertices get a twin, with the same neighbours and a heavy edge between the two."""
    chosen = _some(graph, rng)
    rows, twins = graph[chosen].tocoo(), graph.shape[0] + np.arange(len(chosen))
    graph = with_edges(graph, twins[rows.row], rows.col, rows.data)
    return with_edges(graph, chosen, twins, _strengths(strength, rng, len(twins)))


def hub(graph, strength, rng):
    """A new vertex that is joined to all the others, or to a third of them, faintly or heavily."""
    n = graph.shape[0]
    spokes = rng.choice(n, rng.choice([n, n // 3 + 1]), replace=False)
    return with_edges(graph, n, spokes, strength ** rng.choice([-1, -0.2, 0, 0.2, 1]))


def log_normal(graph, strength, rng):
    """Sigma goes from 0.8 to 10."""
    sigma = min(10, 1.6 * math.log(math.log(strength)) - 0.5)
    return reweighted(graph, lambda u, v, w: w * rng.lognormal(0, sigma, len(w)))


def log_uniform(graph, strength, rng):
    return reweighted(graph, lambda u, v, w: w * strength ** rng.uniform(-1, 1, len(w)))


def vertex_scales(graph, strength, rng):
    """Each weight is the product of its two ends' sizes."""
    sizes = strength ** rng.uniform(-0.5, 0.5, graph.shape[0])
    return reweighted(graph, lambda u, v, w: w * (sizes[u] * sizes[v]))


def slope(graph, strength, rng):
    """Every vertex is on a scale of its own, with no clean break."""
    sizes = strength ** np.linspace(-1, 1, graph.shape[0])
    return reweighted(graph, lambda u, v, w: w * np.minimum(sizes[u], sizes[v]))


def valley(graph, strength, rng):
    """Down and up again. An edge from one side to the other is as low as the middle."""
    place = np.linspace(-1, 1, graph.shape[0])
    sizes = strength ** (2 * np.abs(place) - 1)

    def lowest(u, v, w):
        return w * np.where(place[u] * place[v] < 0, 1 / strength, np.minimum(sizes[u], sizes[v]))

    return reweighted(graph, lowest)


def nested_clusters(graph, strength, rng):
    """An edge is the fainter, the larger the least block of 4, 16, ... that holds both its ends."""
    levels = math.log(graph.shape[0], 4) + 1
    return reweighted(graph, lambda u, v, w: w / strength ** (np.log2(u ^ v) // 2 / levels))


def gaussian_kernel(graph, strength, rng):
    """In place of the graph, as many neighbours among random points, with a path through all."""
    n = graph.shape[0]
    points = rng.normal(size=(n, rng.choice([2, 8, 20])))
    u, v, squares = _nearest(points, max(graph.nnz // n * 2 // 3, 1))
    arcs = sparse.csr_array((strength ** -(squares / squares.max()), (u, v)), shape=(n, n))
    return sparse.csr_array(arcs.maximum(arcs.T).maximum(families.path(n) / strength))


# The first kind leave most of the graph as it was.
LOCAL = {
    oddity.__name__: oddity
    for oddity in (
        *(faint_vertices, faint_clumps, faint_bridges, heavy_edges, heavy_cycles),
        *(heavy_gadgets, near_duplicates),
    )
}
ODDITIES = LOCAL | {
    oddity.__name__: oddity
    for oddity in (
        *(hub, log_normal, log_uniform, vertex_scales, slope, valley),
        *(nested_clusters, gaussian_kernel),
    )
}


def shaped(shape, n, seed):
    if n >= FEWEST:
        return SHAPES[shape](n, seed)
    rng = np.random.default_rng(seed)
    u, v = rng.integers(n, size=(2, rng.integers(3 * n)))
    return simple_graph(n, *np.c_[[u, v], families.tree(n, seed).nonzero()])


def odd_graph(shape, oddity, strength, n, seed):
    """Connected, and on about n vertices."""
    return scaled(
        ODDITIES[oddity](shaped(shape, n, seed), strength, np.random.default_rng(seed)), 1
    )


def rotating(choices, *numbers):
    """One of them, so that a cross of parameters is covered over several seeds."""
    choices = list(choices)
    return choices[sum(numbers) % len(choices)]


def odd_by_turns(oddity, n, seed, shapes=SHAPES, strengths=(1e5, 1e300, 1e16, 1e40, 1e11)):
    """The shape and the strength rotate with the oddity and the seed."""
    turn = list(ODDITIES).index(oddity)
    return odd_graph(
        rotating(shapes, 5 * turn, seed), oddity, rotating(strengths, turn, seed), n, seed
    )


class Ugly(NamedTuple):
    adjacency: sparse.csr_array
    recipe: str


def ugly_graph(n, seed, shapes=SHAPES, decades=632, connected=False):
    """On about n vertices, in random order. A component's weights span `decades` at most."""
    rng = np.random.default_rng([seed, n])
    sizes = [n]
    if not connected and rng.random() < 0.25:
        sizes += [*rng.integers(2, max(n // 3, 3), size=rng.integers(1, 3)), 1][
            : rng.integers(1, 4)
        ]
    parts, recipes = zip(*(_component(size, shapes, decades, rng) for size in sizes), strict=True)
    order = rng.permutation(sum(part.shape[0] for part in parts))
    adjacency = sparse.csr_array(families.disjoint(*parts)[order][:, order])
    adjacency.sort_indices()
    return Ugly(adjacency, "; ".join(recipes))


def _component(n, shapes, decades, rng):
    if n == 1:
        return sparse.csr_array((1, 1)), "a vertex"
    names, share = rng.choice(list(shapes), 2), rng.choice([1, 1, 1, 0.8])
    graph = shaped(names[0], max(int(share * n), 2), rng.integers(1000))
    steps = [f"{names[0]} {graph.shape[0]}"]
    if share < 1:
        graph = families.chain(graph, shaped(names[1], n // 5 + 2, rng.integers(1000)))
        steps.append(f"tied to {names[1]}")
    for name in rng.choice(list(ODDITIES), rng.choice([0, 1, 1, 1, 1, 2, 2, 3])):
        strength = 10 ** min(decades / 2, 300) ** rng.choice([rng.random(), 1], p=[0.9, 0.1])
        graph = scaled(ODDITIES[name](graph, strength, rng), 1)
        steps.append(f"{name} {strength:.0e}")
    low, high = np.log10([graph.data.min(), graph.data.max()])
    if high - low > decades:
        graph = reweighted(graph, lambda u, v, w: w ** (decades / (high - low)))
    if rng.random() < 0.3:
        # To any scale, and often to the very ends of the floats.
        room = -1073 - np.frexp(graph.data.min())[1], 1024 - np.frexp(graph.data.max())[1]
        power = rng.choice([*room, *rng.integers(*room, size=2, endpoint=True)])
        graph = reweighted(graph, lambda u, v, w: np.ldexp(w, np.int32(power)))
        steps.append(f"times 2^{power}")
    return graph, ", ".join(steps)


def notable(adjacency, count, rng):
    """Up to so many vertices, in random order: the ends of extreme edges, and of any edges."""
    edges = sparse.triu(adjacency).tocoo()
    strongest = adjacency.max(axis=1).toarray().ravel()
    by_weight, few = np.argsort(edges.data), count // 8 + 1
    chosen = np.r_[by_weight[:few], by_weight[-few:], rng.permutation(edges.nnz)[:few]]
    listed = np.r_[edges.row[chosen], edges.col[chosen], np.argsort(strongest)[:few]]
    listed = np.r_[listed, rng.permutation(adjacency.shape[0])[:count]]
    return rng.permutation(listed[np.sort(np.unique(listed, return_index=True)[1])][:count])
