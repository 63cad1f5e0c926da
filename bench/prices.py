"""Measures each price in resist/_runtime/prices.py, on two threads, beside the value in use.

python -m bench.prices [NAME ...]

A price is the median over graphs of different kinds. A least price is the minimum.
"""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np

import resist
from bench import count_prices, quantity_prices
from bench.harness import load, print_table, timed
from bench.workloads import expander
from resist._elimination.factor import eliminate
from resist._elimination.ordering import minimum_degree
from resist._elimination.reduction import Reduction
from resist._engine.estimator.finishing import BallGraph
from resist._engine.estimator.heads import BallHead, BallRule
from resist._engine.estimator.samples import Samples
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.conditioning import spectrum_bounds
from resist._linalg.currents import Currents
from resist._linalg.lanczos import Until
from resist._linalg.multilevel import Multilevel
from resist._linalg.preconditioners import SampledCholesky
from resist._linalg.set_up import HIGH_SLACK, LOW_SLACK, solver_of
from resist._resistance.edges import answer_edges
from resist._runtime import prices
from resist._runtime.request import Forced, Request, forcing
from resist._runtime.run import Run
from resist._walks.visits import Walks

RUN = Run.start(rng=0, workers=2)
MIXING = "knn", "plain-one-outlier", "plain-wide-weights"
FACTORED = "linked-sites", "raster"


@cache
def graph(name: str) -> Csr:
    return Csr.of(load(name))


def nanoseconds(call: Callable[[], object]) -> float:
    return 1e9 * timed(call, repeats=2)[0]


def over(names: tuple[str, ...], measure: Callable[[Csr], float], pick=np.median) -> Callable:
    return lambda: float(pick([measure(graph(name)) for name in names]))


def order_edge(csr: Csr) -> float:
    return nanoseconds(lambda: minimum_degree(csr, RUN, flop_limit=1e6)) / (csr.n + csr.m)


def flop() -> float:
    csr = Csr.of(expander(6000, 20))
    ordering = minimum_degree(csr, RUN)
    return nanoseconds(lambda: eliminate(csr, ordering, RUN)) / ordering.flops


def factor_edge(csr: Csr) -> float:
    ordering = minimum_degree(csr, RUN)
    return (nanoseconds(lambda: eliminate(csr, ordering, RUN)) - ordering.schedule.price(1)) / csr.m


def inverse_edge(csr: Csr) -> float:
    ordering = minimum_degree(csr, RUN)
    factor = eliminate(csr, ordering, RUN)
    way_back = nanoseconds(lambda: factor.edge_resistances(np.empty(0), RUN))
    return (way_back - ordering.schedule.price(2)) / csr.m


def panel_entry(csr: Csr, pairs: int = 4096) -> float:
    ordering = minimum_degree(csr, RUN)
    reduction, (u, v) = Reduction.by(csr, ordering, RUN), RUN.rng.choice(csr.n, (2, pairs), False)
    taken = nanoseconds(lambda: reduction.exact_pairs(u.astype(np.int32), v.astype(np.int32), RUN))
    return prices.PANEL_ENTRY * taken / ordering.query_price(1e9, False) * 1e9 / pairs


def walk_step(csr: Csr, length: int = 4) -> float:
    walks = Walks.on(csr, Request(0.1), RUN).sized(np.ones(length), 0.05, RUN.allot(0.3))
    return nanoseconds(lambda: walks.edge_heads(RUN)) / walks.predicted_work(RUN)


def lookup(route: str, pairs: int = 100_000) -> float:
    with forcing(Forced(route)):
        found = resist.sketch(expander(20_000, 40), rng=0, workers=2)
    u, v = RUN.rng.integers(found.n, size=(2, pairs))
    return nanoseconds(lambda: found.query(u, v)) / pairs


def vector_entry(csr: Csr) -> float:
    x, out = blocks.VECTOR.gaussian(csr.n, 0), blocks.VECTOR.empty(csr.n)
    return nanoseconds(lambda: blocks.product(csr, x, out, run=RUN)) / (2 * csr.m)


def block_row(csr: Csr) -> float:
    samples = Samples.for_pairs(solver_of(csr, RUN), Request(0.1), csr.m, RUN)
    drawing = nanoseconds(lambda: list(samples.map(lambda *_: None, 256, 320, RUN)))
    return drawing * samples.lanes / 64 / samples.field.work


