"""The dense oracles for spectral errors, and the graphs that sparsifiers are tried on."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from bench.workloads import expander, knn, lognormal_weights, simple_graph

from families import bipartite, chain, complete, disjoint, path
from oracles import laplacian


def ends(graph, sparsifier):
    """The extreme generalised eigenvalues, for a sparsifier that joins no components."""
    whole, part = laplacian(graph), laplacian(sparsifier)
    roots = np.unique(connected_components(whole != 0)[1], return_index=True)[1]
    rows = np.delete(np.arange(len(whole)), roots)
    values = linalg.eigvalsh(part[np.ix_(rows, rows)], whole[np.ix_(rows, rows)])
    return values[0], values[-1]


def error(graph, sparsifier):
    return np.abs(np.subtract(ends(graph, sparsifier), 1)).max()


def wide_ends(graph, sparsifier):
    """The same for any weights, where both graphs are connected. No entry is a difference."""
    return 1 / _greatest_ratio(graph, sparsifier), _greatest_ratio(sparsifier, graph)


def _greatest_ratio(top, bottom):
    """In the drops across the heaviest spanning tree of `bottom`, each scaled to unit energy.

    There `bottom` has a condition number that no weight affects. Entry (s, t) of either Laplacian
    adds up the edges that cross both cuts, which all do so in the same sense.
    """
    top, bottom = sparse.csr_array(top), sparse.csr_array(bottom)
    n, ranks = bottom.shape[0], bottom.copy()
    ranks.data = 1.0 + np.unique(-bottom.data, return_inverse=True)[1]
    ranks.indices, ranks.indptr = ranks.indices.astype(np.int32), ranks.indptr.astype(np.int32)
    order, parent = breadth_first_order(minimum_spanning_tree(ranks), 0, directed=False)
    below = np.zeros((n, n))
    for vertex in order[1:]:
        below[vertex] = below[parent[vertex]]
        below[vertex, vertex] = 1
    below, units = sparse.csr_array(below[:, 1:]), np.sqrt(bottom[np.arange(1, n), parent[1:]])

    def form(adjacency):
        edges = sparse.triu(adjacency).tocoo()
        paths = (below[edges.row] - below[edges.col]).tocoo()
        paths.data *= np.sqrt(edges.data)[paths.row] / units[paths.col]
        return (paths.T @ paths).toarray()

    return linalg.eigvalsh(form(top), form(bottom), driver="gv")[-1]


def _communities(n, seed):
    rng = np.random.default_rng(seed)
    u = rng.integers(n, size=40 * n)
    inside = np.minimum(u // 80 * 80 + rng.integers(80, size=len(u)), n - 1)
    return simple_graph(n, u, np.where(rng.random(len(u)) < 0.005, rng.permutation(u), inside))


def _hubs(n, seed):
    mass = np.arange(1, n + 1) ** -0.8
    return simple_graph(n, *np.random.default_rng(seed).choice(n, (2, 50 * n), p=mass / mass.sum()))


# Graphs with edges to spare. Each value takes (about how many vertices, seed).
DENSE = {
    "expander": lambda n, seed: expander(n, 60, seed),
    "log-normal": lambda n, seed: lognormal_weights(expander(n, 60, seed), 1.5, seed),
    "bipartite": lambda n, seed: bipartite(n, 45, seed),
    "communities": _communities,
    "hubs": _hubs,
    "nearest-neighbours": lambda n, seed: knn(n, 50, seed),
    "barbell": lambda n, seed: chain(complete(n // 3), path(n // 3), complete(n // 3)),
    "disconnected": lambda n, seed: disjoint(
        expander(n // 2, 60, seed), sparse.csr_array((2, 2)), path(5), 1e6 * complete(n // 2)
    ),
}
