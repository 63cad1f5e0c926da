"""Resistances between two lists of vertices: R(s, u) = G(s, s) + G(u, u) - 2 G(s, u).

G is the Green's function of a ground, and a solve gives a column of it. The subtraction loses the
pairs that are far closer to each other than to the ground, and those are answered one by one.
Long lists are looked up in a sketch instead; see lookups.py.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from resist._elimination.ordering import Ordering
from resist._elimination.passes import all_pairs
from resist._engine.estimator.certificate import Interval
from resist._engine.network import LANES, Network, substitution_price
from resist._engine.network_routes import by_factor, by_solves, with_grounds
from resist._engine.prepared import Prepared, Split
from resist._engine.scaled import ScaledGraph
from resist._engine.splitting import by_size, split_for_sums
from resist._graph.csr import Csr
from resist._quantities import diagonal
from resist._quantities.diagonal import EXACT_EPS
from resist._quantities.lookups import Lookups, row_blocks
from resist._quantities.sampled_diagonal import by_tail
from resist._resistance.bounds import Bounds
from resist._resistance.pairs import scaled_pairs
from resist._runtime import policy, prices
from resist._runtime.budget import MATRIX_EPS, QUANTITY_FAILURE
from resist._runtime.memory import require_memory
from resist._runtime.planner import Route
from resist._runtime.reach import choose
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._scales import widths
from resist._types import Floats, Mask, Offsets, Vertices

# The table, and two copies while it is put in order.
ENTRY_BYTES = 24
# A pair that is listed, with its place in the scales and the copies that its callers make.
PAIR_BYTES = 128
REMEDY = "ask for fewer rows at a time, or query a resist.sketch for the pairs you need"


def resistance_table(
    prepared: Prepared, rows: Offsets, columns: Offsets, request: Request, run: Run
) -> Floats:
    """It is symmetric to the last bit if the two lists have the same vertices."""
    task = f"a matrix of {len(rows):,} by {len(columns):,} resistances"
    require_memory(ENTRY_BYTES * len(rows) * len(columns), task, REMEDY)
    if not ((np.diff(rows) > 0).all() and (np.diff(columns) > 0).all()):
        distinct = np.unique(rows), np.unique(columns)
        i, j = map(np.searchsorted, distinct, (rows, columns))
        return resistance_table(prepared, *distinct, request, run).take(i, axis=0).take(j, axis=1)
    table = _ascending(prepared, rows, columns, request, run)
    return Bounds.of(prepared.csr).on_table(rows, columns, table)


def log2_resistances(prepared: Prepared, run: Run, remedy: str) -> Floats:
    """Of all pairs in a connected graph, exactly. Unlike R, its logarithm is always a float."""
    n = prepared.csr.n
    require_memory(PAIR_BYTES * n**2 / 2, "comparing all pairs of vertices", remedy)
    (scales, pieces), table = prepared.lossless(), np.full((n, n), -np.inf)
    u, v = (side.astype(np.int32) for side in np.triu_indices(n, 1))
    a, b = scales.map.pairs(u, v)
    found = np.log2(scaled_pairs(pieces, a, b, Request(EXACT_EPS, "exact"), run))
    table[u, v] = table[v, u] = found - scales.powers[a]
    return table


def _ascending(
    prepared: Prepared, rows: Offsets, columns: Offsets, request: Request, run: Run
) -> Floats:
    csr = prepared.csr
    if request.route in (None, "exact") and _is_tiny_and_plain(csr):
        run.report({"method": "dense"})
        return all_pairs(csr, run).take(rows, axis=0).take(columns, axis=1)
    split = split_for_sums(prepared, request, run)
    request = request.after(split.scales.error)
    if split.scales.places:
        return _across_scales(csr, split, rows, columns, request, run)
    table = _on_one_scale(split.graph, rows, columns, request, run)
    return split.scales.map.unscaled(table, rows[:, None].astype(np.int32))


def _is_tiny_and_plain(csr: Csr) -> bool:
    is_tiny = csr.m > 0 and _dense_price(csr.n) < prices.LEAST_PLANNING
    return is_tiny and widths.is_plain(csr) and not csr.component.any()


def _dense_price(n: int) -> float:
    return prices.FLOP * n**3 + prices.DENSE_ENTRY * n**2


def _across_scales(
    csr: Csr, split: Split, rows: Offsets, columns: Offsets, request: Request, run: Run
) -> Floats:
    """From one table among the clusters that stand for the rows and the columns in any piece."""
    scales = split.scales

    def contracted() -> Iterator[tuple[slice, Mask, Vertices, Vertices]]:
        assert scales.places
        for at in row_blocks(len(rows), len(columns)):
            u, v = np.broadcast_arrays(rows[at, None].astype(np.int32), columns.astype(np.int32))
            live = (u != v) & (csr.component[u] == csr.component[v])
            u, v = u[live], v[live]
            (a, b), in_order = scales.map.pairs(u, v), np.less(*scales.places.position[[u, v]])
            yield at, live, np.where(in_order, a, b), np.where(in_order, b, a)

    is_row, is_column = np.zeros((2, scales.graph.n), bool)
    for _, _, a, b in contracted():
        is_row[a] = is_column[b] = True
    needed = ENTRY_BYTES * float(is_row.sum()) * float(is_column.sum())
    require_memory(needed, "the resistances at each scale", REMEDY)
    sides = np.flatnonzero(is_row), np.flatnonzero(is_column)
    inner = _on_one_scale(split.graph, *sides, request, run)
    row_of, column_of = np.cumsum(is_row) - 1, np.cumsum(is_column) - 1
    table = np.where(rows[:, None] == columns, 0, np.inf)
    for at, live, a, b in contracted():
        table[at][live] = scales.map.unscaled(inner[row_of[a], column_of[b]], a)
    return table


def _on_one_scale(
    graph: ScaledGraph, rows: Offsets, columns: Offsets, request: Request, run: Run
) -> Floats:
    """Both lists ascend."""
    if len(rows) > len(columns):
        return np.ascontiguousarray(_on_one_scale(graph, columns, rows, request, run).T)
    table = np.where(rows[:, None] == columns, 0, np.inf)
    for vertices, part, wanted, asked in by_size(graph, request):
        i, j = (np.flatnonzero(np.isin(side, vertices[wanted])) for side in (rows, columns))
        if len(i) and len(j):
            sides = (np.searchsorted(vertices, side) for side in (rows[i], columns[j]))
            found = _Table(with_grounds(part), next(sides), next(sides), asked, run).answer()
            if found.shape == table.shape:
                return found
            table[np.ix_(i, j)] = found
    return table


@dataclass(eq=False)
class _Table:
    graph: ScaledGraph
    rows: Offsets
    columns: Offsets
    request: Request
    run: Run

    def __post_init__(self) -> None:
        self._others = np.setdiff1d(self.columns, self.rows, assume_unique=True)
        self._is_square = len(self.rows) == len(self.columns) and not len(self._others)
        self.csr = self.graph.csr
        self._exact_prices: dict[str, float] = {}

    def answer(self) -> Floats:
        routes = {"exact": self._by_factor(), "solves": self._by_solves()}
        if self.request.route == "tail" or len(self._others) > LANES:
            routes["tail"] = self._by_tail()
        lookups = Lookups(self.graph, self.rows, self.columns, self.request, self.run)
        if self.request.route or len(self.rows) + len(self._others) > policy.FEW_PAIRS:
            routes["walks"] = lookups.by_walks()
        # For a few rows, their own solves and the diagonal cost no more than a sketch's tail.
        if self.request.route or len(self.rows) > policy.FEW_PAIRS:
            routes["sketch"] = lookups.with_tail()
        homes = self.csr.component[np.r_[self.rows, self._others]]
        if (homes == homes[0]).all():
            routes["dense"] = self._dense(np.flatnonzero(self.csr.component == homes[0]))
        elif self.request.route == "dense":
            routes["dense"] = routes["exact"]
        if self.request.method == "exact":
            exact = {name: route for name, route in routes.items() if name in ("exact", "dense")}
            return choose(exact, None, self.run, REMEDY)
        return choose(routes, self.request.route, self.run, REMEDY)

    def _dense(self, component: Offsets) -> Route[Floats]:
        yield _dense_price(size := len(component))
        require_memory(ENTRY_BYTES * size**2, "a dense factor", REMEDY)
        table = all_pairs(self.graph.induced(component).csr, self.run)
        if len(self.rows) == size:
            return table
        return table[np.ix_(*(component.searchsorted(side) for side in (self.rows, self.columns)))]

    def _price_of_use(self, ordering: Ordering) -> float:
        """For the cheapest of the ways to use a factor."""
        solves = partial(substitution_price, ordering.entries, self.csr.n)
        entries = len(self.rows) * len(self.columns)
        pairs, table = entries / (1 + self._is_square), prices.TABLE_ENTRY * entries
        self._exact_prices = {
            "pairs": ordering.query_price(pairs, False) + prices.PAIR_QUERY * pairs,
            "solves": table + solves(len(self.rows) + len(self._others)),
            "inversion": table + solves(len(self.rows)) + ordering.inversion_price,
        }
        return min(self._exact_prices.values())

    def _by_factor(self) -> Route[Floats]:
        network = yield from by_factor(self.graph, "factor", self.run, REMEDY, self._price_of_use)
        assert network.elimination
        way = min(self._exact_prices, key=self._exact_prices.__getitem__)
        if way == "pairs":
            return self._finished(np.full((len(self.rows), len(self.columns)), np.nan), network)
        own = network.elimination.resistances_to_core(self.run) if way == "inversion" else None
        return self._from_columns(network, 0, None if own is None else Interval(own, own, own))

    def _by_solves(self) -> Route[Floats]:
        rtol = MATRIX_EPS.solves * self.request.eps
        network = yield from by_solves(
            self.graph, len(self.rows) + len(self._others), rtol, self.run
        )
        return self._from_columns(network, rtol, None)

    def _by_tail(self) -> Route[Floats]:
        """diag(G) is E + 2 G s - s.G s, for the uniform sink s."""
        csr, eps = self.csr, self.request.eps
        sink, rtol = diagonal.sink_of(csr, np.ones(csr.n)), MATRIX_EPS.solves * eps
        wanted = np.zeros(csr.n, bool)
        wanted[self.columns] = True
        route = by_tail(self.graph, sink, wanted, MATRIX_EPS.diagonal * eps, self.run)
        energies, network = yield from route
        yield network.price(len(self.rows), rtol)
        mean_rtol = MATRIX_EPS.sink * eps
        mean = network.potentials(sink[:, None], mean_rtol, run=self.run)[:, 0]
        centre = np.bincount(csr.component, sink * mean)[csr.component]
        shift, error = 2 * mean - centre, 2 * mean_rtol * (energies.high + 2 * centre)
        own = energies.estimate + shift, energies.low + shift - error, energies.high + shift + error
        return self._from_columns(network, rtol, Interval(*own))

    def _from_columns(self, network: Network, rtol: float, own: Interval | None) -> Floats:
        """Without `own`, which is diag(G), every vertex of the two lists takes a solve."""
        rows, columns, eps = self.rows, self.columns, self.request.eps
        table, solved = np.empty((len(rows), len(columns))), np.zeros(self.csr.n)
        sources = rows if own else np.concatenate([rows, self._others])
        network.require_room(len(sources), self.run)
        parts = spans(len(sources), LANES)
        blocks = [(sources[first:last], max(len(rows) - first, 0)) for first, last in parts]
        task, work = (
            partial(_columns, network, columns, rtol, self.run),
            network.price(len(sources), rtol),
        )
        found = self.run.spread(task, blocks, "solves", work)
        for (first, last), (diagonal_part, lines) in zip(parts, found, strict=True):
            solved[sources[first:last]], table[first : first + len(lines)] = diagonal_part, lines
        if self._is_square:
            table = (table + table.T) / 2
        own = own or Interval(solved, solved, solved)
        far, low, high = (values[columns] for values in own)
        # An entry of G is off by rtol times the root of the two diagonal entries at most.
        unit = 2 * (rtol / (1 - rtol) + network.rounding)
        for at in row_blocks(*table.shape):
            near = solved[rows[at], None]
            estimate, error = near + far - 2 * table[at], unit * (near + high)
            pairs = Interval(
                estimate, estimate + (low - far) - error, estimate + (high - far) + error
            )
            table[at] = pairs.answers(eps if network.solver else min(eps, EXACT_EPS))
        return self._finished(table, network)

    def _finished(self, table: Floats, network: Network) -> Floats:
        """Fills in the entries that are NaN, and those that need no work."""
        csr, run, rows, columns = self.csr, self.run, self.rows, self.columns
        table[rows[:, None] == columns] = 0
        if csr.component_count > 1:
            table[csr.component[rows, None] != csr.component[columns]] = np.inf
        missing = np.isnan(table)
        i, j = np.nonzero(np.triu(missing | missing.T) if self._is_square else missing)
        if not len(i):
            return table
        u, v = (end(rows[i], columns[j]).astype(np.int32) for end in (np.minimum, np.maximum))
        if network.solver:
            pairs = Request(self.request.eps)
            table[i, j] = scaled_pairs(self.graph, u, v, pairs, run.allot(QUANTITY_FAILURE.pairs))
        else:
            table[i, j] = network.reduction.exact_pairs(u, v, run)
        if self._is_square:
            table[j, i] = table[i, j]
        return table


def _columns(
    network: Network, columns: Offsets, rtol: float, run: Run, block: tuple[Offsets, int]
) -> tuple[Floats, Floats]:
    """G(s, s) for each source s, and G(s, columns) for the first so many."""
    sources, count = block
    currents, lanes = np.zeros((network.csr.n, len(sources)), np.float32), np.arange(len(sources))
    currents[sources, lanes] = 1
    potentials = network.potentials(currents, rtol, run=run)
    return potentials[sources, lanes], potentials[columns, :count].T
