"""The public Solver. Pickles name this module."""

import sys
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from resist._engine.grounding import joined
from resist._engine.network import LANES, summing
from resist._engine.network_routes import by_factor, for_columns
from resist._engine.prepared import Prepared
from resist._engine.scaled import ScaledGraph
from resist._errors import InputError, InputTypeError, OutOfReachError
from resist._graph.labels import Labels
from resist._runtime import options, policy
from resist._runtime.memory import require_memory
from resist._runtime.reach import choose
from resist._runtime.request import Request
from resist._runtime.run import Run, spans
from resist._scales import widths
from resist._types import Floats, Offsets

DEFAULT_RTOL = 1e-8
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
        self, prepared: Prepared, labels: Labels, grounded: Offsets, request: Request, run: Run
    ) -> None:
        self._labels, self._workers, self._progress = labels, run.workers, run.progress
        # The grounded vertices become one for each part that they leave, and those come last.
        self._free = np.setdiff1d(np.arange(labels.n), grounded) if len(grounded) else None
        prepared, lowered = (prepared, 0) if self._free is None else joined(prepared, self._free)
        scales, graph = prepared.uncut()
        exponents = np.zeros(1, np.int32) if scales.exponents is None else scales.exponents
        self._exponents, csr = exponents + lowered, graph.csr
        self._floats = np.ones(csr.component_count, bool)
        if self._free is not None and len(held := np.arange(len(self._free), csr.n)):
            graph, self._floats[csr.component[held]] = graph.keeping(held), False
        routes = for_columns(graph, policy.PLANNED_COLUMNS, DEFAULT_RTOL, run, REMEDY)
        self._network = choose(routes, request.route if csr.m else "exact", run, REMEDY)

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
            graph = ScaledGraph(self._network.csr).keeping(self._network.grounds)
            exact = by_factor(graph, "factor", run, REMEDY)
            self._network = choose({"exact": exact}, None, run, REMEDY)
            run.each(block, parts, "solves")
        return result.reshape(given.shape)

    def __repr__(self) -> str:
        return f"Solver(n={self._labels.n}, method={self.method!r})"

    @cached_property
    def _totals(self) -> sparse.csr_array:
        return summing(self._network.csr.component, self._network.csr.component_count)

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
