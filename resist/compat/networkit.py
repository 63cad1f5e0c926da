"""NetworKit's resistance-based classes, and a Sparsifier. Edges' scores are indexed by id."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Generic, Self, TypeVar

import numpy as np
from networkit.sparsification import Sparsifier

import resist
from resist._docstrings import shared_parameters
from resist._engine.prepared import Prepared
from resist._errors import InputError, ResistError
from resist._graph.csr import Csr
from resist._graph.foreign import EdgeTable, networkit_labels
from resist._graph.networkit_ids import edges_with_ids
from resist._graph.restore import entries_at, new_weights, restore
from resist._resistance.edges import edge_leverages
from resist._runtime import options
from resist._runtime.run import Run
from resist._sparsifiers.scores import ROUGH_EPS
from resist._types import Floats, RandomSource
from resist.compat import _pairs

Result = TypeVar("Result")

# NetworKit takes any tolerance. A greater one is met with this.
LOOSEST_EPS = 0.99


class NotReadyError(ResistError, RuntimeError):
    """A step was skipped. NetworKit raises RuntimeError for these."""


class _Algorithm(ABC, Generic[Result]):
    def __init__(self, G: Any, tol: float = 0.1, *, rng: RandomSource = None) -> None:
        self._graph, self._rng = G, rng
        self._tol = None if tol == 0 else min(options.positive("the tolerance", tol), LOOSEST_EPS)
        self._result: Result | None = None

    def run(self) -> Self:
        """Computes exactly."""
        self._result = self._compute(None)
        return self

    def runApproximation(self) -> Self:
        """Computes every resistance to within a factor 1 +- tol, on all cores."""
        self._result = self._compute(self._tol)
        return self

    runParallelApproximation = runApproximation

    def hasFinished(self) -> bool:
        """Whether there is a result."""
        return self._result is not None

    @abstractmethod
    def _compute(self, eps: float | None) -> Result: ...

    def _finished(self) -> Result:
        if self._result is None:
            raise NotReadyError("there is no result yet; call run first")
        return self._result


@shared_parameters
class SpanningEdgeCentrality(_Algorithm[Floats]):
    """The effective resistance across each edge.

    Parameters
    ----------
    G : networkit.Graph
        Undirected. Its weights are conductances. Call its `indexEdges` first.
    tol : float
        The worst relative error in a resistance, for `runApproximation`. `run` is exact.

    Examples
    --------
    >>> import networkit as nk
    >>> from resist.compat.networkit import SpanningEdgeCentrality
    >>> clique = nk.generators.ErdosRenyiGenerator(10, 1.0).generate()
    >>> clique.indexEdges()
    >>> round(SpanningEdgeCentrality(clique).run().scores()[0], 6)
    0.2
    """

    def scores(self, asarray: bool | None = None) -> Any:
        """A list or array with a score for each edge id; 0 for a loop or an id not in use."""
        return _list_or_array(self._finished(), asarray)

    def _compute(self, eps: float | None) -> Floats:
        edges = _edges_by_id(self._graph)
        resistances = _resistances(edges, eps, self._rng)
        # An edge of weight 0 is not one of the graph's, but its ends still have a resistance.
        if (idle := (resistances == 0) & (edges.u != edges.v)).any():
            resistances[idle] = resist.pair_resistances(
                edges.to_csr().matrix(),
                edges.u[idle],
                edges.v[idle],
                eps or _pairs.SOLVE_EPS,
                rng=self._rng,
            )
        return resistances


@shared_parameters
class ApproxSpanningEdge(SpanningEdgeCentrality):
    """The chance that each edge is in a random spanning tree, to within a factor 1 +- eps.

    Parameters
    ----------
    G : networkit.Graph
        Undirected. Its weights are conductances. Call its `indexEdges` first.

    Examples
    --------
    >>> import networkit as nk
    >>> from resist.compat.networkit import ApproxSpanningEdge
    >>> clique = nk.generators.ErdosRenyiGenerator(10, 1.0).generate()
    >>> clique.indexEdges()
    >>> round(sum(ApproxSpanningEdge(clique, 0.01).run().scores()))
    9
    """

    def __init__(self, G: Any, eps: float = 0.1, *, rng: RandomSource = None) -> None:
        super().__init__(G, eps, rng=rng)

    def run(self) -> Self:
        """Computes to within eps."""
        return self.runApproximation()

    def _compute(self, eps: float | None) -> Floats:
        edges = _edges_by_id(self._graph)
        csr = edges.to_csr()
        leverages = edge_leverages(Prepared(csr), eps or _pairs.SOLVE_EPS, Run.start(rng=self._rng))
        # Parallel edges share a leverage as they would a new weight.
        return new_weights(edges, csr, replace(csr, weights=csr.mirror(np.minimum(leverages, 1))))


@shared_parameters
class CommuteTimeDistance(_Algorithm[Any]):
    """sqrt(volume * R) between any two nodes.

    Parameters
    ----------
    G : networkit.Graph
        Undirected. Its weights are conductances.
    tol : float
        The worst relative error in a resistance, for `runApproximation`. `run` is exact.

    Examples
    --------
    >>> import networkit as nk
    >>> from resist.compat.networkit import CommuteTimeDistance
    >>> clique = nk.generators.ErdosRenyiGenerator(10, 1.0).generate()
    >>> round(CommuteTimeDistance(clique).run().distance(0, 1) ** 2, 6)
    18.0
    """

    def distance(self, u: int, v: int) -> float:
        """The distance between two nodes, after run or runApproximation."""
        sketch, volume = self._finished()
        return _distance(volume, sketch.query(u, v))

    def runSinglePair(self, u: int, v: int) -> float:
        """One distance, with no need for run."""
        graph, _ = _near_one(self._graph)
        return _distance(graph.adjacency.sum(), _pairs.one_pair(graph, u, v, None, self._rng))

    def runSingleSource(self, u: int) -> float:
        """The sum of the distances from u, to within tol, with no need for run."""
        if self._result:
            sketch, volume = self._result
            resistances = sketch.query(u, list(self._graph.iterNodes()))
        else:
            (graph, _), asked = _near_one(self._graph), _pairs.accuracy(self._tol, self._rng)
            resistances, volume = resist.resistance_matrix(graph, u, **asked), graph.adjacency.sum()
        return math.fsum(_distance(volume, resistance) for resistance in resistances.tolist())

    def _compute(self, eps: float | None) -> Any:
        graph, _ = _near_one(self._graph)
        return _pairs.sketch_of(graph, eps, self._rng), graph.adjacency.sum()


@shared_parameters
class ApproxElectricalCloseness(_Algorithm[Floats]):
    """(k - 1) / the sum of a node's resistances to the k - 1 others of its component.

    Each entry of the pseudoinverse's diagonal is within a factor 1 +- eps. As NetworKit promises,
    it is also within eps itself; that is in units of 1 / the mean weight, if the mean is under 1.
    Lists are indexed by node id, with 0 for an id that is not in use.

    Parameters
    ----------
    G : networkit.Graph
        Undirected. Its weights are conductances.
    kappa : float
        Unused.

    Examples
    --------
    >>> import networkit as nk
    >>> from resist.compat.networkit import ApproxElectricalCloseness
    >>> clique = nk.generators.ErdosRenyiGenerator(10, 1.0).generate()
    >>> round(ApproxElectricalCloseness(clique, 0.01).run().score(0))
    5
    """

    def __init__(
        self, G: Any, eps: float = 0.1, kappa: float = 0.3, *, rng: RandomSource = None
    ) -> None:
        super().__init__(G, eps, rng=rng)

    def run(self) -> Self:
        """Computes to within eps."""
        return self.runApproximation()

    def scores(self, asarray: bool | None = None) -> Any:
        """A list or array with the closeness of each node id."""
        return _list_or_array(self._finished()[0], asarray)

    def score(self, v: int) -> float:
        """The closeness of one node."""
        return float(self._finished()[0, v])

    def compactScores(self) -> list[float]:
        """Without the ids that are not in use."""
        return self._finished()[0, list(self._graph.iterNodes())].tolist()

    def ranking(self) -> list[tuple[int, float]]:
        """(node, score), from the highest score down."""
        scored = zip(self._graph.iterNodes(), self.compactScores(), strict=True)
        return sorted(scored, key=lambda pair: -pair[1])

    def getDiagonal(self) -> list[float]:
        """The diagonal of the Laplacian's pseudoinverse."""
        return self._finished()[1].tolist()

    def computeExactDiagonal(self, tol: float = 1e-9) -> list[float]:
        """That diagonal exactly, whatever `tol` is, with no need for run."""
        return self._compute(None)[1].tolist()

    def _compute(self, eps: float | None) -> Floats:
        """The scores, and the diagonal."""
        graph, power = _near_one(self._graph)
        own = resist.pseudoinverse_diagonal(graph, **_pairs.accuracy(eps, self._rng))
        if eps and graph.m:
            with np.errstate(over="ignore"):
                largest = (
                    own.max() / (1 - eps) * min(graph.adjacency.data.mean(), np.ldexp(1.0, -power))
                )
            if largest > 1:
                tighter = max(eps / largest, _pairs.SOLVE_EPS)
                own = resist.pseudoinverse_diagonal(graph, tighter, rng=self._rng)
        component = graph._csr.component
        sizes, traces = (np.bincount(component, each)[component] for each in (None, own))
        found = np.zeros((2, self._graph.upperNodeIdBound()))
        found[:, graph.labels] = (sizes - 1) / np.where(sizes > 1, sizes * own + traces, 1), own
        with np.errstate(over="ignore"):
            return np.ldexp(found, np.array([[power], [-power]], np.int32))


