"""PyTorch Geometric transforms."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch_geometric.data import Batch, Data
from torch_geometric.transforms import BaseTransform

import resist
from resist._docstrings import shared_parameters
from resist._engine.prepared import Prepared
from resist._errors import InputError, InputTypeError, ResistError
from resist._graph import edge_lists, matrices
from resist._graph.csr import Csr
from resist._graph.foreign import EdgeTable
from resist._graph.labels import Labels
from resist._graph.restore import entries_at, new_weights
from resist._runtime import options
from resist._runtime.run import Run
from resist._runtime.threads import blas_limit
from resist._sparsifiers.size import Size
from resist._sparsifiers.spectral import thin
from resist._types import Floats, RandomSource
from resist.compat import _pyg_data

_STATEFUL = np.random.Generator, np.random.BitGenerator, np.random.RandomState


class _OnEdges(BaseTransform):
    """How the transforms read a Data object's arcs as an undirected graph."""

    weight: str
    symmetrize: str | None
    rng: RandomSource

    def _weights(self, data: Data) -> Any:
        if not isinstance(data, Data) or data.edge_index is None:
            raise InputTypeError(
                f"{type(self).__name__} needs a Data object with an edge_index; "
                "convert a HeteroData with to_homogeneous, and apply it before ToSparseTensor"
            )
        count = data.edge_index.size(1)
        if self.weight not in data:
            return torch.ones(count, device=data.edge_index.device)
        tensor = torch.as_tensor(data[self.weight], device=data.edge_index.device)
        if tensor.is_complex():
            raise InputTypeError(f"{self.weight} must hold real numbers, not {tensor.dtype}")
        if tuple(tensor.shape) not in ((count,), (count, 1)):
            raise InputError(
                f"{self.weight} has shape {tuple(tensor.shape)}, but needs one number for each of "
                f"the {count} edges; name another attribute with weight="
            )
        return tensor

    def _undirected(self, arcs: EdgeTable) -> Csr:
        def joined(chosen: slice | NDArray[Any], rule: str | None) -> Csr:
            listed = arcs.u[chosen], arcs.v[chosen], arcs.weights[chosen]
            return edge_lists.from_rows(*listed, arcs.labels, rule)

        try:
            return joined(slice(None), self.symmetrize)
        except InputError:
            if self.symmetrize:
                raise
        # An arc that is listed more often than its reverse does not make the graph directed.
        triples = np.column_stack([arcs.u, arcs.v, arcs.weights])
        joined(np.unique(triples, axis=0, return_index=True)[1], None)
        return joined(slice(None), "max")

    def _rng(self) -> Any:
        if self.rng is None:
            return int(torch.randint(2**62, ()))
        # In every epoch, each worker of a loader starts from a copy of the same generator.
        if isinstance(self.rng, _STATEFUL) and (worker := torch.utils.data.get_worker_info()):
            return [worker.seed, np.random.default_rng(self.rng).integers(2**62)]
        return self.rng

    def _described(self, owner: Any, *first: str) -> str:
        """Every option that is not at its default. A dataset compares it with the stored one."""
        given = list(first)
        for name, default in (owner.__init__.__kwdefaults__ or {}).items():
            value = getattr(self, name, default)
            if isinstance(value, _STATEFUL):
                given.append(f"{name}={type(value).__name__}")  # Its own repr holds an address.
            elif repr(value) != repr(default):
                given.append(f"{name}={value!r}")
        return f"{type(self).__name__}({', '.join(given)})"


@shared_parameters
class ResistanceSparsify(_OnEdges):
    """Applies resist.sparsify to a Data object's edge_index, and to every per-edge attribute.

    Both directions of an edge count once, and stay or go together. Self-loops stay as they are.
    Each graph of a Batch has a budget of its own, which with `connected` is raised to a spanning
    forest if it is less.

    Parameters
    ----------
    eps, keep, n_edges, mean_degree, reweight, connected
        As in resist.sparsify. Give exactly one of the first four.
    weight : str
        The attribute that weights are read from, if it exists, and written to.
    symmetrize : str, optional
        How to combine the two directions of an edge if their weights differ, as in resist.Graph.
    rng : int or numpy.random.Generator, optional
        An integer gives the same draw on every call, and a Generator a fresh one. By default each
        call takes its seed from torch.

    Raises
    ------
    ValueError
        If the options or the weights are invalid, or a new weight overflows its dtype.

    Examples
    --------
    >>> import torch
    >>> from torch_geometric.data import Data
    >>> from resist.compat.pyg import ResistanceSparsify
    >>> data = Data(edge_index=(1 - torch.eye(20)).nonzero().T, num_nodes=20)
    >>> ResistanceSparsify(keep=0.3)(data)
    Data(edge_index=[2, 114], num_nodes=20, edge_weight=[114])
    """

    def __init__(
        self,
        *,
        eps: float | None = None,
        keep: float | None = None,
        n_edges: int | None = None,
        mean_degree: float | None = None,
        reweight: bool = True,
        connected: bool = True,
        weight: str = "edge_weight",
        symmetrize: str | None = None,
        failure: float = 0.01,
        rng: RandomSource = None,
        workers: int | None = None,
    ) -> None:
        options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
        self.size = Size(eps, keep, n_edges, mean_degree)
        self.reweight, self.connected = reweight, connected
        self.weight, self.symmetrize = weight, symmetrize
        self.failure, self.rng, self.workers = failure, rng, workers

    def forward(self, data: Data) -> Data:
        """A Data object with fewer edges."""
        weights = self._weights(data)
        if self.reweight and not weights.is_floating_point():
            weights = weights.to(torch.get_default_dtype())
        old = _as_array(weights)
        is_batch, factors = isinstance(data, Batch), np.zeros(len(old))
        for number, (edges, u, v, n) in enumerate(_pyg_data.graphs_in(data)):
            try:
                factors[edges] = self._draw(EdgeTable(Labels(n), u, v, old[edges], True), is_batch)
            except ResistError as error:
                if is_batch:
                    error.add_note(f"This is graph {number} of the batch.")
                raise
        kept = factors > 0
        weights = weights[torch.from_numpy(kept).to(weights.device)]
        if self.reweight:
            weights = self._scaled(weights, factors[kept])
        written = {self.weight: weights} if self.reweight or self.weight in data else {}
        return _pyg_data.with_edges(data, kept, written)

    def _draw(self, arcs: EdgeTable, in_batch: bool) -> Floats:
        """What each arc's weight is multiplied by, and 0 for those that go."""
        whole, run = self._undirected(arcs), Run.start(self.failure, self._rng(), self.workers)
        size, forest = self.size, whole.rank
        # No one size suits all the graphs that a loader may put in a batch.
        if in_batch and self.connected and size.edge_count(whole, connected=False) < forest:
            size = Size(n_edges=forest)
        with blas_limit(run.workers):
            part = thin(Prepared(whole), size, run, None, self.reweight, self.connected)
        new = new_weights(arcs, whole, part)
        return np.divide(new, arcs.weights, out=(arcs.u == arcs.v).astype(float), where=new > 0)

    def _scaled(self, weights: Any, factors: Floats) -> Any:
        """Multiplying, not replacing, lets gradients reach the original weights."""
        wide = weights.to(torch.promote_types(weights.dtype, torch.float32))
        scaled = (wide * wide.new_tensor(factors).view_as(wide)).to(weights.dtype)
        if (scaled.isfinite() != weights.isfinite()).any() or ((scaled == 0) != (wide == 0)).any():
            raise InputError(
                f"the new weights do not fit in {weights.dtype}; convert {self.weight} with "
                ".double(), scale it toward 1, or pass reweight=False"
            )
        return scaled

    def __repr__(self) -> str:
        return self._described(ResistanceSparsify, str(self.size))


