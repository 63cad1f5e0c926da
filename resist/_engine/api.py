"""The public prepare, and how every public question starts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from resist._engine.holdings import holdings
from resist._engine.prepared import Prepared
from resist._graph.csr import Csr
from resist._graph.graph import Graph, unpack
from resist._graph.labels import Labels
from resist._runtime.memory import format_bytes
from resist._runtime.run import Run
from resist._types import GraphLike, Info


class PreparedGraph(Graph):
    """A Graph that keeps what calls on it set up. Make one with `resist.prepare`."""

    __slots__ = ("_info", "_prepared")

    def _adopt(self, csr: Csr, labels: Labels) -> None:
        super()._adopt(csr, labels)
        self._prepared = Prepared(csr, is_kept=True)
        self._info: Info = {}

    @property
    def nbytes(self) -> int:
        """The size of the set-up that it holds. The graph's own arrays are not counted."""
        return holdings(self._prepared)[1]

    @property
    def info(self) -> Info:
        """How the last call that finished was answered; empty before the first.

        "method" is the algorithm taken, and "forecasts" the modelled seconds of each that was
        considered. "failure" is the chance of failure that was really spent.
        """
        return dict(self._info)

    def _reweighted(self, csr: Csr) -> Self:
        graph = super()._reweighted(csr)
        graph._prepared = self._prepared.reweighted(csr)
        return graph

    def __repr__(self) -> str:
        kinds, size = holdings(self._prepared)
        held = f"{', '.join(kinds)} in {format_bytes(size)}" if kinds else "nothing yet"
        return f"<prepared {super().__repr__()} that holds {held}>"


def prepare(graph: GraphLike) -> PreparedGraph:
    """A Graph that keeps what calls on it set up, so that later calls need not do that again.

    It keeps the scales of its weights, its ordering, its factor, its core and its preconditioner.
    It does no work until it is asked. Every function takes it, keeps its promise on it, and may be
    called on it from several threads. What it holds can change which route a call takes, and so
    the result for a seed.

    Parameters
    ----------
    graph : graph-like
        A prepared graph comes back as it is. For one that holds nothing, pass ``Graph(graph)``.

    Returns
    -------
    Graph
        It also has `nbytes`, the size of what it holds, and `info`, which says how the last call
        was answered. `with_weights` hands on its ordering. It pickles as a plain Graph.

    Raises
    ------
    InputError
        If the graph is not valid.

    Examples
    --------
    >>> import resist
    >>> ring = resist.prepare(resist.Graph.from_edges([0, 1, 2, 3], [1, 2, 3, 0]))
    >>> ring
    <prepared Graph(n=4, m=4) that holds nothing yet>
    >>> round(resist.pair_resistances(ring, 0, 2), 6)
    1.0
    >>> ring.info["method"], ring.nbytes > 0
    ('exact', True)
    """
    if isinstance(graph, PreparedGraph):
        return graph
    return PreparedGraph._assemble(*unpack(graph, private=True))


@contextmanager
def asked(
    graph: GraphLike, run: Run, weight: str | None = "weight", private: bool = False
) -> Iterator[tuple[Prepared, Labels]]:
    """Around the work of a public function. Any graph but a prepared one is set up for it alone."""
    csr, labels = unpack(graph, weight, private=private)
    if not isinstance(graph, PreparedGraph):
        yield Prepared(csr), labels
        return
    yield graph._prepared, labels
    spent = {"failure": math.fsum(run.spent.values())}
    graph._info = {"method": "exact", "forecasts": {}} | run.info | spent