@shared_parameters
class EffectiveResistanceSparsifier(Sparsifier):
    """resist.sparsify behind NetworKit's interface. Its parameter is the fraction of edges to keep.

    By default components stay connected wherever the fraction allows that.

    Parameters
    ----------
    reweight : bool
        If False, the edges keep their original weights.
    connected : bool, optional
        True refuses a fraction too small to stay connected, and False never tries to.

    Examples
    --------
    >>> import networkit as nk
    >>> from resist.compat.networkit import EffectiveResistanceSparsifier
    >>> clique = nk.generators.ErdosRenyiGenerator(10, 1.0).generate()
    >>> clique.indexEdges()
    >>> EffectiveResistanceSparsifier().getSparsifiedGraphOfSize(clique, 0.4).numberOfEdges()
    18
    """

    def __init__(
        self, *, reweight: bool = True, connected: bool | None = None, rng: RandomSource = None
    ) -> None:
        self._reweight, self._connected, self._rng = reweight, connected, rng

    def scores(self, G: Any) -> list[float]:
        """Rough leverages, which can be passed as the `attribute` of any number of draws."""
        return ApproxSpanningEdge(G, ROUGH_EPS, rng=self._rng).run().scores()

    def _getSparsifiedGraph(self, G: Any, parameter: float, attribute: Sequence[float]) -> Any:
        edges = _edges_by_id(G)
        if len(attribute) != len(edges.u):
            raise InputError(
                f"the attribute has {len(attribute)} scores for {len(edges.u)} edge ids; "
                "pass the result of scores(G)"
            )
        leverages = replace(edges, weights=np.asarray(attribute, float)).to_csr().matrix()
        csr = edges.to_csr()
        fraction = 0 if parameter <= 0 else options.positive("the ratio", min(parameter, 1))
        count = round(fraction * csr.m)
        spans = count >= csr.rank
        with np.errstate(over="ignore"):
            resistances = leverages * csr.matrix().power(-1)
        thinned = resist.sparsify(
            csr.matrix(),
            n_edges=count,
            resistances=resistances,
            reweight=self._reweight,
            connected=spans if self._connected is None else self._connected,
            rng=self._rng,
        )
        return restore(G, csr, Csr.of(thinned), renumber=True)


