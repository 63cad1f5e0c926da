"""log_spanning_trees and logdet."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from resist._determinant import planner
from resist._determinant.estimate import Estimate
from resist._determinant.exact import exact
from resist._determinant.matrices import as_tree_counts
from resist._determinant.ratio import Ratio
from resist._determinant.reach import Refusal
from resist._determinant.recursion import recursion
from resist._errors import InputError, OutOfReachError
from resist._graph.csr import Csr
from resist._graph.graph import unpack
from resist._runtime import options
from resist._runtime.run import Run
from resist._types import GraphLike, RandomSource

METHODS = ("auto", "exact", "series", "recursion")
DEFAULT_DELTA, DEFAULT_RTOL = 0.1, 1e-4


def log_spanning_trees(
    graph: GraphLike,
    *,
    delta: float | None = None,
    rtol: float | None = None,
    method: str = "auto",
    dense_below: int | None = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimate:
    """The natural logarithm of the sum, over spanning trees, of the product of their weights.

    It is -inf for a disconnected graph. With chance 1 - failure the error is at most `delta`, or
    `rtol` times the logarithm. With both the looser holds; with neither, delta=0.1 and rtol=1e-4.

    `method` is "exact" (elimination), "series" (exact traces and random probes), "auto" (the
    cheaper of those two) or "recursion" (the paper's, which factors graphs of up to `dense_below`
    vertices). A tolerance that would take over an hour or too much memory is refused first.

    >>> triangle = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    >>> round(math.exp(log_spanning_trees(triangle)), 9)
    3.0
    """
    request = Request.of(delta, rtol, method, dense_below)
    run = Run.start(failure, rng, workers, progress)
    csr, _ = unpack(graph)
    if csr.n == 0:
        raise InputError("a graph with no vertices has no count of spanning trees")
    if csr.component_count > 1:
        return Estimate(-math.inf, 0.0, "exact", {"components": csr.component_count})
    return request.answer(Ratio.of([(1, csr)]), run)


def logdet(
    matrix: Any,
    *,
    pseudo: bool = False,
    delta: float | None = None,
    rtol: float | None = None,
    method: str = "auto",
    dense_below: int | None = None,
    failure: float = 0.01,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: bool = False,
) -> Estimate:
    """The natural logarithm of the determinant of a symmetric, diagonally dominant matrix.

    Entries off the diagonal may have either sign. A matrix that becomes symmetric and dominant when
    its rows and columns are scaled is taken too, such as a normalised Laplacian, or I - rho W for
    a row-standardised W. A singular one gives -inf or, with `pseudo`, the logarithm of the product
    of its non-zero eigenvalues. The other options are those of log_spanning_trees.

    >>> round(math.exp(logdet([[2, 1], [1, 3]])), 9)
    5.0
    >>> logdet([[1, -1], [-1, 1]]).value
    -inf
    """
    request = Request.of(delta, rtol, method, dense_below)
    run = Run.start(failure, rng, workers, progress)
    ratio, nullity = as_tree_counts(matrix, run)
    if nullity and not pseudo:
        return Estimate(-math.inf, 0.0, "exact", {"nullity": nullity})
    estimate = request.answer(ratio, run)
    return replace(estimate, info={**estimate.info, "nullity": nullity})


@dataclass(frozen=True)
class Request:
    """A tolerance that was not given is 0."""

    delta: float
    rtol: float
    method: str
    route: Callable[[Csr, float, Run], Estimate]

    @classmethod
    def of(cls, delta: Any, rtol: Any, method: str, dense_below: Any) -> Self:
        options.choice("method", method, METHODS)
        if dense_below is not None:
            dense_below = max(options.count("dense_below", dense_below), 2)
        if delta is None and rtol is None:
            delta, rtol = DEFAULT_DELTA, DEFAULT_RTOL
        routes: dict[str, Callable[[Csr, float, Run], Estimate]] = {
            "auto": planner.auto,
            "exact": lambda csr, _, run: exact(csr, run),
            "series": planner.series,
            "recursion": partial(recursion, dense_below=dense_below),
        }
        return cls(
            0.0 if delta is None else options.positive("delta", delta),
            0.0 if rtol is None else options.fraction("rtol", rtol),
            method,
            routes[method],
        )

    def answer(self, ratio: Ratio, run: Run) -> Estimate:
        """`rtol` refers to a value not yet known, so its size is guessed and then checked."""
        aim = max(self.delta, self.rtol * ratio.rough_size())
        while True:
            if aim > self.delta:
                run = run.share(0.5)  # The other half is kept for the attempts after this one.
            estimate = self._attempt(ratio, aim, run)
            allowed = max(self.delta, self.rtol * (abs(estimate.value) - estimate.error))
            if estimate.error <= allowed:
                return estimate
            if estimate.method == "exact" or estimate.error > aim:
                reason = f"rounding alone leaves an error of {estimate.error:.2g}"
                raise Refusal(reason, 2).explain(estimate.error, "")
            aim = max(allowed, self.rtol * estimate.error / 2)

    def _attempt(self, ratio: Ratio, delta: float, run: Run) -> Estimate:
        count = len(ratio.terms)
        each = max(delta - ratio.error, delta / 2) / count
        try:
            parts = [self.route(csr, each, run.share(1 / count)) for _, csr in ratio.terms]
        except Refusal as refusal:
            other = "exact" if self.method == "auto" else "auto"
            raise refusal.explain(delta, f'try method="{other}"') from None
        signs = [sign for sign, _ in ratio.terms]
        value = ratio.offset + float(np.dot(signs, [part.value for part in parts]))
        error = ratio.error + sum(part.error for part in parts)
        if not math.isfinite(value + error):
            raise OutOfReachError("the weights are too near the limits of floating point")
        method = next((part.method for part in parts if part.method != "exact"), "exact")
        info = (
            parts[0].info if count == 1 else {"cover": parts[0].info, "comparison": parts[1].info}
        )
        return Estimate(value, error, method, info)
