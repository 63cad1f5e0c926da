"""Resistances for the peers, where eps=None asks for exact ones."""

from typing import Any

import resist
from resist._resistance.sketches import ResistanceSketch
from resist._runtime import options
from resist._runtime.memory import require_memory
from resist._types import Floats, RandomSource

# What stands for exact where the planner may prefer solves, and the least that is asked of it.
SOLVE_EPS = 1e-10


def accuracy(eps: float | None, rng: RandomSource, name: str = "eps") -> dict[str, Any]:
    """The options of a function of resist, whose tolerance is called `name`."""
    if eps is None:
        return {"method": "exact"}
    return {name: max(options.fraction("eps", eps), SOLVE_EPS), "rng": rng}


def sketch_of(graph: resist.Graph, eps: float | None, rng: RandomSource) -> ResistanceSketch:
    return resist.sketch(graph, **accuracy(eps, rng))


def one_pair(graph: resist.Graph, u: int, v: int, eps: float | None, rng: RandomSource) -> float:
    tolerance = SOLVE_EPS if eps is None else accuracy(eps, rng)["eps"]
    return float(resist.pair_resistances(graph, u, v, tolerance, rng=rng))


def all_pairs(graph: resist.Graph, eps: float | None, rng: RandomSource, pair_bytes: int) -> Floats:
    """`pair_bytes` is what the caller will go on to spend on each pair."""
    task, remedy = (
        f"a table of all pairs of {graph.n} vertices",
        "query a resist.sketch for those you need",
    )
    require_memory((8 + pair_bytes) * graph.n**2, task, remedy)
    return resist.resistance_matrix(graph, **accuracy(eps, rng))
