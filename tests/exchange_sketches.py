"""Saves sketches and their answers on one machine, and checks them on another. See .ci/wheels.

python -m tests.exchange_sketches save|check FOLDER
"""

import sys
from pathlib import Path

import numpy as np

import resist

sys.path.insert(0, str(Path(__file__).parent))

import families
import oracles
import routes

TOLERANCE = 1e-9


def answers(sketch):
    u = np.arange(2000) % sketch.n
    return sketch.query(u, (u * 7 + np.arange(2000) // sketch.n) % sketch.n)


def save(folder):
    folder.mkdir()
    graph = families.lognormal_weights(families.irregular(300), 0.5, 0)
    for route in routes.ROUTES:
        sketch = routes.forced(route, resist.sketch, graph, 0.2, rng=0)
        sketch.save(folder / f"{route}.sketch")
        np.save(folder / f"{route}.npy", answers(sketch))


def check(folder):
    for route in routes.ROUTES:
        found = answers(resist.load_sketch(folder / f"{route}.sketch"))
        error = oracles.worst_error(found, np.load(folder / f"{route}.npy"))
        print(f"{route}: answers differ by {error:.1g}")
        assert error <= TOLERANCE


if __name__ == "__main__":
    {"save": save, "check": check}[sys.argv[1]](Path(sys.argv[2]))
