"""The scaling x > 0 that makes diag(x) M diag(x) dominant, for M with diagonal D and no positive
entry off it.

On each component the least eigenvalue of M x = lambda D x has a positive vector, and for any x > 0
it lies between the least and the greatest of the ratios (M x) / (D x). Noda's inverse iteration
shifts by the least ratio, and so keeps every iterate positive. Once all ratios are positive the
scaled rows are strictly dominant. If they all go to 0 instead, the scaled matrix is a Laplacian.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from resist._elimination.ordering import minimum_degree
from resist._graph.csr import Csr
from resist._linalg import blocks
from resist._linalg.blocks import Block
from resist._linalg.conjugate_gradients import ConjugateGradients
from resist._linalg.superlu import lu_factor
from resist._runtime.memory import fits
from resist._runtime.run import Run
from resist._types import Floats, Mask, Vertices

EPSILON = float(np.finfo(np.float64).eps)
# A shift this far past the eigenvalue keeps the matrix definite in spite of rounding.
_MARGIN = 512 * EPSILON
# A round moves an entry of x by 13 of its 300 decades at most.
_MOST_ROUNDS = 60
# An eigenvalue this small is 0, as is a Laplacian's row sum.
_ZERO = 1e-12
# Where rounding decides the null vector, ln x drifts by under d between two starts with chance
# about d / 3. The first drift needs no further trial, and the second is past first order.
_SURE_DRIFT, _LINEAR_DRIFT, _MOST_TRIALS = 1e-4, 0.25, 3
# Numbers within this many bits of 1 have squares that can be added up.
_ROOT_BITS = 490
# A round needs its solve only roughly: each row's residual may be this fraction of its target.
_ROW_RTOL = 1 / 16
# Conjugate gradients give way to a cheap factor after a few steps, and give up after many.
_FEW_STEPS, _MANY_STEPS, _CHEAP_FLOPS = 500, 20_000, 3e10


class Scaling(NamedTuple):
    """`error` is what doubt about x on the `singular` rows does to ln(pseudo-determinant)."""

    x: Floats
    singular: Mask
    error: float


class _Iterate(NamedTuple):
    x: Floats
    singular: Mask  # the rows of singular components
    shift: Floats
    is_settled: bool  # whether x is a null vector of those


def find_scaling(graph: Csr, excess: Floats, unit: float, run: Run) -> Scaling | None:
    """M is the Laplacian plus `excess`, rounded to `unit`. None if it is indefinite."""
    zero = max(_ZERO, 4 * unit)
    pencil = _Pencil(graph, excess, zero, run)
    found = pencil.settle(1 / np.sqrt(pencil.diagonal), np.full(graph.n, 2 * zero))
    if found is None:
        return None
    if not found.singular.any():
        return Scaling(found.x, found.singular, 0.0)
    error = _doubt(pencil, found, unit) if found.is_settled else math.inf
    # The scaled entries go as x^2, so x is lifted until they cannot underflow.
    least = math.frexp((found.x * np.sqrt(pencil.diagonal)).min())[1]
    lift = min(max(-least - _ROOT_BITS, 0), _ROOT_BITS)
    if least + lift < -_ROOT_BITS:
        error = math.inf
    return Scaling(np.ldexp(found.x, lift), found.singular, error)


def row_flows(graph: Csr, x: Floats) -> tuple[Floats, Floats]:
    """The Laplacian times x, by differences, and the sum of the sizes of each row's terms."""
    rows = np.repeat(np.arange(graph.n), np.diff(graph.indptr))
    flows = graph.weights * (x[rows] - x[graph.indices])
    return graph.matrix(flows).sum(axis=1), graph.matrix(np.abs(flows)).sum(axis=1)


