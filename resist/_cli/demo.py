"""resist demo"""

import argparse
import time

import numpy as np

from resist._cli import inputs, outputs, resistances
from resist._files.writing import weighted_edges
from resist._graph.graph import Graph, unpack
from resist._resistance import api
from resist._runtime import options
from resist._runtime.memory import format_bytes, require_memory

EDGES_PER_VERTEX = 8
QUERIES = 100_000
CHECKS = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vertices", type=int, default=20_000, help="the graph's size (default: %(default)s)"
    )
    resistances.add_accuracy_arguments(parser)
    outputs.add_output_arguments(parser)
    parser.set_defaults(seed=0)


def run(args: argparse.Namespace) -> None:
    chosen, rng = resistances.accuracy_options(args), np.random.default_rng(args.seed)
    graph = irregular_graph(options.count("--vertices", args.vertices, least=10), rng)
    csr, _ = unpack(graph)
    u = rng.integers(graph.n, size=QUERIES)
    v = (u + rng.integers(1, graph.n, size=QUERIES)) % graph.n
    # Half of the checked pairs are edges, drawn by weight: the degrees say least about heavy ones.
    *ends, weights = weighted_edges(csr)
    edges = rng.choice(csr.m, CHECKS // 2, p=weights / weights.sum())
    u[: len(edges)], v[: len(edges)] = (end[edges] for end in ends)

    clock = [time.perf_counter()]
    sketch = api.sketch(graph, **chosen)
    clock.append(time.perf_counter())
    answers = sketch.query(u, v)
    clock.append(time.perf_counter())
    u, v, answers = u[:CHECKS], v[:CHECKS], answers[:CHECKS]
    solved = api.pair_resistances(graph, u, v, **inputs.run_options(args))
    clock.append(time.perf_counter())

    building, querying, solving = np.diff(clock)
    by_degrees = 1 / csr.degrees[u] + 1 / csr.degrees[v]
    error, degree_error = (np.abs(found / solved - 1).max() for found in (answers, by_degrees))
    facts = {
        "n": graph.n,
        "m": graph.m,
        "eps": sketch.eps,
        "method": sketch.info["method"],
        "bytes": sketch.nbytes,
        "sketch_seconds": building,
        "query_seconds": querying / QUERIES,
        "solve_seconds": solving / CHECKS,
        "worst_error": error,
        "degree_formula_error": degree_error,
    }
    lines = {
        "graph": f"{graph.n:,} vertices, {graph.m:,} edges, uneven degrees and weights",
        "sketch": f"{building:.3g} s, {format_bytes(sketch.nbytes)} ({facts['method']})",
        "query": f"{querying / QUERIES * 1e6:,.2f} microseconds a pair, over {QUERIES:,} pairs",
        "direct solve": f"{solving / CHECKS * 1e6:,.0f} microseconds a pair, over {CHECKS} pairs",
        "worst error": f"{error:.1%} against those solves, where eps promises {sketch.eps:.1%}",
        "1/d_u + 1/d_v": f"{degree_error:.1%} off on the same pairs",
    }
    outputs.report(args, facts, outputs.aligned(lines))


def irregular_graph(n: int, rng: np.random.Generator) -> Graph:
    """A ring, and random edges that favour the first vertices, all with log-normal weights."""
    require_memory(100 * EDGES_PER_VERTEX * n, f"a graph of {n} vertices", "lower --vertices")
    ring = np.arange(n)
    chords = (n * rng.random((2, (EDGES_PER_VERTEX - 1) * n)) ** 1.5).astype(np.int64)
    u, v = np.concatenate([[ring, np.roll(ring, 1)], chords], axis=1)
    return Graph.from_edges(u, v, rng.lognormal(0, 1, len(u)), symmetrize="sum")
