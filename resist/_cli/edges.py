"""resist edges"""

import argparse
import time
from typing import Any

import numpy as np

from resist._cli import inputs, outputs, resistances
from resist._cli.messages import say
from resist._files.writing import weighted_edges
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._resistance.api import edge_resistances, pair_resistances
from resist._runtime import options
from resist._types import Floats, Vertices

CHECK_FAILED = 1
# The solves that check the answers may be off by this fraction of eps.
CHECK_SLACK = 1e-3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_graph_arguments(parser)
    resistances.add_accuracy_arguments(parser)
    parser.add_argument(
        "--check", type=int, default=0, metavar="N", help="compare N answers with direct solves"
    )
    outputs.add_output_arguments(parser)


def run(args: argparse.Namespace) -> int:
    chosen, checks = resistances.accuracy_options(args), options.count("--check", args.check)
    resistances.check_table_name(args)
    graph = inputs.load_graph(args)
    csr, labels = unpack(graph)
    start = time.perf_counter()
    matrix = edge_resistances(graph, **chosen)
    eps, seconds = chosen["eps"], time.perf_counter() - start
    say(f"{csr.m:,} resistances within eps = {eps:g} in {seconds:.3g} s")

    u, v, weights = weighted_edges(csr)
    values = weighted_edges(Csr.of(matrix))[2]
    facts: dict[str, Any] = {"n": csr.n, "m": csr.m, "eps": eps, "seconds": seconds}
    if checks and csr.m:
        picked = _edges_to_check(csr, u, v, weights, checks, args.seed)
        ends = labels.array[u[picked]], labels.array[v[picked]]
        solved = pair_resistances(graph, *ends, CHECK_SLACK * eps, **inputs.run_options(args))
        worst = float(np.abs(values[picked] / solved - 1).max())
        facts |= {"checked": len(picked), "worst_error": worst}
        say(f"checked {len(picked):,} against direct solves: the worst is off by {worst:.2%}")
    resistances.write_table(args, facts, labels, (u, v), values, weights)
    if facts.get("worst_error", 0) <= eps * (1 + 2 * CHECK_SLACK):
        return 0
    say("resist: that is more than --eps allows; run again with another --seed")
    return CHECK_FAILED


def _edges_to_check(
    csr: Csr, u: Vertices, v: Vertices, weights: Floats, count: int, seed: int | None
) -> Any:
    """Half at random, and half where walks are noisiest: on the edges that dominate both ends."""
    order = np.random.default_rng(seed).permutation(csr.m)
    fraction = weights[order] / np.maximum(csr.degrees[u[order]], csr.degrees[v[order]])
    hardest = np.argsort(-fraction, kind="stable")[: count // 2]
    return np.concatenate([order[hardest], np.delete(order, hardest)[: count - len(hardest)]])
