"""Measures the prices of sparsifiers, matrices, centralities, potentials and trees.

python -m bench.prices NAME ...

Work that the package spreads over threads is timed on two, block beside block.
"""

from collections.abc import Callable
from functools import cache
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from bench.count_prices import graph, nanoseconds, run
from bench.workloads import expander, grid, lognormal_weights
from resist._elimination.factoring import Factoring
from resist._elimination.passes import all_pairs
from resist._elimination.reduction import Reduction
from resist._engine.estimator.sink import Sink
from resist._engine.network import LANES, Network
from resist._engine.network_routes import by_factor
from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import split_for_sums
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import SINGLE, Block
from resist._linalg.deflation import SlowModes
from resist._native.flows import flows
from resist._quantities import betweenness, matrix, trees, vertex_tails
from resist._runtime import prices
from resist._runtime.planner import finish
from resist._runtime.request import Request
from resist._runtime.threads import blas_limit
from resist._sparsifiers import coordinates, quality, scores
from resist._sparsifiers.draws import Edges

EPS, RTOL, BLOCKS, MODES = 0.1, 0.01, 8, 128


@cache
def mesh(side: int, dimension: int = 2) -> Csr:
    return Csr.of(grid(side, dimension))


def per_block(call: Callable[[int], object]) -> float:
    threads = run()
    with blas_limit(1):
        return nanoseconds(lambda: threads.each(call, range(BLOCKS))) / BLOCKS


def rough_score() -> float:
    csr = Csr.of(expander(30_000, 30))
    edges = Edges.of(csr)
    return nanoseconds(lambda: scores.rough_leverages(Prepared(csr), edges, run())) / csr.m


def exact_factor(csr: Csr) -> object:
    """Whatever the prices in use would choose."""
    with patch.multiple(prices, RATIO_FACTOR=1e7, EXACT_RATIO=0):
        factor = coordinates._exact_factor(ScaledGraph(csr), run())
    assert factor
    return factor


def ratio(side: int, is_exact: bool) -> float:
    """One end of the spectral error of a reweighted mesh, once its coordinates are built."""
    csr, other = mesh(side), Csr.of(lognormal_weights(grid(side), 0.3, 0))
    factor = exact_factor(csr) if is_exact else None
    with patch.object(coordinates, "_exact_factor", return_value=factor):
        basis = coordinates.Coordinates.of(Prepared(csr), run())
    assert basis.is_exact == is_exact
    with patch.object(coordinates.Coordinates, "of", return_value=basis):
        return nanoseconds(lambda: quality._greatest_ratio(other, Prepared(csr), RTOL, run()))


def exact_ratio(side: int = 150) -> float:
    return ratio(side, True) / Factoring(mesh(side), run(), "factor").within(1e12).entries


def iterated_ratio(side: int = 120) -> float:
    return ratio(side, False) / (mesh(side).m + mesh(side).n)


def ratio_factor() -> float:
    """What a planar graph's factor takes, which the allowance has to cover."""
    csr = mesh(250)
    return nanoseconds(lambda: exact_factor(csr)) / (csr.m + csr.n)


def least_planning() -> float:
    """What a tiny table takes more when it does not go straight to the dense route."""
    csr, threads = mesh(4), run()
    vertices = np.arange(csr.n, dtype=np.int64)

    def planned() -> None:
        split = split_for_sums(Prepared(csr), Request(EPS), threads)
        matrix._on_one_scale(split.graph, vertices, vertices, Request(EPS), threads)

    return nanoseconds(planned, 20) - nanoseconds(lambda: all_pairs(csr, threads), 20)


def factored(csr: Csr) -> Network:
    return finish(by_factor(ScaledGraph(csr), "factor", run(), ""))


def substitution(network: Network) -> float:
    currents = np.random.default_rng(0).random((network.csr.n, LANES))
    return per_block(lambda _: network.potentials(currents))


@cache
def substitute() -> tuple[float, float]:
    """By entry and by vertex, from a factor that is nearly dense and one that is a path."""
    networks = factored(graph(2000, 20)), factored(mesh(50_000, 1))
    counts = [(len(each.elimination.factor.panels), each.csr.n) for each in networks]
    return tuple(np.linalg.solve(counts, [substitution(each) for each in networks]).tolist())


def dense_entry() -> float:
    """On a graph so small that the price of the arithmetic is the lesser part."""
    csr, threads = graph(300, 8), run()
    return (nanoseconds(lambda: all_pairs(csr, threads), 10) - prices.FLOP * csr.n**3) / csr.n**2


