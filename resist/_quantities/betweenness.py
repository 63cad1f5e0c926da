"""Current-flow betweenness: the current through an edge or a vertex, over all pairs of ends.

Exactly, an edge's currents from every source are sorted, which sums their differences (Brandes and
Fleischer, 2005). Otherwise pairs are drawn until Chernoff's bound holds every mean.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import rel_entr

from resist._elimination.ordering import Ordering
from resist._engine.network import LANES, Network, substitution_price
from resist._engine.network_routes import by_factor, for_columns
from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._errors import OutOfReachError
from resist._graph.csr import Csr
from resist._native.flows import flows
from resist._runtime import prices
from resist._runtime.budget import BETWEENNESS_ATOL, QUANTITY_FAILURE
from resist._runtime.memory import fits
from resist._runtime.planner import Route
from resist._runtime.reach import choose
from resist._runtime.run import Run, spans
from resist._types import Floats, Mask, Offsets, Vertices

# An edge whose current a difference of potentials would get less well has a solve of its own.
EXACT_ATOL = 1e-10
ENTRIES_PER_BLOCK = 1 << 18
# The means are looked at whenever the pairs have grown by this factor.
GROWTH = 1.2
# What a solve leaves unbalanced, summed over the vertices, is about its rtol times this root of n.
RESIDUAL_GROWTH = 0.25
REMEDY = "pass atol, or a larger one"


def betweenness(
    prepared: Prepared, edges: bool, atol: float | None, route: str | None, run: Run
) -> Floats:
    """For each edge, or each vertex. Components of one size are dealt with together."""
    csr, whole = prepared.csr, prepared.for_flows()
    sizes = np.bincount(csr.component)[csr.component]
    owners = sizes[csr.edges()[0]] if edges else sizes
    values, distinct = np.zeros(len(owners)), np.unique(sizes[sizes > 1])
    for size in distinct.tolist():
        if size == 2:
            values[owners == 2] = edges / 2
            continue
        graph, members = _holding(whole, np.flatnonzero(sizes == size), size)
        sites = members[np.argsort(graph.csr.component[members], kind="stable")].reshape(-1, size)
        question = _Flows(graph, sites, edges, run.allot(1 / len(distinct)))
        routes = {"exact": question.exactly()}
        if atol is not None:
            routes |= {
                "factor": question.sampled(atol, "exact"),
                "solves": question.sampled(atol, "solves"),
            }
        found = choose(routes, route, run, REMEDY)
        values[owners == size] = found[owners == size] if graph is whole else found
    return values


def _holding(whole: ScaledGraph, members: Offsets, size: int) -> tuple[ScaledGraph, Offsets]:
    """A graph with the components of one size, and their vertices there. Most of a graph is asked
    within the whole, whose set-up other questions have too."""
    if 2 * len(members) > whole.csr.n:
        return whole, members
    graph = whole.if_kept(f"components of {size}", lambda: ScaledGraph(whole.csr.induced(members)))
    return graph, np.arange(len(members), dtype=np.int64)


def between_sets(prepared: Prepared, sources: Offsets, targets: Offsets, run: Run) -> Floats:
    """Each edge's current, summed over all sources and targets. The graph is connected."""
    sites = np.concatenate([sources, targets])[None]
    if not (prepared.csr.m and len(sources) and len(targets)):
        return np.zeros(prepared.csr.m)
    exact = _Flows(prepared.for_flows(), sites, True, run).totals(len(sources))
    return choose({"exact": exact}, None, run, "use fewer sources and targets")


def at_vertices(csr: Csr, totals: Floats) -> Floats:
    """Half of the sum over each vertex's edges: what passes through it, and half of what ends."""
    return sum(np.bincount(ends, totals, csr.n) for ends in csr.edges()) / 2  # type: ignore[return-value]