def ball_entry(csr: Csr) -> float:
    samples = Samples.for_pairs(solver_of(csr, RUN), Request(0.1), csr.m, RUN)
    samples.draw(64, RUN)
    currents = Currents.between(*csr.random_edges(8192, RUN.rng))
    seconds, (_, entries) = timed(lambda: samples.balls().refine(np.zeros(8192), currents, RUN))
    return 1e9 * seconds / entries


def head_ball_entry(csr: Csr) -> float:
    rule = BallRule(BallGraph(csr), 0.04, 1e4)
    taken = nanoseconds(lambda: BallHead.of(rule, RUN).edge_heads(RUN))
    return prices.HEAD_BALL_ENTRY * taken / BallHead.of(rule, RUN).price


def size(csr: Csr) -> float:
    return csr.m + prices.VERTEX_AS_EDGES * csr.n


def route(name: str) -> Callable[[Csr], float]:
    request = Request(0.1, forced=Forced(name))
    return lambda csr: nanoseconds(lambda: answer_edges(Prepared(csr), request, RUN))


def solve_edge(csr: Csr) -> float:
    solver, currents = solver_of(csr, RUN), Currents.between(*csr.random_edges(64, RUN.rng))
    return nanoseconds(lambda: solver.energies(currents, np.zeros(64), 1e-6, RUN)) / 64 / 6


def setup_edge(csr: Csr, build: Callable) -> float:
    until = Until(lambda bounds: bounds.is_tight(LOW_SLACK, HIGH_SLACK))
    return nanoseconds(lambda: spectrum_bounds(csr, build(csr, RUN), until, RUN)) / size(csr)


def vertex_as_edges() -> float:
    """From the route with a tail on two expanders that differ only in their degree."""
    thin, thick = (route("tail")(Csr.of(expander(50_000, degree))) for degree in (40, 120))
    per_edge = (thick - thin) / 2_000_000
    return (thin - 1_000_000 * per_edge) / 50_000 / per_edge


EASY = "expander", "plain-one-outlier"
MEASURES: dict[str, Callable[[], float]] = {
    "ORDER_EDGE": over(MIXING, order_edge),
    "FLOP": flop,
    "FACTOR_EDGE": over(FACTORED, factor_edge),
    "INVERSE_EDGE": over(FACTORED, inverse_edge),
    "PANEL_ENTRY": over(("raster",), panel_entry),
    "WALK_STEP": over(MIXING, walk_step),
    "SHORT_WALK_STEP": over(("expander",), lambda csr: walk_step(csr, 3)),
    "WALK_LOOKUP": lambda: lookup("walks"),
    "TAIL_LOOKUP": lambda: lookup("tail"),
    "VECTOR_ENTRY": over(MIXING, vector_entry),
    "BLOCK_ROW": over(MIXING, block_row),
    "BALL_ENTRY": over(MIXING, ball_entry),
    "HEAD_BALL_ENTRY": over(MIXING, head_ball_entry),
    "MULTILEVEL_EDGE": over(MIXING, lambda csr: setup_edge(csr, Multilevel)),
    "CHOLESKY_EDGE": over(("raster",), lambda csr: setup_edge(csr, SampledCholesky.of)),
    "LEAST_WALKS_EDGE": over(("expander",), lambda csr: route("walks")(csr) / csr.m, min),
    "LEAST_TAIL_EDGE": over(EASY, lambda csr: route("tail")(csr) / size(csr), min),
    "LEAST_TAIL": lambda: route("tail")(Csr.of(expander(300))),
    "LEAST_SOLVER_EDGE": over(
        EASY, lambda csr: nanoseconds(lambda: solver_of(csr, RUN)) / size(csr), min
    ),
    "LEAST_SOLVE_EDGE": over(EASY, lambda csr: solve_edge(csr) / size(csr), min),
    "VERTEX_AS_EDGES": vertex_as_edges,
    **count_prices.MEASURES,
    **quantity_prices.MEASURES,
}

if __name__ == "__main__":
    rows = ((name, getattr(prices, name), MEASURES[name]()) for name in sys.argv[1:] or MEASURES)
    print_table(["price", "in use", "measured"], rows)
