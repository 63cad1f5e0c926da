"""The public Solver. Pickles name this module."""

import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from resist._engine.network import LANES, Networks, heaviest, summing
from resist._errors import InputError, InputTypeError, OutOfReachError
from resist._graph.csr import Csr
from resist._graph.labels import Labels
from resist._quantities import diagonal, lumping
from resist._runtime import options, policy
from resist._runtime.memory import require_memory
from resist._runtime.planner import cheapest, finish
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._scales import widths
from resist._scales.dendrogram import Dendrogram
from resist._scales.scales import LOSSLESS, Scales
from resist._scales.volumes import ROOM_BITS
from resist._types import Floats, Offsets, Vertices

# The set-up is chosen as if for this many columns at the default rtol.
PLANNED_COLUMNS, DEFAULT_RTOL = 16, 1e-8
# Currents balance if their sum is within this part of their sizes, or their own type's rounding.
IMBALANCE = 1e-9
REMEDY = "free some, or raise rtol"


class Solver:
    """Potentials for any currents in one graph. Make one with `resist.solver`.

    Attributes
    ----------
    method : {"exact", "solves"}
        Whether it holds an exact factor, or a preconditioner for conjugate gradients.

    Examples
    --------
    >>> import resist
    >>> resist.solver([[0, 2], [2, 0]]).solve([1, -1])
    array([ 0.25, -0.25])
    """

    def __init__(
        self, csr: Csr, labels: Labels, grounded: Offsets, request: Request, run: Run
    ) -> None:
        self._labels, self._workers, self._progress = labels, run.workers, run.progress
        # The grounded vertices become one for each part that they leave, and those come last.
        self._free = np.setdiff1d(np.arange(csr.n), grounded) if len(grounded) else None
        csr, lowered = (csr, 0) if self._free is None else _joined(csr, self._free)
        csr, exponents = _scaled(csr)
        self._exponents = exponents + lowered
        grounds, self._floats = heaviest(csr), np.ones(csr.component_count, bool)
        if self._free is not None:
            held = np.arange(len(self._free), csr.n)
            grounds[csr.component[held]], self._floats[csr.component[held]] = held, False
        self._totals = summing(csr.component, csr.component_count)
        networks = Networks(csr, grounds, "factor", run, REMEDY)
        routes = networks.for_columns(PLANNED_COLUMNS, DEFAULT_RTOL)
        asked = request if csr.m else replace(request, method="exact")
        self._network = cheapest(diagonal.allowed(routes, asked))[0]

    @property
    def method(self) -> str:
        """ "exact" for a factor, or "solves" for conjugate gradients."""
        return "solves" if self._network.solver else "exact"

    def solve(self, currents: ArrayLike, rtol: float = DEFAULT_RTOL) -> Floats:
        """The potentials x with L x = currents.

        Parameters
        ----------
        currents : array_like of shape (n,) or (n, k)
            What enters at each vertex, in the graph's order; a column for each problem. Each must
            sum to 0 on every component that has no grounded vertex.
        rtol : float
            The error in each component's energy norm, sqrt(x L x), relative to the solution's. The
            rounding of the currents and of the potentials themselves comes on top.

        Returns
        -------
        ndarray
            In the shape of `currents`: 0 at the grounded vertices, and of mean 0 on each component
            that has none.

        Raises
        ------
        InputError
            If the currents have another shape, are not finite, or do not balance.
        OutOfMemoryError
            If rounding keeps iteration from `rtol`, and the exact factor does not fit.

        Examples
        --------
        >>> import resist
        >>> resist.solver([[0, 1, 0], [1, 0, 1], [0, 1, 0]], grounded=[0]).solve([0, 0, 1])
        array([0., 1., 2.])
        """
        rtol, (given, imbalance) = options.fraction("rtol", rtol), self._checked(currents)
        columns = given[:, None] if given.ndim == 1 else given
        require_memory(8 * columns.size, "the potentials", "solve for fewer columns at a time")
        result, parts = np.zeros(columns.shape), spans(columns.shape[1], LANES)
        free = slice(None) if self._free is None else self._free
        run = Run.start(workers=self._workers, progress=self._progress)

        def block(span: tuple[int, int]) -> None:
            own = np.array(columns[free, slice(*span)], float, order="C")
            result[free, slice(*span)] = self._solve(own, span[0], imbalance, rtol, run)

        self._network.require_room(columns.shape[1], run)
        try:
            run.each(block, parts, "solves", self._network.price(columns.shape[1], rtol))
        except OutOfReachError:
            csr, grounds = self._network.csr, self._network.grounds
            self._network = finish(Networks(csr, grounds, "factor", run, REMEDY).exact())
            run.each(block, parts, "solves")
        return result.reshape(given.shape)

    def __repr__(self) -> str:
        return f"Solver(n={self._labels.n}, method={self.method!r})"

    def _checked(self, currents: Any) -> tuple[Any, float]:
        try:
            given = currents.toarray() if sparse.issparse(currents) else np.asarray(currents)
        except ValueError as error:
            raise InputError(f"currents must be an array: {error}") from None
        if given.dtype.kind not in "biuf":
            raise InputTypeError(f"currents must be an array of real numbers, not of {given.dtype}")
        if given.ndim not in (1, 2) or len(given) != self._labels.n:
            raise InputError(
                f"currents need a row for each of the {self._labels.n} vertices, and a column for "
                f"each problem, but have the shape {given.shape}"
            )
        if np.ma.is_masked(currents) or not np.isfinite(given).all():
            raise InputError("currents must be finite, and none may be masked")
        own = 4 * float(np.finfo(given.dtype).eps) if given.dtype.kind == "f" else 0
        return given, max(IMBALANCE, own)

    def _solve(
        self, currents: Floats, first: int, imbalance: float, rtol: float, run: Run
    ) -> Floats:
        network, count = self._network, len(currents)
        csr, floats = network.csr, self._floats[:, None]
        if self._free is not None:
            currents = np.pad(currents, ((0, csr.n - count), (0, 0)))
        # Each component has a scale of its own, for its currents as for its weights.
        own = np.frexp(np.minimum(self._totals @ np.abs(currents), sys.float_info.max))[1]
        powers = own[csr.component] if len(own) > 1 else own
        sizes = np.abs(np.ldexp(currents, -powers, out=currents))
        gross, net = self._totals @ sizes, floats * (self._totals @ currents)
        if (wrong := np.abs(net) > imbalance * gross).any():
            at = tuple(np.argwhere(wrong)[0])
            with np.errstate(over="ignore"):
                raise self._unbalanced(at[0], first + at[1], np.ldexp(net[at], own[at]))
        sizes *= (net / np.where(gross > 0, gross, 1))[csr.component]
        currents -= sizes
        may_cancel = widths.spread(*csr.weight_range) > policy.NARROW_SPREAD
        potentials = network.potentials(currents, rtol, may_cancel, run)
        means = floats * (self._totals @ potentials) / np.bincount(csr.component)[:, None]
        potentials -= means[csr.component]
        with np.errstate(over="ignore"):
            return np.ldexp(potentials, powers - self._exponents[:, None])[:count]

    def _unbalanced(self, component: int, column: int, net: float) -> InputError:
        row = int(np.argmax(self._network.csr.component == component))
        (label,) = self._labels.array[[row if self._free is None else self._free[row]]].tolist()
        return InputError(
            f"the currents of column {column} sum to {net:g}, not 0, on the component of vertex "
            f"{label!r}; subtract their mean there, or name a vertex of it in grounded="
        )