def square_table(csr: Csr) -> matrix._Table:
    vertices = np.arange(csr.n, dtype=np.int64)
    return matrix._Table(ScaledGraph(csr), vertices, vertices, Request(EPS), run())


def table_entry() -> float:
    csr = mesh(40)
    table, network = square_table(csr), factored(csr)
    taken = nanoseconds(lambda: table._from_columns(network, 0, None))
    return (taken - substitution(network) * csr.n / LANES) / csr.n**2


def pair_query() -> float:
    """On a small mesh, whose panels are short."""
    csr = mesh(24)
    table, network, pairs = square_table(csr), factored(csr), csr.n**2 / 2
    panels = Factoring(csr, run(), "factor").within(1e12).query_price(pairs, False)
    taken = nanoseconds(lambda: table._finished(np.full((csr.n, csr.n), np.nan), network))
    return (taken - panels) / pairs


@cache
def sampled_core(n: int = 5000) -> tuple[Sink, Block]:
    """A uniform sink, and a block that stands in for samples, whose own work BLOCK_ROW prices."""
    return Sink.of(graph(n, 8), np.full(n, 1 / n)), SINGLE.noise(n, 0)


def random_modes(seed: int) -> list:
    n = sampled_core()[0].csr.n
    return [SINGLE.noise(n, MODES * seed + k) for k in range(MODES // SINGLE.lanes)]


def slow_modes() -> SlowModes:
    return SlowModes(sampled_core()[0].csr, []).extended(random_modes(0), 1e-4, run())


def centring_rows() -> float:
    sink, block = sampled_core()
    balls = SimpleNamespace(smooth=lambda block, _: sink.centre(blocks.copy(block)))
    taken = per_block(lambda _: vertex_tails._tally(balls, Reduction(sink.csr), None, run(), block))
    return taken / len(block) / prices.BLOCK_ROW


def mode_entry() -> float:
    modes, block = slow_modes(), sampled_core()[1]
    return per_block(lambda _: modes.remove(blocks.copy(block))) / MODES / block.size


def mode_pair() -> float:
    """A round that doubles the modes, without its samples and its solves."""
    modes = slow_modes()
    return (
        nanoseconds(lambda: modes.extended(random_modes(1), 1e-4, run())) / modes.csr.n / MODES**2
    )


def sort_entry() -> float:
    """On a graph so dense that the factor and its solves are slight beside the sorting."""
    csr = graph(600, 200)
    sites = np.arange(csr.n, dtype=np.int64)[None]
    taken = nanoseconds(
        lambda: finish(betweenness._Flows(ScaledGraph(csr), sites, True, run()).totals(None))
    )
    return taken / csr.m / csr.n


def flow_edge() -> float:
    csr = graph(30_000, 16)
    potentials = np.random.default_rng(0).random((csr.n, LANES))
    return per_block(lambda _: flows(csr, potentials)) / LANES / csr.m


def wilson_step(steps: int = 10_000_000) -> float:
    """On a long path in random order, where the walks take far more steps than it has edges."""
    order = np.random.default_rng(0).permutation(50_000)
    csr = Csr.of(grid(len(order), 1)[order][:, order].sorted_indices())
    set_up = nanoseconds(lambda: trees._walk(csr, 1, run()))
    taken = steps - trees._walk(csr, steps, run())[1]
    return (nanoseconds(lambda: trees._walk(csr, steps, run())) - set_up) / taken


def forest_entry() -> float:
    csr = Csr.of(grid(300))
    ordering = Factoring(csr, run(), "factor").within(1e12)
    factoring = nanoseconds(lambda: factored(csr))
    taken = nanoseconds(lambda: finish(trees._by_elimination(Prepared(csr), run())))
    return (taken - factoring) / ordering.entries


MEASURES: dict[str, Callable[[], float]] = {
    "ROUGH_SCORE": rough_score,
    "EXACT_RATIO": exact_ratio,
    "ITERATED_RATIO": iterated_ratio,
    "RATIO_FACTOR": ratio_factor,
    "LEAST_PLANNING": least_planning,
    "SUBSTITUTE_ENTRY": lambda: substitute()[0],
    "SUBSTITUTE_VERTEX": lambda: substitute()[1],
    "DENSE_ENTRY": dense_entry,
    "TABLE_ENTRY": table_entry,
    "PAIR_QUERY": pair_query,
    "CENTRING_ROWS": centring_rows,
    "MODE_ENTRY": mode_entry,
    "MODE_PAIR": mode_pair,
    "SORT_ENTRY": sort_entry,
    "FLOW_EDGE": flow_edge,
    "WILSON_STEP": wilson_step,
    "FOREST_ENTRY": forest_entry,
}