@dataclass(eq=False)
class _Flows:
    graph: ScaledGraph
    sites: Offsets  # a row for each component that is asked about
    edges: bool
    run: Run

    def __post_init__(self) -> None:
        self.csr = self.graph.csr

    def exactly(self) -> Route[Floats]:
        totals, size = (yield from self.totals(None)), self.sites.shape[1]
        if not self.edges:
            totals = np.maximum(2 * at_vertices(self.csr, totals) - (size - 1), 0)
        return totals / ((size - 1) * (size - 2))

    def totals(self, cut: int | None) -> Route[Floats]:
        """Each edge's current, summed over the pairs of sites, or over those across `cut`."""
        csr, run, size = self.csr, self.run, self.sites.shape[1]
        has_room, sorting = fits(12 * csr.n * size), prices.SORT_ENTRY * csr.m * size

        def price_of_use(ordering: Ordering) -> float:
            return sorting + substitution_price(
                ordering.entries, csr.n, size if has_room else csr.m
            )

        yield max(sorting - prices.NEGLIGIBLE, 0)
        network = yield from by_factor(self.graph, "factor", run, REMEDY, price_of_use)
        network.require_room(csr.m, run)
        (u, v), weights, totals = csr.edges(), csr.edge_weights(), np.zeros(csr.m)
        row = np.full(csr.component_count, -1)
        row[csr.component[self.sites[:, 0]]] = np.arange(len(self.sites))
        is_plain = row[csr.component[u]] < 0  # No current reaches these.
        if has_room:
            green, parts = np.empty((csr.n, size)), spans(size, LANES)
            blocks = [self.sites[:, slice(*span)] for span in parts]
            found = run.spread(partial(_green, network), blocks, "solves", network.price(size, 0))
            for span, columns in zip(parts, found, strict=True):
                green[:, slice(*span)] = columns
            highest = green.max(axis=1)
            is_plain |= 2.0**-50 * weights * (highest[u] + highest[v]) <= EXACT_ATOL

            def sort(at: Offsets) -> None:
                currents = green[u[at]]
                currents -= green[v[at]]
                totals[at] = weights[at] * _differences(currents, cut)

            run.each(sort, _batches(is_plain, 1 + ENTRIES_PER_BLOCK // size), "edges", sorting)
        if batches := _batches(~is_plain, LANES):
            yield (price := network.price(LANES * len(batches), 0))
            task, ends = partial(_own_solves, (network, self.sites, row, cut)), (u, v, weights)
            sums = run.spread(task, [tuple(x[at] for x in ends) for at in batches], "edges", price)
            totals[~is_plain] = np.concatenate(list(sums))
        return totals

    def sampled(self, atol: float, way: str) -> Route[Floats]:
        """`way` is the route to the potentials."""
        csr, run, size = self.csr, self.run, self.sites.shape[1]
        # A pair's current is between 0 and 1, and a value is this multiple of its mean.
        scale, count = size / (size - 2) / (1 + self.edges), csr.m if self.edges else csr.n
        slack, residual = (
            BETWEENNESS_ATOL.pairs * atol / scale,
            BETWEENNESS_ATOL.solves * atol / scale,
        )
        failure = QUANTITY_FAILURE.tails * run.failure
        looks = 2 + math.log(1 + 1 / slack) / math.log(GROWTH)
        log_odds = math.log(2 * count * looks / failure)
        wanted, rtol = log_odds / slack, residual / (1 + RESIDUAL_GROWTH * math.sqrt(csr.n))
        reading = prices.FLOW_EDGE * csr.m
        yield wanted * reading
        routes = for_columns(self.graph, wanted, rtol, run, REMEDY)
        network = yield from routes[way]
        network.require_room(wanted, run)
        task, seed = partial(_random_pairs, (network, self.sites, rtol, residual)), run.seed()
        totals, ends, blocks, needed = np.zeros(csr.m), np.zeros(csr.n), 0, wanted
        while LANES * blocks < needed:
            left = needed - LANES * blocks
            yield (price := network.price(left, rtol) + left * reading)
            while wanted < needed:
                wanted *= GROWTH
            # The first look is early, to forecast the rest.
            last = math.ceil(wanted / LANES) if blocks else min(2, math.ceil(wanted / LANES))
            seeds = range(seed + blocks, seed + last)
            for found, pairs in run.spread(task, seeds, "pairs", price, _pooled):
                totals += found
                np.add.at(ends, pairs, 0.5)
            blocks, sums = last, totals if self.edges else at_vertices(csr, totals) - ends
            means = np.clip(sums / (LANES * blocks), 0, 1)
            needed = max(log_odds / _least_divergence(means, slack), log_odds / slack)
        run.spend(failure)
        return scale * means


def _pooled(left: tuple[Floats, Offsets], right: tuple[Floats, Offsets]) -> tuple[Floats, Offsets]:
    return np.add(left[0], right[0], out=left[0]), np.append(left[1], right[1])


def _least_divergence(means: Floats, slack: float) -> float:
    """Of a coin with one of these means from a coin that is `slack` away."""
    least = math.inf
    for other in (means + slack, means - slack):
        p, q = (values[(other > 0) & (other < 1)] for values in (means, other))
        least = (rel_entr(p, q) + rel_entr(1 - p, 1 - q)).min(initial=least)
    return least


def _batches(chosen: Mask, size: int) -> list[Offsets]:
    listed = np.flatnonzero(chosen)
    return [listed[slice(*span)] for span in spans(len(listed), size)]


def _differences(rows: Floats, cut: int | None) -> Floats:
    """The sum of |a - b| over the pairs in each row, or over those across `cut`. Sorts in place."""
    if cut is not None:
        within = _differences(rows[:, :cut], None) + _differences(rows[:, cut:], None)
        return np.maximum(_differences(rows, None) - within, 0)
    rows.sort(axis=1)
    size = rows.shape[1]
    return np.einsum("ij,j->i", rows, np.arange(1.0 - size, size, 2))


def _green(network: Network, sources: Offsets) -> Floats:
    currents = np.zeros((network.csr.n, sources.shape[1]))
    currents[sources, np.arange(sources.shape[1])] = 1
    return network.potentials(currents)


def _own_solves(
    shared: tuple[Network, Offsets, Offsets, int | None], edges: tuple[Vertices, Vertices, Floats]
) -> Floats:
    """By reciprocity, an edge's current from each source is the potential there when its own weight
    is sent across it as a current. Those potentials span 1 at most, and so lose no digits."""
    network, sites, row, cut = shared
    elimination = network.elimination
    assert elimination
    block = elimination.forward_pairs(*edges)
    block[elimination.tree.position[network.grounds]] = 0
    at = elimination.tree.position[sites[row[network.csr.component[edges[0]]]]]
    return _differences(elimination.backward(block)[at, np.arange(len(at))[:, None]], cut)


def _random_pairs(
    shared: tuple[Network, Offsets, float, float], seed: int
) -> tuple[Floats, Offsets]:
    """Each edge's currents from LANES pairs in every component, and the ends of those pairs.

    No current is off by more than half of all that the potentials leave unbalanced.
    """
    network, sites, rtol, residual = shared
    rng, (count, size), lanes = np.random.default_rng(seed), sites.shape, np.arange(LANES)
    first = rng.integers(size, size=(count, LANES))
    second = (first + rng.integers(1, size, size=first.shape)) % size
    ends = np.stack([np.take_along_axis(sites, places, axis=1) for places in (first, second)])
    currents = np.zeros((network.csr.n, LANES))
    currents[ends[0], lanes], currents[ends[1], lanes] = 1, -1
    while True:
        outflows, totals = flows(network.csr, network.potentials(currents, rtol))
        outflows -= currents
        if np.abs(outflows, out=outflows).sum() / 2 <= LANES * residual:
            return totals, ends
        if not network.solver or (rtol := rtol / 30) < 1e-14:
            raise OutOfReachError(
                "the weights are too far apart for sampled currents to keep their digits, and "
                "exact values are out of reach; clip the weights to a narrower range"
            )
