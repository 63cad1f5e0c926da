"""A PyTorch Geometric transform."""

from typing import Any

import numpy as np
import torch
from torch_geometric.data import Data
from torch_geometric.transforms import BaseTransform

from resist._errors import InputError, InputTypeError
from resist._graph import edge_lists, matrices
from resist._graph.foreign import EdgeTable
from resist._graph.restore import new_weights
from resist._runtime import options
from resist._runtime.run import Run
from resist._sparsifiers.size import Size
from resist._sparsifiers.spectral import thin
from resist._types import RandomSource


class ResistanceSparsify(BaseTransform):
    """Applies resist.sparsify to a Data object's edge_index, and to every per-edge attribute.

    Both directions of an edge count once, and stay or go together. Self-loops stay as they are.
    Weights are read from the attribute named `weight`, if it exists, and written to it. Without
    `rng`, each call takes its seed from torch.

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
        device, n = data.edge_index.device, data.num_nodes
        tensor = self._weights(data)
        u, v = data.edge_index.cpu().numpy()
        flat = tensor.detach().cpu().reshape(-1)
        old = (flat if flat.dtype == torch.float64 else flat.float()).numpy()
        whole, labels = edge_lists.from_ends(u, v, old, n, self.symmetrize)
        rng = int(torch.randint(2**62, ())) if self.rng is None else self.rng
        run = Run.start(self.failure, rng, self.workers)
        part = thin(whole, self.size, run, None, self.reweight, self.connected)
        new = new_weights(EdgeTable(labels, u, v, old, directed=True), whole, part)
        kept = (new > 0) | (u == v)

        mask = torch.from_numpy(kept).to(device)
        data = data.edge_subgraph(mask)
        if data.num_nodes != n:
            data.num_nodes = n
        tensor = tensor.to(device)[mask]
        if self.reweight:
            # Multiplying, not replacing, lets gradients reach the original weights.
            factors = np.divide(new, old, out=np.ones(len(new)), where=new > 0)[kept]
            tensor = tensor * tensor.new_tensor(factors).view_as(tensor)
        if self.reweight or self.weight in data:
            data[self.weight] = tensor
        return data

    def _weights(self, data: Data) -> Any:
        count = data.edge_index.size(1)
        if self.weight not in data:
            return torch.ones(count, device=data.edge_index.device)
        tensor = torch.as_tensor(data[self.weight])
        if tuple(tensor.shape) not in ((count,), (count, 1)):
            raise InputError(
                f"{self.weight} has shape {tuple(tensor.shape)}, but needs one number for each of "
                f"the {count} edges; name another attribute with weight="
            )
        convert = self.reweight and not tensor.is_floating_point()
        return tensor.to(torch.get_default_dtype()) if convert else tensor

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.size})"
