"""A PyTorch Geometric transform."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch_geometric.data import Data
from torch_geometric.transforms import BaseTransform

from resist._errors import InputError, InputTypeError, ResistError
from resist._graph import edge_lists, matrices
from resist._graph.csr import Csr
from resist._graph.foreign import EdgeTable
from resist._graph.labels import Labels
from resist._graph.restore import new_weights
from resist._runtime import options
from resist._runtime.run import Run
from resist._runtime.threads import blas_limit
from resist._sparsifiers.size import Size
from resist._sparsifiers.spectral import thin
from resist._types import Floats, RandomSource
from resist.compat import _pyg_data

_STATEFUL = np.random.Generator, np.random.BitGenerator, np.random.RandomState


class ResistanceSparsify(BaseTransform):
    """Applies resist.sparsify to a Data object's edge_index, and to every per-edge attribute.

    Both directions of an edge count once, and stay or go together. Self-loops stay as they are.
    Each graph of a Batch has a budget of its own.

    Parameters
    ----------
    eps, keep, n_edges, mean_degree, reweight, connected, failure, workers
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
        if not isinstance(data, Data) or data.edge_index is None:
            raise InputTypeError(
                "ResistanceSparsify needs a Data object with an edge_index; "
                "convert a HeteroData with to_homogeneous, and apply it before ToSparseTensor"
            )
        weights = self._weights(data)
        flat = weights.detach().cpu().reshape(-1)
        old = (flat if flat.dtype == torch.float64 else flat.float()).numpy()
        members, factors = _pyg_data.members(data), np.zeros(len(old))
        for number, (edges, u, v, n) in enumerate(_pyg_data.graphs_in(data, members)):
            try:
                factors[edges] = self._draw(EdgeTable(Labels(n), u, v, old[edges], directed=True))
            except ResistError as error:
                if members:
                    error.add_note(f"This is graph {number} of the batch.")
                raise
        kept = factors > 0
        weights = weights[torch.from_numpy(kept).to(weights.device)]
        if self.reweight:
            weights = self._scaled(weights, factors[kept])
        written = {self.weight: weights} if self.reweight or self.weight in data else {}
        return _pyg_data.with_edges(data, members, kept, written)

    def _draw(self, arcs: EdgeTable) -> Floats:
        """What each arc's weight is multiplied by, and 0 for those that go."""
        whole, run = self._undirected(arcs), Run.start(self.failure, self._rng(), self.workers)
        with blas_limit(run.workers):
            part = thin(whole, self.size, run, None, self.reweight, self.connected)
        new = new_weights(arcs, whole, part)
        return np.divide(new, arcs.weights, out=(arcs.u == arcs.v).astype(float), where=new > 0)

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

    def _weights(self, data: Data) -> Any:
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
        convert = self.reweight and not tensor.is_floating_point()
        return tensor.to(torch.get_default_dtype()) if convert else tensor

    def __repr__(self) -> str:
        """Every option that is not at its default. A dataset compares it with the stored one."""
        given = [str(self.size)]
        for name, default in (ResistanceSparsify.__init__.__kwdefaults__ or {}).items():
            value = getattr(self, name, default)
            if isinstance(value, _STATEFUL):
                given.append(f"{name}={type(value).__name__}")  # Its own repr holds an address.
            elif repr(value) != repr(default):
                given.append(f"{name}={value!r}")
        return f"{type(self).__name__}({', '.join(given)})"
