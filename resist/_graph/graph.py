"""The public Graph class."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from resist._graph import edge_lists, grids, matrices
from resist._graph.csr import Csr
from resist._graph.foreign import from_foreign
from resist._graph.labels import Labels
from resist._runtime import options
from resist._types import GraphLike, Offsets


class Graph:
    """An immutable, undirected graph whose weights are conductances.

    `data` is a SciPy sparse or dense adjacency matrix, or a networkx, NetworKit, igraph or PyGSP
    graph, whose edge attribute `weight` is read (None for unit weights). Self-loops and zero
    weights are dropped, and parallel edges add up. A directed input needs `symmetrize`: "sum",
    "mean" or "max" of the two directions.

    >>> Graph([[0, 2, 0], [2, 0, 1], [0, 1, 0]])
    Graph(n=3, m=2)
    """

    __slots__ = ("_csr", "_labels")

    def __init__(
        self, data: GraphLike, *, weight: str | None = "weight", symmetrize: str | None = None
    ) -> None:
        self._adopt(*unpack(data, weight, symmetrize, private=True))

    @classmethod
    def from_edges(
        cls,
        u: ArrayLike,
        v: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        n: int | None = None,
        symmetrize: str | None = None,
    ) -> Self:
        """The graph with edges (u[i], v[i]). Integer vertices are 0..n-1; others are labels.

        Without weights, repeats and reversals are one edge. With weights, repeats in one direction
        add up, and an edge listed in both directions must agree unless `symmetrize` is given.
        """
        options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
        return cls._assemble(*edge_lists.from_ends(u, v, weights, n, symmetrize))

    @classmethod
    def from_laplacian(cls, L: Any) -> Self:
        """The graph of a Laplacian. Rows must sum to 0, up to rounding."""
        csr = matrices.from_laplacian(L)
        return cls._assemble(csr, Labels(csr.n))

    @classmethod
    def from_grid(
        cls, cells: ArrayLike, *, neighbours: int = 4, weights_are: str = "conductances"
    ) -> Self:
        """The graph of a raster or a volume, in which each cell is joined to those around it.

        An edge has the mean of its two cells. As in Circuitscape, a diagonal edge's resistance is
        then multiplied by its length, the square root of 2 or 3.

        Parameters
        ----------
        cells : array_like
            A 2-D or 3-D array. Cells that are NaN, masked or not positive are left out, and so are
            those of infinite resistance.
        neighbours : int
            4 or 8 in two dimensions; 6, 18 or 26 in three, where 4 stands for 6 and 8 for 26.
        weights_are : {"conductances", "resistances"}
            What the cells hold, and so which of the two is averaged.

        Returns
        -------
        Graph
            Its labels are flat indices into `cells`, as `numpy.ravel_multi_index` gives them.

        Raises
        ------
        InputError
            If `cells` has another shape or an infinite conductance, or an option is not valid.

        Examples
        --------
        >>> graph = Graph.from_grid([[1, 3], [0, 5]])
        >>> graph.labels
        array([0, 1, 3])
        >>> graph.adjacency.toarray()
        array([[0., 2., 0.],
               [2., 0., 4.],
               [0., 4., 0.]])
        """
        options.choice("weights_are", weights_are, matrices.WEIGHTS_ARE)
        return cls._assemble(*grids.from_cells(cells, neighbours, weights_are == "resistances"))

    @classmethod
    def _assemble(cls, csr: Csr, labels: Labels) -> Self:
        """Wraps validated arrays that nobody else will change."""
        graph = cls.__new__(cls)
        graph._adopt(csr, labels)
        return graph

    def _adopt(self, csr: Csr, labels: Labels) -> None:
        for array in (csr.indptr, csr.indices, csr.weights):
            array.flags.writeable = False
        self._csr, self._labels = csr, labels

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self._csr.n

    @property
    def m(self) -> int:
        """The number of edges."""
        return self._csr.m

    @property
    def adjacency(self) -> sparse.csr_array:
        """The weights, read-only. Row i belongs to labels[i]."""
        return self._csr.matrix()

    @property
    def labels(self) -> NDArray[Any]:
        """The name of each vertex, read-only."""
        return self._labels.array

    def index(self, labels: Any) -> int | Offsets:
        """The row of one label, or an array of rows for many."""
        rows = self._labels.rows(labels)
        return int(rows) if rows.ndim == 0 else rows.copy()

    def largest_component(self) -> Self:
        """The connected component with the most vertices, which keep their labels."""
        if self._csr.component_count <= 1:
            return self
        component = self._csr.component
        rows = np.flatnonzero(component == np.bincount(component).argmax())
        return self._assemble(self._csr.induced(rows), self._labels.take(rows))

    def __reduce__(self) -> tuple[Any, ...]:
        csr = self._csr
        return _unpickle, (csr.indptr, csr.indices, csr.weights, self._labels.names)

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, m={self.m})"


def unpack(
    data: GraphLike,
    weight: str | None = "weight",
    symmetrize: str | None = None,
    private: bool = False,
) -> tuple[Csr, Labels]:
    """How every public function reads its graph argument.

    A clean CSR matrix is used in place, unless the arrays must be `private` to outlive the call.
    """
    options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
    if isinstance(data, Graph):
        return data._csr, data._labels
    if (converted := from_foreign(data, weight, symmetrize)) is not None:
        return converted
    csr = matrices.from_adjacency(data, symmetrize)
    if private and sparse.issparse(data) and data.format == "csr":
        csr = csr.copy()
    return csr, Labels(csr.n)


def _unpickle(
    indptr: Offsets, indices: NDArray[Any], weights: NDArray[Any], names: NDArray[Any] | None
) -> Graph:
    """Stored pickles name this function: keep its place and its arguments."""
    return Graph._assemble(Csr(indptr, indices, weights), Labels(len(indptr) - 1, names))
