"""How edge_resistances scales with vector width and size.

python -m bench.scaling [vectors | size | small ...]
"""

import sys
from functools import partial

import resist
from bench.harness import load, matrix_bytes, peak_bytes, print_table, timed
from bench.workloads import expander, lognormal_weights
from resist._graph.graph import unpack
from resist._linalg import blocks
from resist._native import block


def vectors() -> None:
    adjacency = load("github")
    csr, _ = unpack(load("weighted-expander"))
    x = blocks.SINGLE.noise(csr.n, 0)
    product = partial(blocks.product, csr, x, blocks.like(x))

    def row(variant: str) -> tuple:
        block.use_variant(variant)
        whole = timed(partial(resist.edge_resistances, adjacency, rng=0), 5)[0]
        return variant, 1e3 * timed(product, 20)[0], whole

    print_table(["variant", "block product, ms", "github, s"], map(row, block.VARIANTS))


def size() -> None:
    def row(n: int) -> tuple:
        adjacency = expander(n)
        call, edges = partial(resist.edge_resistances, adjacency, rng=0), adjacency.nnz // 2
        peak, seconds = peak_bytes(call), timed(call, 2)[0]
        return edges, seconds, 1e9 * seconds / edges, peak / 1e6, peak / matrix_bytes(adjacency)

    header = ["edges", "seconds", "ns an edge", "peak MB", "/ adjacency"]
    print_table(header, map(row, [100_000, 1_000_000, 6_250_000]))


def small() -> None:
    adjacency = lognormal_weights(expander(30, 6), 1, 0)
    calls = {
        "edge_resistances": partial(resist.edge_resistances, adjacency),
        "sketch": partial(resist.sketch, adjacency),
        "pair_resistances": partial(resist.pair_resistances, adjacency, 0, 1),
        "sparsify": partial(resist.sparsify, adjacency, keep=0.6),
        "log_spanning_trees": partial(resist.log_spanning_trees, adjacency),
    }
    rows = ((name, 1e3 * timed(call, 200)[0]) for name, call in calls.items())
    print_table(["call on 30 vertices", "ms"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (vectors, size, small)}
    for name in sys.argv[1:] or parts:
        parts[name]()