def _joined(csr: Csr, free: Offsets) -> tuple[Csr, Vertices | int]:
    """The free vertices, and after them a ground for each of their components that touches others.

    Also by vertex, the power of two that its weights are divided by, so that their sums are floats.
    """
    inner, rows, is_ground = csr.induced(free), csr.matrix()[free], np.ones(csr.n)
    is_ground[free] = 0
    leaks, component = rows @ is_ground, inner.component
    lowered = np.int32(ROOM_BITS) * np.isin(component, component[np.isinf(leaks)])
    if lowered.any():
        rows, weights = (_lowered(matrix, lowered) for matrix in (rows, inner.matrix()))
        leaks, inner = rows @ is_ground, Csr.of(weights)
    leaking = np.flatnonzero(leaks)
    _, firsts, ground = np.unique(component[leaking], return_index=True, return_inverse=True)
    ties = sparse.csr_array((leaks[leaking], (leaking, ground)), shape=(len(free), len(firsts)))
    joined = sparse.csr_array(sparse.bmat([[inner.matrix(), ties], [ties.T, None]], format="csr"))
    joined.sort_indices()
    return Csr.of(joined), np.r_[lowered, lowered[leaking[firsts]]] if lowered.any() else 0


def _lowered(rows: sparse.csr_array, powers: Vertices) -> sparse.csr_array:
    weights = np.ldexp(rows.data, -np.repeat(powers, np.diff(rows.indptr)))
    return sparse.csr_array(
        (np.maximum(weights, math.ulp(0)), rows.indices, rows.indptr), rows.shape
    )


def _scaled(csr: Csr) -> tuple[Csr, Vertices]:
    """Each component divided by a power of two, and those exponents by vertex."""
    scales = Scales(csr)
    if not widths.is_plain(csr):
        tree = Dendrogram.of(csr)
        scales = Scales.cut(csr, tree, np.zeros(len(tree.level), bool), LOSSLESS, lumping.WIDEST)
        if scales.places:
            raise lumping.too_wide(csr)
    return scales.graph, np.zeros(1, np.int32) if scales.exponents is None else scales.exponents
