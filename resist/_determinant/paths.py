"""A determinant sparsifier of a Schur complement, sampled as paths and never formed.

An edge is drawn in proportion to weight * score, where a score is a sketched resistance, and walked
from both ends to terminals a and b. Rejection then leaves each pair with a chance in proportion to
its weight in the complement times its own score.

The count scales as the normaliser C of those chances to the power of the rank, so C must be right
to one part in rank / delta. With its loops kept the complement has the original degrees, and so

    C = (sum over terminals of d_a Z(a, a)) - (sum over directed paths of weight * Z(a, b))

for any symmetric Z that defines the scores. Paths of one and two edges are summed exactly, and only
the longer ones are estimated from the trials.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from resist._determinant.sample_size import correction
from resist._graph.csr import Csr, SparseRows
from resist._native import adjacency, alias
from resist._native import paths as native
from resist._runtime import prices
from resist._runtime.planner import Route
from resist._runtime.run import Run, row_spans, spans
from resist._types import Floats, Mask, Offsets, Vertices
from resist._walks.alias import alias_tables

# Trials, or entries, in one block of work: some hundredths of a second.
BLOCK = 1 << 18
# Enough trials to tell the mean length of a path within a few percent.
PILOT_TRIALS = 1024


class Model(NamedTuple):
    """The fields of rs_path_model."""

    green: SparseRows
    diagonal: Floats
    degrees: Floats
    exits: Offsets
    slots: NDArray[np.int32]


class PathSampler:
    """`green` is the sketch Z. Every component of the graph has an edge and a terminal."""

    def __init__(self, csr: Csr, terminal: Mask, green: sparse.csr_array, run: Run) -> None:
        self._run, self._row = run, np.cumsum(terminal, dtype=np.int32) - np.int32(1)
        self._rank = int(terminal.sum()) - csr.component_count
        self._model = model = _model(csr, terminal, green, run)
        self._u, self._v = u, v = csr.edges()
        scores = run.map(
            lambda span: native.edge_scores(model, u[slice(*span)], v[slice(*span)]),
            spans(csr.m, BLOCK),
            work=csr.m,
        )
        self._mass = np.concatenate(list(scores)) * adjacency.fold(csr, csr.weights) / 2
        self._total = float(self._mass.sum())
        short = run.map(
            lambda span: native.short_paths(model, csr, *span),
            row_spans(csr.indptr, max(BLOCK, csr.n)),
            work=csr.m,
        )
        self._known = float(csr.degrees[terminal] @ model.diagonal[terminal]) - sum(short)
        self._pairs: list[tuple[Vertices, Vertices, Floats]] = []
        self._trials, self._samples, self._deficit, self._squares = 0, 0, 0.0, 0.0
        self.steps = 0

    @property
    def normaliser(self) -> float:
        return self._known - self._total * self._deficit / self._trials

    @property
    def normaliser_variance(self) -> float:
        """What the normaliser adds to the variance of the logarithm of the count."""
        spread = max(self._squares / self._trials - (self._deficit / self._trials) ** 2, 0)
        return (self._total * self._rank / self.normaliser) ** 2 * spread / self._trials

    def draw(self, samples: int, variance: float = math.inf) -> Route[None]:
        """Runs trials until at least `samples` pairs have been accepted, and then for the
        normaliser alone, until it adds no more than `variance`."""
        yield 0.0
        self._try(min(PILOT_TRIALS, samples), keep=True)
        rate, assembly = min(self._rank / self._total, 1), prices.PATH_SAMPLE * samples
        while (missing := samples - self._samples) > 0:
            trials = math.ceil((missing + 3 * math.sqrt(missing)) / rate)
            settling = (self.normaliser_variance / variance - 1) * self._trials
            yield self._price(max(trials, settling)) + assembly
            self._try(trials, keep=True)
            rate = (self._samples + 1) / self._trials
        while (excess := self.normaliser_variance / variance) > 1:
            yield self._price((excess - 1) * self._trials) + assembly
            # A tenth to spare, but never so many that a noisy variance decides them.
            self._try(math.ceil(min(1.1 * excess - 1, 3) * self._trials), keep=False)

    def sparsifier(self) -> Csr:
        """The graph of the accepted pairs, on the terminals in ascending order. Uses them up."""
        n, run = int(self._row[-1]) + 1, self._run
        scale = self.normaliser / self._samples * correction(self._rank, self._samples)
        indptr = np.zeros(n + 1, np.int64)
        for u, v, _ in self._pairs:
            indptr[1:] += np.bincount(u, minlength=n) + np.bincount(v, minlength=n)
        np.cumsum(indptr, out=indptr)
        indices, weights = np.empty(indptr[-1], np.int32), np.empty(indptr[-1])
        cursor = indptr[:-1].copy()
        while self._pairs:
            native.spread_edges(*self._pairs.pop(), scale, cursor, indices, weights)
        run.each(
            lambda span: native.merge_rows(indptr, *span, indices, weights),
            row_spans(indptr, max(BLOCK, n)),
            work=len(indices),
        )
        merged = SparseRows(indptr, indices, weights).matrix()
        merged.eliminate_zeros()
        return Csr.of(merged)

    def _price(self, trials: float) -> float:
        return prices.PATH_STEP * trials * self.steps / self._trials

    def _try(self, trials: int, keep: bool) -> None:
        """The trials are dealt out to runs of edges, each small enough to stay in cache."""
        size = int(np.clip(BLOCK * len(self._mass) / trials, 1, BLOCK // 4))
        cuts = np.r_[0 : len(self._mass) : size, len(self._mass)]
        masses = np.add.reduceat(self._mass, cuts[:-1])
        counts = self._run.rng.multinomial(trials, masses / masses.sum())
        work = [
            (slice(*edges), last - first, self._run.seed())
            for edges, count in zip(pairwise(cuts), counts.tolist(), strict=True)
            for first, last in spans(count, 2 * BLOCK)
        ]
        for pairs, steps, deficit, squares in self._run.map(self._block, work, "paths"):
            self.steps += steps
            self._deficit += deficit
            self._squares += squares
            if keep:
                self._pairs.append(pairs)
                self._samples += len(pairs[0])
        self._trials += trials

    def _block(
        self, block: tuple[slice, int, int]
    ) -> tuple[tuple[Vertices, Vertices, Floats], int, float, float]:
        edges, count, seed = block
        mass = self._mass[edges]
        indptr = np.array([0, len(mass)], np.int64)
        table = alias_tables(SparseRows(indptr, np.arange(len(mass), dtype=np.int32), mass))
        starts = alias.sample(table, seed, count)
        u, v, weights = self._u[edges].take(starts), self._v[edges].take(starts), np.empty(count)
        tally = native.sample_paths(self._model, seed, u, v, weights, self._run.stop)
        kept, steps, deficit, squares = tally
        pairs = self._row.take(u[:kept]), self._row.take(v[:kept]), weights[:kept].copy()
        return pairs, steps, deficit, squares


def _model(csr: Csr, terminal: Mask, green: sparse.csr_array, run: Run) -> Model:
    inner = SparseRows.of(csr.matrix()[~terminal])
    exits = np.r_[0, np.cumsum(np.diff(csr.indptr) * ~terminal)]
    slots = alias_tables(inner, run)
    diagonal = green.diagonal()
    between = sparse.csr_array(green - sparse.diags_array(diagonal))
    between.sort_indices()
    return Model(SparseRows.of(between), diagonal, csr.degrees, exits, slots)