@dataclass
class _Pencil:
    graph: Csr
    excess: Floats
    zero: float
    run: Run
    prefers_factor: bool = False

    @cached_property
    def diagonal(self) -> Floats:
        return self.graph.degrees + self.excess

    def settle(self, x: Floats, shift: Floats) -> _Iterate | None:
        """None if the matrix is indefinite."""
        graph, diagonal, component = self.graph, self.diagonal, self.graph.component
        active, spread = np.ones(graph.n, bool), np.full(graph.n, np.inf)
        last = None
        for _ in range(_MOST_ROUNDS):
            solution = self._solve(shift, diagonal * x * active)
            if solution is None or not (solution[active] > 0).all():
                break
            x = np.where(active, solution, x)
            x /= self._greatest(x * np.sqrt(diagonal))
            masses = diagonal * x * x
            ratios = (self.excess * x + row_flows(graph, x)[0]) / (diagonal * x)
            low, high = -self._greatest(-ratios), self._greatest(ratios)
            value = (np.bincount(component, masses * ratios) / np.bincount(component, masses))[
                component
            ]
            regular = (low > 0) & (value > self.zero)
            # A row whose entry is far off keeps its ratio until that has moved all the way.
            is_moving = ~regular & (np.maximum(high, -low) > 2 * self.zero)
            is_narrowing = (high - low > 8 * EPSILON) & (high - low < 0.9 * spread)
            active &= is_moving | (~regular & is_narrowing)
            spread, shift = high - low, np.minimum(shift, np.where(regular, np.inf, _MARGIN - low))
            # The eigenvalue is between `low` and `value`, whether or not x has settled.
            if (regular | (np.maximum(value, -low) <= 2 * self.zero)).all():
                last = _Iterate(x, ~regular, shift, not is_moving.any())
            if not active.any():
                break
        return last

    def _greatest(self, values: Floats) -> Floats:
        """For each row, the greatest value in its component."""
        greatest = np.full(self.graph.component_count, -np.inf)
        np.maximum.at(greatest, self.graph.component, values)
        return greatest[self.graph.component]

    def _solve(self, shift: Floats, target: Floats) -> Floats | None:
        """(M + shift D) x = target, each row within _ROW_RTOL. None if that is not definite."""
        excess = self.excess + shift * self.diagonal
        if self.prefers_factor:
            return self._factor_solve(excess, target)
        graph, scale = self.graph, 1 / np.sqrt(self.diagonal)
        column, relative_excess = scale[:, None], (excess / self.diagonal)[:, None]

        def product(x: Block, out: Block) -> Block:
            """D^-1/2 (M + shift D) D^-1/2, which is Jacobi's preconditioner on both sides."""
            plus = 1, np.multiply(relative_excess, x, out=out)
            return blocks.product(graph, column * x, out, row_scale=scale, plus=plus, run=self.run)

        rhs = column * target[:, None]
        allowed = _ROW_RTOL * rhs
        iteration = ConjugateGradients(product, rhs)
        for step in range(_MANY_STEPS):
            if (np.abs(iteration.residual) <= allowed).all():
                break
            if step == min(_FEW_STEPS, graph.n) and self._cheap_order is not None:
                self.prefers_factor = True
                return self._factor_solve(excess, target)
            rounding = EPSILON * blocks.dot(iteration.direction, iteration.direction)
            if not iteration.step(iteration.residual_square > 0, least_curvature=rounding)[0]:
                return None
        x = scale * iteration.solution[:, 0]
        # Those sums may cancel in a row that is far below the rest. A step of Jacobi's does not.
        return (target + graph.matrix() @ np.maximum(x, 0)) / (graph.degrees + excess)

    @cached_property
    def _cheap_order(self) -> Vertices | None:
        ordering = minimum_degree(self.graph, self.run, flop_limit=_CHEAP_FLOPS)
        return ordering.vertices if ordering.complete and fits(48 * ordering.entries) else None

    def _factor_solve(self, excess: Floats, target: Floats) -> Floats | None:
        """Our own elimination needs a dominant matrix, which is what is being looked for."""
        order = self._cheap_order
        matrix = sparse.diags_array(self.graph.degrees + excess) - self.graph.matrix()
        ordered = sparse.csr_array(matrix)[order][:, order]
        factor = self.run.call(lambda: lu_factor(ordered, in_order=True), work=ordered.nnz)
        if factor is None:
            return None
        x = np.empty(self.graph.n)
        x[order] = factor.solve(target[order])
        return x


def _doubt(pencil: _Pencil, found: _Iterate, unit: float) -> float:
    """Across a faint cut rounding decides the null vector. Other starts and last bits tell."""
    graph, rng, error = pencil.graph, np.random.default_rng(0), 0.0
    for _ in range(_MOST_TRIALS):
        # The start has no mean, or it would average out alike on both sides of the cut.
        start, bits = rng.uniform(-1, 1, (2, graph.n))
        shaken = replace(pencil, excess=pencil.excess + unit * bits * pencil.diagonal)
        again = shaken.settle(found.x / start**2, found.shift + 2 * unit)
        if again is None or not again.is_settled:
            return math.inf
        drift = np.where(found.singular, np.log(again.x / found.x), 0)
        if np.ptp(drift) > _LINEAR_DRIFT:
            return math.inf
        # To first order the logarithm moves by the sum of the drift's steps along a random spanning
        # tree, in which each vertex has one edge to its parent.
        steps = np.abs(np.repeat(drift, np.diff(graph.indptr)) - drift[graph.indices])
        error = max(error, float(graph.matrix(steps).max(axis=1).sum() + 4 * np.ptp(drift)))
        if np.ptp(drift) <= _SURE_DRIFT:
            break
    return error
