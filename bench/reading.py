"""read_graph beside numpy.loadtxt, and write_graph, on random edge lists.

python -m bench.reading [--edges 10000000] [KIND ...]
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np

import resist
from bench.harness import CACHE, print_table, timed
from resist._files.printing import print_rows

# The spelling of vertex k, the separator, the weights' decimals, and loadtxt's type.
KINDS = {
    "ids": (str, " ", None, np.int64),
    "ids-with-gaps": (lambda k: str(3 * k), "\t", None, np.int64),
    "huge-ids": (lambda k: str(10**18 + 7919 * k * k), " ", None, np.int64),
    "short-weights": (str, ",", 3, np.float64),
    "full-weights": (str, " ", 17, np.float64),
    "text-labels": ("user{}".format, ",", None, "U12"),
}


def edge_file(kind: str, edges: int) -> Path:
    """Edges in random order among a tenth as many vertices, each listed from its lower end."""
    path = CACHE / f"{kind}-{edges}.txt"
    if not path.exists():
        spell, separator, decimals, _ = KINDS[kind]
        rng = np.random.default_rng(0)
        u, v = np.sort(rng.integers(edges // 10, size=(2, edges), dtype=np.int32), axis=0)
        weights = [] if decimals is None else [rng.uniform(1, 9, edges).round(decimals)]
        CACHE.mkdir(exist_ok=True)
        with path.open("wb") as file:
            cells = list(map(spell, range(edges // 10)))
            file.writelines(print_rows(cells, separator, u, v, weights))
    return path


def measure(kind: str, edges: int) -> list[object]:
    path, (_, separator, _, dtype) = edge_file(kind, edges), KINDS[kind]
    theirs, _ = timed(partial(np.loadtxt, path, dtype, delimiter=separator), 2)
    ours, graph = timed(partial(resist.read_graph, path), 2)
    writing, _ = timed(partial(resist.write_graph, graph, CACHE / "written.csv"))
    (CACHE / "written.csv").unlink()
    return [kind, path.stat().st_size / 1e6, theirs, ours, ours / theirs, writing]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--edges", type=int, default=10_000_000)
    args = parser.parse_args()
    header = ["file", "MB", "loadtxt (s)", "read_graph (s)", "ratio", "write_graph to CSV (s)"]
    print_table(header, (measure(kind, args.edges) for kind in args.kinds))
