"""The public Graph class."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from resist._errors import InputError
from resist._graph import edge_lists, grids, matrices, reweighting
from resist._graph.csr import Csr
from resist._graph.foreign import from_foreign
from resist._graph.labels import Labels
from resist._graph.notices import warn
from resist._runtime import options
from resist._types import GraphLike, Offsets


class Graph:
    """An immutable, undirected graph whose weights are conductances.

    Self-loops and zero weights are dropped, and parallel edges add up. Every function also takes
    `data` directly; a Graph is validated once, and can be given the options below.

    Parameters
    ----------
    data : matrix or graph
        A SciPy sparse or dense adjacency matrix, or a networkx, NetworKit, igraph or PyGSP graph.
        A masked entry is no edge. A pandas frame's rows and columns are matched by label.
    weight : str or None
        The edge attribute of a graph object that holds the weights. An edge that lacks it weighs
        1, and with None all do.
    symmetrize : {"sum", "mean", "max"}, optional
        How the two directions of a directed input are joined. A missing direction counts as 0.

    Raises
    ------
    InputError
        If a weight is negative or not finite, if the matrix is not square, or if the input is
        directed and `symmetrize` is not given.

    Warns
    -----
    ResistWarning
        If an option had no effect, if no edge has the attribute `weight` though one was expected,
        or if a frame's labels could not be matched.

    Examples
    --------
    >>> import resist
    >>> resist.Graph([[0, 2, 0], [2, 0, 1], [0, 1, 0]])
    Graph(n=3, m=2)
    >>> resist.Graph([[0, 2], [1, 0]], symmetrize="sum").adjacency.data
    array([3., 3.])
    """

    __slots__ = ("_csr", "_labels")

    def __init__(
        self, data: GraphLike, *, weight: str | None = "weight", symmetrize: str | None = None
    ) -> None:
        self._adopt(*_read(data, weight, symmetrize, private=True))

    @classmethod
    def from_edges(
        cls,
        u: ArrayLike,
        v: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        n: int | None = None,
        symmetrize: str | None = None,
        relabel: bool = False,
        bipartite: bool = False,
        repeats: str | None = None,
    ) -> Self:
        """The graph with the edges (u[i], v[i]).

        Without weights, repeats and reversals are one edge. With weights, repeats in one direction
        add up, and an edge listed in both directions must agree unless `symmetrize` is given.

        Parameters
        ----------
        u, v : array_like
            The ends. Integers are the rows 0 to n-1. Any others are labels, in order of appearance.
        weights : array_like, optional
            The conductances. A masked one is no edge.
        n : int, optional
            The number of rows; by default, one more than the greatest.
        symmetrize : {"sum", "mean", "max"}, optional
            How the weights of an edge's two directions are joined.
        relabel : bool
            Takes integers as labels too, in ascending order, so that gaps add no vertices.
        bipartite : bool
            Keeps the two columns apart: the labels are (0, u[i]) and (1, v[i]).
        repeats : {"add", "drop"}, optional
            What becomes of a row that copies another, weight and all. By default it is added, with
            a warning.

        Returns
        -------
        Graph

        Raises
        ------
        InputError
            If an end is missing or out of range, a weight is negative or not finite, the lengths
            differ, or two directions disagree.

        Warns
        -----
        ResistWarning
            If gaps in the integers became vertices, exact repeats were added, or an option had no
            effect.

        Examples
        --------
        >>> import resist
        >>> resist.Graph.from_edges([30, 10], [10, 20], relabel=True).labels
        array([10, 20, 30])
        >>> resist.Graph.from_edges([1, 2], [1, 1], bipartite=True).labels.tolist()
        [(0, 1), (0, 2), (1, 1)]
        """
        options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
        options.choice("repeats", repeats, matrices.REPEATS)
        return cls._assemble(
            *edge_lists.from_ends(u, v, weights, n, symmetrize, relabel, bipartite, repeats)
        )

    @classmethod
    def from_laplacian(cls, L: Any) -> Self:
        """The graph of a Laplacian.

        Parameters
        ----------
        L : matrix
            Sparse, dense or a pandas frame. It is symmetric, has no positive entry off the
            diagonal, and its rows sum to 0, all up to rounding.

        Returns
        -------
        Graph

        Raises
        ------
        InputError
            If `L` is not a Laplacian. The message names the entry or the row.

        Examples
        --------
        >>> import resist
        >>> resist.Graph.from_laplacian([[2, -2], [-2, 2]])
        Graph(n=2, m=1)
        """
        matrix, labels = matrices.with_labels(L)
        csr = matrices.from_laplacian(matrix)
        return cls._assemble(csr, labels or Labels(csr.n))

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
        >>> import resist
        >>> graph = resist.Graph.from_grid([[1, 3], [0, 5]])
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
        """The rows that labels have in `adjacency`, and in every per-vertex result.

        Parameters
        ----------
        labels : label or array_like of labels
            A tuple that is itself a label counts as one.

        Returns
        -------
        int or ndarray
            One row for one label, and otherwise an array in the shape of `labels`.

        Raises
        ------
        KeyError
            If a label is not in the graph.

        Examples
        --------
        >>> import resist
        >>> resist.Graph.from_edges(["a", "b"], ["b", "c"]).index(["c", "a"])
        array([2, 0])
        """
        rows = self._labels.rows(labels)
        return int(rows) if rows.ndim == 0 else rows.copy()

    def largest_component(self) -> Self:
        """The connected component with the most vertices, or the first of several such.

        Returns
        -------
        Graph
            Its vertices keep their labels and their order.

        Examples
        --------
        >>> import resist
        >>> resist.Graph.from_edges([0, 2, 3], [1, 3, 4]).largest_component().labels
        array([2, 3, 4])
        """
        if self._csr.component_count <= 1:
            return self
        component = self._csr.component
        rows = np.flatnonzero(component == np.bincount(component).argmax())
        return self._assemble(self._csr.induced(rows), self._labels.take(rows))

    def with_weights(self, matrix: Any) -> Self:
        """The same vertices and edges with new weights.

        Parameters
        ----------
        matrix : matrix
            Sparse, dense or a pandas frame. It is symmetric, and off the diagonal it is positive
            just where `adjacency` is. A frame is matched by label.

        Returns
        -------
        Graph
            Prepared if this one is. It then starts with all of the set-up that depends on the
            pattern alone, such as the ordering.

        Raises
        ------
        InputError
            If a weight is not valid, or the pattern differs. The message names the edge.

        Examples
        --------
        >>> import resist
        >>> path = resist.Graph.from_edges(["a", "b"], ["b", "c"])
        >>> resist.pair_resistances(path.with_weights(4 * path.adjacency), "a", "c")
        0.5
        """
        return self._reweighted(reweighting.on_pattern(self._csr, self._labels, matrix))

    def _reweighted(self, csr: Csr) -> Self:
        return self._assemble(csr, self._labels)

    def __reduce__(self) -> tuple[Any, ...]:
        csr, labels = self._csr, self._labels
        return _unpickle, (csr.indptr, csr.indices, csr.weights, labels.names, type(labels))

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
    try:
        return _read(data, weight, symmetrize, private)
    except matrices.DirectedError as error:
        named = "" if weight == "weight" else f", weight={weight!r}"
        raise InputError(
            f'{error.fact}, so pass Graph(graph{named}, symmetrize="sum") in its place, or the '
            'same with "mean" or "max"'
        ) from None


def _read(
    data: GraphLike, weight: str | None, symmetrize: str | None, private: bool
) -> tuple[Csr, Labels]:
    options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
    if (converted := from_foreign(data, weight, symmetrize)) is not None:
        return converted
    if isinstance(data, Graph):
        csr, labels = data._csr, data._labels
        if symmetrize == "sum":
            warn('symmetrize="sum" had no effect, as a Graph is undirected; leave it out')
    else:
        matrix, names = matrices.with_labels(data, directed=symmetrize is not None)
        csr = matrices.from_adjacency(matrix, symmetrize, names)
        labels = names or Labels(csr.n)
        if private and sparse.issparse(data) and data.format == "csr":
            csr = csr.copy()
    if weight != "weight" and (weight is not None or (csr.weights != 1).any()):
        warn(
            f"weight={weight!r} had no effect, as it names an attribute of another library's "
            "graph; leave it out, and for unit weights pass the adjacency matrix != 0"
        )
    return csr, labels


def _unpickle(
    indptr: Offsets,
    indices: NDArray[Any],
    weights: NDArray[Any],
    names: NDArray[Any] | None,
    kind: type[Labels] = Labels,
) -> Graph:
    """Stored pickles name this function: keep its place and its arguments."""
    return Graph._assemble(Csr(indptr, indices, weights), kind(len(indptr) - 1, names))