def _list_or_array(scores: Floats, asarray: bool | None) -> list[float] | Floats:
    return scores.copy() if asarray else scores.tolist()


def _near_one(given: Any) -> tuple[resist.Graph, int]:
    """The graph over 2^power, so that volumes and resistances are floats; and that power."""
    graph = resist.Graph(given)
    csr, (low, high) = graph._csr, np.frexp(graph._csr.weight_range)[1].tolist()
    power = max((low + high) // 2, high - sys.float_info.max_exp)
    scaled = replace(csr, weights=np.ldexp(csr.weights, -power))
    return resist.Graph._assemble(scaled, graph._labels), power


def _distance(volume: float, resistance: float) -> float:
    return math.inf if resistance == math.inf else math.sqrt(volume) * math.sqrt(resistance)


def _edges_by_id(graph: Any) -> EdgeTable:
    """An id that is not in use gets a loop of weight 0."""
    if not graph.hasEdgeIds():
        raise NotReadyError("the edges have no ids; call indexEdges first")
    edges = edges_with_ids(graph)
    labels, ids = networkit_labels(graph), edges["id"]
    u, v, weights = (np.zeros(graph.upperEdgeIdBound(), kind) for kind in (int, int, float))
    u[ids], v[ids] = (labels.rows(edges[end].copy()) for end in "uv")
    weights[ids] = edges["weight"]
    return EdgeTable(labels, u, v, weights, graph.isDirected())


def _resistances(edges: EdgeTable, eps: float | None, rng: RandomSource) -> Floats:
    """0 for loops and for edges of weight 0."""
    adjacency = edges.to_csr().matrix()
    if eps is None:
        matrix = resist.edge_resistances(adjacency, method="exact")
    else:
        matrix = resist.edge_resistances(adjacency, eps, rng=rng)
    return entries_at(matrix, edges.u, edges.v)
