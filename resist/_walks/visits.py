"""Runs the walks from every vertex, in blocks, on threads or on an executor."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from resist._graph.csr import Csr
from resist._native import adjacency
from resist._native import walks as native
from resist._runtime.memory import require_memory
from resist._runtime.request import Request
from resist._runtime.run import Run, joined, row_spans, spans
from resist._types import Floats, Info, Vertices
from resist._walks.alias import alias_tables
from resist._walks.truncation import tapered
from resist._walks.walk_table import RowEntries, WalkTable

Found = TypeVar("Found")

# Pushing along an edge costs about as much as a walker's step, but adds no variance.
PUSH_RATIO = 2.0
# The steps in one block: a few hundredths of a second.
BLOCK_WORK = 8_000_000
# A short series reads its rows in order, so that smaller blocks cost nothing.
SHORT_BLOCK_WORK = 500_000
PILOT_SOURCES = 128
PILOT_WORK = 50_000_000


@dataclass(frozen=True, eq=False)
class Walks:
    """Everything that fixes the walks' result. The fields are those of rs_walk and rs_accuracy."""

    csr: Csr
    seed: int
    # Entries of sigma_u up to this are not stored. With None, only the edges are wanted.
    cut: float | None
    max_degree: float
    proven: bool
    # The rest is set by sized().
    series: Floats = field(default_factory=lambda: tapered(2))
    alias: NDArray[np.int32] | None = None
    noise: float = 1.0
    failure: float = 0.0
    log_odds: float = 1.0
    first_mass: float = 1.0
    adaptive: bool = True
    push_ratio: float = PUSH_RATIO
    # A table needs only the rows of the vertices that it will be asked about. They ascend.
    sources: Vertices | None = None

    @classmethod
    def on(cls, csr: Csr, request: Request, run: Run) -> Self:
        heaviest, ratio = float(csr.degrees.max(initial=0)), request.forced.push_ratio or PUSH_RATIO
        return cls(csr, run.seed(), request.cut, heaviest, request.proven, push_ratio=ratio)

    def sized(self, series: Floats, noise: float, run: Run) -> Self:
        """Walks whose sampling error is at most noise * R, with chance 1 - run.failure."""
        csr = self.csr
        if self.proven:
            # Every count, on both sides, in each of at most 64 rounds.
            estimates = 128.0 * (2 * csr.m + csr.n if self.cut is None else csr.n**2)
        elif self.cut is None:
            estimates = 2 * csr.m
        else:
            # A row sums to sum(series), so few of its entries are large enough to go wrong.
            estimates = 2 * csr.n * min(csr.n, series.sum() / noise)
        log_odds = math.log(max(estimates, 1) / run.failure)
        mass = 1.25 * log_odds * series[2:].max(initial=0.1) / noise
        sized = replace(
            self,
            series=series,
            noise=noise,
            failure=run.failure,
            log_odds=log_odds,
            first_mass=mass,
        )
        if sized.alias is None and not (csr.is_uniform or sized.is_short):
            return replace(sized, alias=alias_tables(csr, run))
        return sized

    @property
    def is_short(self) -> bool:
        """Whether the series needs no walkers; see csrc/walks/short_series.h."""
        if len(self.series) != 3 or self.cut is not None:
            return len(self.series) == 2
        return self._common_neighbour_work() <= self.push_ratio * self.first_mass * self.csr.n

    def _common_neighbour_work(self) -> float:
        """Each edge scans one end's row, four entries in the time of a push."""
        return float(np.square(np.diff(self.csr.indptr), dtype=float).sum()) / 8

    def predicted_work(self, run: Run) -> float:
        """Steps and pushes in all, from one round of walks at a sample of the sources."""
        n = len(self._sources)
        if self.is_short:
            return 2 * self.csr.m + (len(self.series) == 3 and self._common_neighbour_work())
        first_round = len(self.series) * min(self.first_mass, 2 * self.csr.m) + 1
        count = int(min(PILOT_SOURCES, n // 8, PILOT_WORK // first_round))
        if count == 0:
            return n * first_round
        sources, pilot = self._some_sources(count), replace(self, adaptive=False)
        task = _edge_block if self.cut is None else _row_block
        tally = run.call(lambda: task(pilot, sources, run)[0], count * first_round / 10)
        _, steps, pushes, _, further_steps = tally
        return n / count * (steps + pushes + further_steps * self.adaptive)

    def edge_heads(self, run: Run) -> tuple[Floats, Info]:
        """The series' part of R for each of csr.edges()."""
        require_memory(24 * self.csr.m, "the edge resistances")
        if self.is_short:
            return self._short_heads(run), self._info(
                np.array([0, 0, self.predicted_work(run), 0, 0])
            )
        run.spend(self.failure)
        drops, total, filled = np.empty(2 * self.csr.m), np.zeros(5), 0
        for tally, piece in self._blocks(_edge_block, run):
            drops[filled : filled + len(piece)] = piece
            filled += len(piece)
            total += tally
        return adjacency.fold(self.csr, drops), self._info(total)

    def _short_heads(self, run: Run) -> Floats:
        csr, series, work = self.csr, np.r_[self.series, 0.0][:3], self.predicted_work(run)
        vertices = np.column_stack([1 / csr.masses, csr.masses])
        pieces = row_spans(csr.indptr, max(int(2 * csr.m * SHORT_BLOCK_WORK // max(work, 1)), 1))
        run.each(partial(native.own_visits, csr, series, vertices), pieces, work=csr.m)
        found = run.spread(partial(_short_block, csr, series, vertices), pieces, "walks", work)
        return joined(found, csr.m)

    def table(self, run: Run) -> tuple[WalkTable, Info]:
        assert self.cut is not None
        n = len(self._sources)
        sample = self._some_sources(min(n // 1000, 64))
        lengths = run.call(lambda: _row_block(self, sample, run)[1][1], 1000 * n)
        # An entry takes 8 bytes in its block and 12 in the table.
        needed = 64 * self.csr.n + 20 * n * lengths.sum() / max(len(sample), 1)
        require_memory(needed, "the sketch", "free some memory, or allow a larger error")
        run.spend(self.failure)
        blocks = list(self._blocks(_row_block, run))
        info = self._info(sum((tally for tally, _ in blocks), np.zeros(5)))
        pieces = [piece for _, piece in blocks]
        info["entries"] = n + sum(len(piece[2]) for piece in pieces)
        return WalkTable.assemble(self.csr, pieces, self.cut, self.sources), info

    @property
    def _sources(self) -> range | Vertices:
        return range(self.csr.n) if self.sources is None else self.sources

    def _some_sources(self, count: int) -> Vertices:
        rng = np.random.default_rng(self.seed)
        places = rng.integers(len(self._sources), size=count, dtype=np.int32)
        return places if self.sources is None else self.sources[places]

    def _blocks(
        self, task: Callable[..., tuple[Floats, Found]], run: Run
    ) -> Iterator[tuple[Floats, Found]]:
        n, work = len(self._sources), self.predicted_work(run)
        count = max(work / BLOCK_WORK, min(16, work / 1e5), 1)
        size = min(max(math.ceil(n / count), 1), 1 << 14)
        blocks = [self._sources[first:last] for first, last in spans(n, size)]
        return run.spread(partial(task, self, run=run), blocks, "walks", work)

    def _info(self, tally: Floats) -> Info:
        walks, steps, pushes, noisy, _ = map(int, tally)
        return {
            "walk_length": len(self.series) - 1,
            "walks": walks,
            "steps": steps,
            "pushes": pushes,
            "noise": self.noise if noisy else 0.0,
        }


def _short_block(csr: Csr, series: Floats, vertices: Floats, span: tuple[int, int]) -> Floats:
    return native.short_heads(csr, series, vertices, *span)


def _edge_block(walks: Walks, sources: range | Vertices, run: Run) -> tuple[Floats, Floats]:
    listed, indptr = _listed(sources), walks.csr.indptr
    entries = int((indptr[listed + 1] - indptr[listed]).sum())
    return native.walk_edges(walks, listed, entries, run.stop)


def _row_block(walks: Walks, sources: range | Vertices, run: Run) -> tuple[Floats, RowEntries]:
    most = 2 * walks.series.sum() / walks.cut if walks.cut else math.inf
    return native.walk_rows(
        walks, _listed(sources), len(sources) * int(min(walks.csr.n, most)), run.stop
    )


def _listed(sources: range | Vertices) -> Vertices:
    if isinstance(sources, range):
        return np.arange(sources.start, sources.stop, dtype=np.int32)
    return sources