@shared_parameters
class AddEdgeResistance(_OnEdges):
    """Adds the effective resistance across each edge of edge_index as a feature. A loop has 0.

    Parameters
    ----------
    attr_name : str or None
        The attribute to write, with one number for each edge. With None the resistances become a
        further column of edge_attr.
    weight : str
        The attribute that conductances are read from, if it exists.
    symmetrize : str, optional
        As in ResistanceSparsify.
    rng : int or numpy.random.Generator, optional
        As in ResistanceSparsify.

    Raises
    ------
    ValueError
        If the options or the weights are invalid, or a resistance overflows its dtype.

    Examples
    --------
    >>> import torch
    >>> from torch_geometric.data import Data
    >>> from resist.compat.pyg import AddEdgeResistance
    >>> triangle = Data(edge_index=torch.tensor([[0, 1, 2], [1, 2, 0]]), num_nodes=3)
    >>> AddEdgeResistance()(triangle).edge_resistance
    tensor([0.6667, 0.6667, 0.6667])
    """

    def __init__(
        self,
        *,
        eps: float = 0.1,
        attr_name: str | None = "edge_resistance",
        weight: str = "edge_weight",
        symmetrize: str | None = None,
        failure: float = 0.01,
        rng: RandomSource = None,
        workers: int | None = None,
    ) -> None:
        options.choice("symmetrize", symmetrize, matrices.SYMMETRIZE)
        self.eps, self.attr_name = options.fraction("eps", eps), attr_name
        self.weight, self.symmetrize = weight, symmetrize
        self.failure, self.rng, self.workers = failure, rng, workers

    def forward(self, data: Data) -> Data:
        """A Data object with the resistances added."""
        weights, name = self._weights(data), self.attr_name or "edge_attr"
        u, v = _pyg_data.ends_of(data)
        values = self._resistances(
            EdgeTable(Labels(data.num_nodes), u, v, _as_array(weights), True)
        )
        before = None if self.attr_name else data.edge_attr
        like = weights if before is None else before
        dtype = like.dtype if like.is_floating_point() else torch.get_default_dtype()
        feature = torch.from_numpy(values).to(dtype)
        if (feature.isinf().numpy() != np.isinf(values)).any():
            raise InputError(
                f"the resistances do not fit in {dtype}; convert {self.weight} with .double(), or "
                "scale it toward 1"
            )
        feature = feature.to(like.device)
        if self.attr_name is None:
            columns = [] if before is None else [before.to(dtype)]
            feature = torch.column_stack([*columns, feature])
        return _pyg_data.with_edges(data, np.ones(len(u), bool), {name: feature})

    def _resistances(self, arcs: EdgeTable) -> Floats:
        adjacency = self._undirected(arcs).matrix()
        asked = {"failure": self.failure / 2, "rng": self._rng(), "workers": self.workers}
        values = entries_at(resist.edge_resistances(adjacency, self.eps, **asked), arcs.u, arcs.v)
        # An arc of weight 0 is not one of the graph's, but its ends still have a resistance.
        if (idle := (values == 0) & (arcs.u != arcs.v)).any():
            ends = arcs.u[idle], arcs.v[idle]
            values[idle] = resist.pair_resistances(adjacency, *ends, self.eps, **asked)
        return values

    def __repr__(self) -> str:
        return self._described(AddEdgeResistance)


def _as_array(weights: Any) -> Any:
    flat = weights.detach().cpu().reshape(-1)
    return (flat if flat.dtype == torch.float64 else flat.float()).numpy()
