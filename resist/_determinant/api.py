"""log_spanning_trees and logdet."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

from resist._determinant.estimate import Estimate
from resist._determinant.ratio import evaluate, rough_size
from resist._determinant.recursion import recursion
from resist._determinant.sdd import as_tree_counts
from resist._determinant.tree_count import tree_count
from resist._docstrings import shared_parameters
from resist._engine.api import asked
from resist._engine.prepared import Prepared
from resist._errors import InputError, OutOfReachError
from resist._runtime import options
from resist._runtime.budget import GUESS_FAILURE
from resist._runtime.planner import Refusal
from resist._runtime.run import Run
from resist._scales.separation import Ratio
from resist._types import GraphLike, RandomSource

METHODS = ("auto", "exact", "series", "recursion")
DEFAULT_DELTA, DEFAULT_RTOL = 0.1, 1e-4


@shared_parameters
def log_spanning_trees(
    graph: GraphLike,
    *,
    delta: float | None = None,
    rtol: float | None = None,
    method: str = "auto",
    dense_below: int | None = None,
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimate:
    """The natural logarithm of the sum, over spanning trees, of the product of their weights.

    Parameters
    ----------
    delta : float, optional
        The error allowed in the logarithm.
    rtol : float, optional
        The error allowed, as a fraction of the logarithm. With both tolerances the looser holds;
        with neither, delta=0.1 and rtol=1e-4.
    method : {"auto", "exact", "series", "recursion"}
        Elimination; exact traces and random probes; or the paper's algorithm. "auto" takes the
        cheaper of the first two.
    dense_below : int, optional
        The recursion factors graphs of up to this many vertices.

    Returns
    -------
    Estimate
        Its value is -inf for a disconnected graph.

    Raises
    ------
    InputError
        If the graph or an option is not valid, or there is no vertex.
    OutOfReachError, OutOfMemoryError
        If the tolerance would take over an hour or too much memory, or is under rounding. The
        message gives a `delta` that is in reach, if there is one.

    Examples
    --------
    >>> import math
    >>> import resist
    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> round(math.exp(resist.log_spanning_trees(triangle)), 9)
    3.0
    """
    accuracy = Accuracy.of(delta, rtol, method, dense_below)
    run = Run.start(failure, rng, workers, progress, executor)
    with asked(graph, run) as (prepared, _):
        csr = prepared.csr
        if csr.n == 0:
            raise InputError("a graph with no vertices has no count of spanning trees")
        info = {"components": csr.component_count, "forecasts": {}}
        found = Estimate(-math.inf, 0.0, "exact", info)
        if csr.component_count == 1:
            found = accuracy.answer(Ratio([(1, prepared)]), run)
        run.report({"method": found.method} | found.info)
        return found


@shared_parameters
def logdet(
    matrix: Any,
    *,
    pseudo: bool = False,
    delta: float | None = None,
    rtol: float | None = None,
    method: str = "auto",
    dense_below: int | None = None,
    executor: Any = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimate:
    """The natural logarithm of the determinant of a symmetric, diagonally dominant matrix.

    Parameters
    ----------
    matrix : array_like or sparse matrix
        Entries off the diagonal may have either sign. A matrix that becomes symmetric and dominant
        when its rows and columns are scaled is taken too, such as a normalised Laplacian, or
        I - rho W for a row-standardised W.
    pseudo : bool
        Whether to leave out the zero eigenvalues. Otherwise a singular matrix gives -inf.
    delta, rtol, method, dense_below
        As for `log_spanning_trees`.

    Returns
    -------
    Estimate
        Its ``info["nullity"]`` is the number of zero eigenvalues.

    Raises
    ------
    InputError
        If an option is not valid, or no scaling makes the matrix symmetric and dominant.
    OutOfReachError, OutOfMemoryError
        As for `log_spanning_trees`.

    Examples
    --------
    >>> import math
    >>> import resist
    >>> round(math.exp(resist.logdet([[2, 1], [1, 3]])), 9)
    5.0
    >>> resist.logdet([[1, -1], [-1, 1]]).value
    -inf
    """
    accuracy = Accuracy.of(delta, rtol, method, dense_below)
    run = Run.start(failure, rng, workers, progress, executor)
    ratio, nullity = as_tree_counts(matrix, run)
    if nullity and not pseudo:
        return Estimate(-math.inf, 0.0, "exact", {"nullity": nullity, "forecasts": {}})
    if math.isinf(ratio.error):
        raise OutOfReachError(
            "rounding decides the matrix's null vector, and so its other eigenvalues; "
            "for a normalised Laplacian, use log_spanning_trees on its graph"
        )
    estimate = accuracy.answer(ratio.of_each(Prepared), run)
    return replace(estimate, info={**estimate.info, "nullity": nullity})


@dataclass(frozen=True)
class Accuracy:
    """A tolerance that was not given is 0."""

    delta: float
    rtol: float
    method: str
    dense_below: int | None

    @classmethod
    def of(cls, delta: Any, rtol: Any, method: str, dense_below: Any) -> Self:
        options.choice("method", method, METHODS)
        if dense_below is not None:
            dense_below = max(options.count("dense_below", dense_below), 2)
        if delta is None and rtol is None:
            delta, rtol = DEFAULT_DELTA, DEFAULT_RTOL
        return cls(
            0.0 if delta is None else options.positive("delta", delta),
            0.0 if rtol is None else options.fraction("rtol", rtol),
            method,
            dense_below,
        )

    def answer(self, ratio: Ratio[Prepared], run: Run) -> Estimate:
        """`rtol` refers to a value not yet known, so its size is guessed and then checked."""
        aim = max(self.delta, self.rtol * rough_size(ratio))
        while True:
            attempt = run.allot(GUESS_FAILURE.attempt) if aim > self.delta else run
            estimate = self._attempt(ratio, aim, attempt)
            allowed = max(self.delta, self.rtol * (abs(estimate.value) - estimate.error))
            if estimate.error <= allowed:
                return estimate
            if not estimate.error <= aim:
                reason = f"rounding alone leaves an error of {estimate.error:.2g}"
                raise Refusal(reason, 2).explain("use more precise entries", estimate.error)
            aim = max(allowed, self.rtol * estimate.error / 2)
            run = run.allot(GUESS_FAILURE.later_attempts)

    def _attempt(self, ratio: Ratio[Prepared], delta: float, run: Run) -> Estimate:
        try:
            whole, parts = evaluate(ratio, self._count, delta, run)
        except Refusal as refusal:
            remedy = "free some memory" if self.method == "auto" else 'try method="auto"'
            raise refusal.explain(remedy, delta) from None
        if len(parts) == 1:
            return whole
        info = {"cover": parts[0].info, "comparison": parts[1].info}
        return replace(whole, info=info | {"forecasts": whole.info["forecasts"]})

    def _count(self, prepared: Prepared, delta: float, run: Run) -> Estimate:
        count = partial(tree_count, method=self.method)
        if self.method == "recursion":
            count = partial(recursion, dense_below=self.dense_below)
        return evaluate(prepared.for_counts(), count, delta, run)[0]
