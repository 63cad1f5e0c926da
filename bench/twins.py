"""What odd weights cost: edge_resistances on each hard graph, over its twin without the oddity.

python -m bench.twins [--scale 10] [NAME ...]

Each call runs in a child process whose address space is capped at 4 GB.
"""

import argparse
import resource

import resist
from bench.hard_graphs import PLAIN
from bench.harness import in_child, load, print_table, timed

CAP = 4 << 30


def seconds(name: str) -> float:
    adjacency = load(name)

    def measure() -> float:
        resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
        repeats = 3 if adjacency.shape[0] < 50_000 else 1
        return timed(lambda: resist.edge_resistances(adjacency, rng=0), repeats)[0]

    return in_child(measure)


def row(name: str) -> tuple:
    hard, plain = seconds(name), seconds(f"plain-{name}")
    return name, hard, plain, hard / plain


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--scale", type=int, default=1)
    given = parser.parse_args()
    names = given.names or [name for name in PLAIN if given.scale == 1 or name != "gaussian-kernel"]
    suffix = f"-x{given.scale}" * (given.scale > 1)
    print_table(["graph", "seconds", "twin", "ratio"], (row(name + suffix) for name in names))
